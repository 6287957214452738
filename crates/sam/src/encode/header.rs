//! The SAM header (SAM specification, section 1.3).

use std::collections::{BTreeMap, HashMap, HashSet};

use astern_genome::Genome;
use astern_record::{quoted, tags};

use super::header_line::HeaderLine;

/// What one lane adds to the header.
#[derive(Clone, Debug, Default)]
pub struct LaneHeader {
    file: String,
    /// The read group of all its reads.
    pub read_group: Option<HeaderLine>,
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
        Ok(Self { file, read_group, inherited })
    }

    /// Sets a field of each read group that the input brings. `value` must hold no control character.
    pub fn set_in_inherited_groups(&mut self, name: &str, value: &str) {
        self.inherited.iter_mut().filter(|line| line.is("@RG")).for_each(|line| line.set(name, Some(value)));
    }

    /// The IDs of its read groups.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.groups().filter_map(|line| line.value("ID"))
    }

    fn groups(&self) -> impl Iterator<Item = &HeaderLine> {
        self.read_group.iter().chain(&self.inherited).filter(|line| line.is("@RG"))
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

/// A complete header, but for its `@HD` line.
pub struct Header<'a> {
    pub(crate) genome: &'a Genome,
    read_groups: Vec<ReadGroup>,
    /// For each lane, the place of the read group of all its reads.
    lane_groups: Vec<Option<usize>>,
    libraries: Vec<String>,
    lines: Vec<HeaderLine>,
}

impl<'a> Header<'a> {
    /// Fails if the user's lines contradict the genome, or two lanes disagree about a read group.
    pub fn new(genome: &'a Genome, options: HeaderOptions) -> Result<Self, String> {
        let mut lines = contig_lines(genome, &options)?;
        check_groups_agree(&options.lanes)?;
        let given = options.lanes.iter().flat_map(|lane| &lane.read_group);
        let others: Vec<_> =
            given.chain(&options.lines).chain(options.lanes.iter().flat_map(|lane| &lane.inherited)).collect();
        let mut seen = HashSet::new();
        for kind in ["@RG", "@PG", "@CO"] {
            let is_new = |line: &&HeaderLine| {
                seen.insert((kind, line.value("ID").filter(|_| kind != "@CO").unwrap_or(&line.0).to_owned()))
            };
            lines.extend(others.iter().copied().filter(|line| line.is(kind)).filter(is_new).cloned());
            if kind == "@PG" {
                drop_dangling_links(&mut lines);
                lines.push(program_line(&lines, &options));
            }
        }
        let (mut read_groups, mut libraries) = (Vec::new(), vec![String::new()]);
        for (number, line) in (0..).zip(lines.iter().filter(|line| line.is("@RG"))) {
            let (id, name) = (line.value("ID").unwrap_or_default(), line.value("LB").unwrap_or_default());
            let library = libraries.iter().position(|known| known == name).unwrap_or(libraries.len());
            if library == libraries.len() {
                libraries.push(name.to_owned());
            }
            read_groups.push(ReadGroup { number, id: id.to_owned(), library: library as u32 });
        }
        let place = |line: &HeaderLine| read_groups.iter().position(|group| Some(&*group.id) == line.value("ID"));
        let lane_groups = options.lanes.iter().map(|lane| lane.read_group.as_ref().and_then(place)).collect();
        Ok(Self { genome, read_groups, lane_groups, libraries, lines })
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

    /// The read group of a read of `lane`: the lane's own, or else the one that the `RG` among its encoded tags names.
    #[inline]
    pub fn read_group_of(&self, lane: usize, tags: &[u8]) -> Option<&ReadGroup> {
        if let Some(&Some(place)) = self.lane_groups.get(lane) {
            return Some(&self.read_groups[place]);
        }
        let id = tags::each(tags).find(|tag| tag.name() == b"RG")?.text()?;
        self.read_groups.iter().find(|group| group.id.as_bytes() == id)
    }

    /// The names of the libraries. The first is empty, and stands for all reads that have none.
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }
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

/// Removes each `PP` that names a program which has no line.
fn drop_dangling_links(lines: &mut [HeaderLine]) {
    let programs = lines.iter().filter(|line| line.is("@PG"));
    let ids: HashSet<_> = programs.filter_map(|line| line.value("ID").map(str::to_owned)).collect();
    for line in lines.iter_mut().filter(|line| line.is("@PG") && line.value("PP").is_some_and(|id| !ids.contains(id))) {
        line.set("PP", None);
    }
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

fn program_line(lines: &[HeaderLine], options: &HeaderOptions) -> HeaderLine {
    let earlier: Vec<_> = lines.iter().filter(|line| line.is("@PG")).filter_map(|line| line.value("ID")).collect();
    let (name, mut id) = (&options.program, options.program.clone());
    for number in 1.. {
        if !earlier.contains(&id.as_str()) {
            break;
        }
        id = format!("{name}.{number}");
    }
    let previous = earlier.last().map(|id| format!("\tPP:{id}")).unwrap_or_default();
    let mut line = format!("@PG\tID:{id}\tPN:{name}{previous}\tVN:{}\tCL:", env!("CARGO_PKG_VERSION"));
    for letter in options.command_line.chars() {
        if letter.is_control() { line.extend(letter.escape_default()) } else { line.push(letter) }
    }
    HeaderLine(line)
}
