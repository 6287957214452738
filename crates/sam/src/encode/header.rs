//! The SAM header (SAM specification, section 1.3).

use std::collections::{BTreeMap, HashMap, HashSet};

use astern_genome::Genome;
use astern_record::{quoted, tags};

use super::header_line::HeaderLine;
use super::programs::Programs;

/// What one lane adds to the header.
#[derive(Clone, Debug, Default)]
pub struct LaneHeader {
    file: String,
    /// The read group of all its reads.
    pub read_group: Option<HeaderLine>,
    /// The read group of those reads whose `RG` names none.
    pub group_of_rest: Option<HeaderLine>,
    /// The read groups, programs and comments of SAM, BAM or CRAM input.
    inherited: Vec<HeaderLine>,
}

impl LaneHeader {
    /// `read_group` takes the place of those in the input's own `header`. Fails if one of them has no usable ID.
    pub fn new(file: String, read_group: Option<HeaderLine>, header: &str) -> Result<Self, String> {
        let mut inherited = Vec::new();
        for line in header.lines() {
            match line.get(..3) {
                Some("@RG") if read_group.is_none() => {
                    inherited.push(
                        HeaderLine::salvage(line)
                            .map_err(|cause| format!("{file}: a read group: {cause}; replace it with -R"))?,
                    );
                }
                // One that is beyond repair says nothing about the reads.
                Some("@PG" | "@CO") => inherited.extend(HeaderLine::salvage(line)),
                _ => {}
            }
        }
        Ok(Self { file, read_group, group_of_rest: None, inherited })
    }

    /// Sets a field of each read group that the input brings. `value` must hold no control character.
    pub fn set_in_inherited_groups(&mut self, name: &str, value: &str) {
        self.inherited.iter_mut().filter(|line| line.is("@RG")).for_each(|line| line.set(name, Some(value)));
    }

    /// The IDs of its read groups.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.groups().filter_map(|line| line.value("ID"))
    }

    /// Its read groups.
    pub fn groups(&self) -> impl Iterator<Item = &HeaderLine> {
        self.read_group.iter().chain(&self.inherited).chain(&self.group_of_rest).filter(|line| line.is("@RG"))
    }
}

/// What goes into the header besides the contigs.
#[derive(Clone, Debug, Default)]
pub struct HeaderOptions {
    /// What each lane adds.
    pub lanes: Vec<LaneHeader>,
    /// Lines from the user. An `@SQ` line among them stands in for ours, and an `@HD` line is dropped.
    pub lines: Vec<HeaderLine>,
    /// For each contig, whether it is an ALT. May be empty.
    pub alt_contigs: Vec<bool>,
    /// The program's name.
    pub program: String,
    /// Its arguments, as the user gave them.
    pub command_line: String,
}

/// An `@RG` line of the header.
pub struct ReadGroup {
    /// Its place among [`Header::read_groups`].
    pub number: u32,
    pub(crate) id: String,
    /// Its `LB`, as a place among [`Header::libraries`]. All groups without one have 0.
    pub(crate) library: u32,
}

/// The numbers of a lane's [`LaneHeader::read_group`] and [`LaneHeader::group_of_rest`].
#[derive(Clone, Copy, Default)]
struct LaneGroups {
    of_all: Option<usize>,
    of_rest: Option<usize>,
}

/// A complete header, but for its `@HD` line.
pub struct Header<'a> {
    pub(crate) genome: &'a Genome,
    read_groups: Vec<ReadGroup>,
    /// By ID.
    group_numbers: HashMap<Vec<u8>, usize>,
    lane_groups: Vec<LaneGroups>,
    libraries: Vec<String>,
    lines: Vec<HeaderLine>,
}

impl<'a> Header<'a> {
    /// Fails if the user's lines contradict the genome, or two lanes disagree about a read group.
    pub fn new(genome: &'a Genome, options: HeaderOptions) -> Result<Self, String> {
        let mut lines = contig_lines(genome, &options)?;
        check_groups_agree(&options.lanes)?;
        lines.extend(other_lines(&options));
        let (mut read_groups, mut libraries) = (Vec::new(), vec![String::new()]);
        let mut library_numbers = HashMap::from([("", 0)]);
        for (number, line) in (0..).zip(lines.iter().filter(|line| line.is("@RG"))) {
            let (id, name) = (line.value("ID").unwrap_or_default(), line.value("LB").unwrap_or_default());
            let library = *library_numbers.entry(name).or_insert_with(|| {
                libraries.push(name.to_owned());
                libraries.len() as u32 - 1
            });
            read_groups.push(ReadGroup { number, id: id.to_owned(), library });
        }
        let group_numbers: HashMap<_, _> =
            read_groups.iter().map(|group| group.id.as_bytes().to_vec()).zip(0..).collect();
        let number = |line: &Option<HeaderLine>| group_numbers.get(line.as_ref()?.value("ID")?.as_bytes()).copied();
        let groups_of =
            |lane: &LaneHeader| LaneGroups { of_all: number(&lane.read_group), of_rest: number(&lane.group_of_rest) };
        let lane_groups = options.lanes.iter().map(groups_of).collect();
        Ok(Self { genome, read_groups, group_numbers, lane_groups, libraries, lines })
    }

    pub(crate) fn text(&self, is_sorted: bool) -> String {
        let order = if is_sorted { "SO:coordinate" } else { "SO:unsorted\tGO:query" };
        let mut text = format!("@HD\tVN:1.6\t{order}\n");
        text.extend(self.lines.iter().flat_map(|line| [&line.0, "\n"]));
        text
    }

    /// The read groups.
    pub fn read_groups(&self) -> &[ReadGroup] {
        &self.read_groups
    }

    /// The read group of a read of `lane`: that of all its reads, or the one that the `RG` among the read's encoded tags
    /// names, or that of the lane's other reads.
    #[inline]
    pub fn read_group_of(&self, lane: usize, tags: &[u8]) -> Option<&ReadGroup> {
        let LaneGroups { of_all, of_rest } = self.lane_groups.get(lane).copied().unwrap_or_default();
        let named = || self.group_numbers.get(tags::each(tags).find(|tag| tag.name() == b"RG")?.text()?).copied();
        Some(&self.read_groups[of_all.or_else(named).or(of_rest)?])
    }

    /// The names of the libraries. The first is empty, and stands for all reads that have none.
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }
}

/// The `@RG`, `@PG` and `@CO` lines. Of read groups with one ID, the first counts.
fn other_lines(options: &HeaderOptions) -> Vec<HeaderLine> {
    let mut programs = Programs::default();
    let given = options.lanes.iter().flat_map(|lane| &lane.read_group);
    let mut all: Vec<_> = given.chain(&options.lines).cloned().collect();
    programs.add_input(options.lines.iter());
    for lane in &options.lanes {
        let new_ids = programs.add_input(lane.inherited.iter());
        for mut line in lane.inherited.iter().chain(&lane.group_of_rest).cloned() {
            if let Some(id) = line.value("PG").filter(|_| line.is("@RG")).and_then(|id| new_ids.get(id)) {
                line.set("PG", Some(id));
            }
            all.push(line);
        }
    }
    programs.add_own(&options.program, &options.command_line);
    let (mut ids, mut texts) = (HashSet::new(), HashSet::new());
    let groups = all.iter().filter(|line| line.is("@RG") && ids.insert(line.value("ID")));
    let comments = all.iter().filter(|line| line.is("@CO") && texts.insert(&line.0));
    groups.chain(&programs.lines).chain(comments).cloned().collect()
}

fn check_groups_agree(lanes: &[LaneHeader]) -> Result<(), String> {
    let mut known = HashMap::new();
    for lane in lanes {
        for line in lane.groups() {
            let id = line.value("ID").unwrap_or_default();
            let (other, other_line) = *known.entry(id).or_insert((lane, line));
            if other_line != line && !std::ptr::eq(other, lane) {
                let (id, files) = (quoted(id.as_bytes()), format!("{} and {}", other.file, lane.file));
                return Err(format!(
                    "{files} have different read groups with the ID {id}; give each its own with --lanes"
                ));
            }
        }
    }
    Ok(())
}

fn contig_lines(genome: &Genome, options: &HeaderOptions) -> Result<Vec<HeaderLine>, String> {
    let given = options.lines.iter().filter(|line| line.is("@SQ"));
    let mut given: BTreeMap<_, _> = given.filter_map(|line| Some((line.value("SN")?, line))).collect();
    let mut lines = Vec::with_capacity(genome.contigs().len());
    for (number, contig) in genome.contigs().iter().enumerate() {
        let (name, length) = (contig.name(), contig.len());
        lines.push(match given.remove(name) {
            Some(line) if line.value("LN") == Some(&length.to_string()) => line.clone(),
            Some(_) => return Err(format!("the @SQ line given for {name} lacks its length, LN:{length}")),
            None => {
                let alt = if options.alt_contigs.get(number) == Some(&true) { "\tAH:*" } else { "" };
                let topology = if contig.is_circular() { "\tTP:circular" } else { "" };
                HeaderLine(format!("@SQ\tSN:{name}\tLN:{length}{alt}{topology}"))
            }
        });
    }
    given
        .keys()
        .next()
        .map_or(Ok(lines), |name| Err(format!("an @SQ line is given for {name}, which the reference lacks")))
}
