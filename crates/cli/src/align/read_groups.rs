//! What each lane adds to the header: its read group, given or made, and the lines of an archive.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Result, anyhow};
use astern_reads::{LaneFiles, Survey};
use astern_sam::{HeaderLine, LaneHeader};

use super::input_arguments::InputArguments;
use super::lanes::Lanes;
use super::log::Log;
use crate::fasta::some_of;

const SEPARATORS: [char; 3] = ['_', '.', '-'];

pub fn lane_headers(lanes: &Lanes, surveys: &[Survey], given: &InputArguments, log: &Log) -> Result<Vec<LaneHeader>> {
    let mut headers = Vec::new();
    for (lane, Survey { files, header, .. }) in surveys.iter().enumerate() {
        let header = LaneHeader::new(files.first.display().to_string(), lanes.read_group(lane).cloned(), header);
        headers.push(header.map_err(|cause| anyhow!(cause))?);
    }
    if !surveys.iter().any(|survey| survey.files.is_guessed()) && given.sample.is_none() && given.library.is_none() {
        return Ok(headers);
    }
    let samples: BTreeSet<_> =
        headers.iter().flat_map(LaneHeader::groups).filter_map(|line| line.value("SM")).collect();
    let samples: Vec<_> = samples.into_iter().map(str::to_owned).collect();
    if let (Some(sample), [_, _, ..]) = (&given.sample, &samples[..]) {
        log.warn(format_args!("the input has several samples, which all become '{sample}': {}", some_of(&samples)));
    }
    for header in &mut headers {
        for (field, value) in [("SM", &given.sample), ("LB", &given.library)] {
            value.iter().for_each(|value| header.set_in_inherited_groups(field, value));
        }
        if header.groups().count() == 1 {
            let only = header.groups().next().cloned();
            header.group_of_rest = only;
        }
    }
    let mut ids: HashSet<_> = headers.iter().flat_map(LaneHeader::ids).map(str::to_owned).collect();
    let bare: Vec<_> = (0..headers.len()).filter(|&lane| needs_group(&headers[lane], &surveys[lane])).collect();
    let sample = given.sample.clone().unwrap_or_else(|| common_name(bare.iter().map(|&lane| &surveys[lane].files)));
    if given.sample.is_none() && !bare.is_empty() {
        log.warn(format_args!("the lanes are taken as one sample, '{sample}'; name it with --sample"));
    }
    let library = given.library.as_ref().unwrap_or(&sample);
    // Other samples and libraries may share the lane, and their files may be merged with this one.
    let owner = escaped(&if *library == sample { sample.clone() } else { format!("{sample}.{library}") });
    for lane in bare {
        let (files, unit) = (&surveys[lane].files, PlatformUnit::of(&surveys[lane].first_name));
        let name = format!("{}.{owner}", unit.as_ref().map_or_else(|| name_of(files), |unit| unit.name.clone()));
        let numbered = (2..).map(|number| format!("{name}-{number}"));
        let id = [name.clone()].into_iter().chain(numbered).find(|id| ids.insert(id.clone())).unwrap_or_default();
        let platform = unit.map(|unit| unit.fields()).unwrap_or_default();
        let line = HeaderLine::parse(&format!("@RG\tID:{id}\tSM:{sample}\tLB:{library}{platform}"));
        let (header, line) = (&mut headers[lane], Some(line.map_err(|cause| anyhow!(cause))?));
        if header.ids().next().is_none() {
            header.read_group = line
        } else {
            header.group_of_rest = line
        }
        log.note(format_args!("read group {id}: {files}"));
    }
    Ok(headers)
}

/// Whether the lane has no read group, or its first reads include some that none of its groups would take.
fn needs_group(header: &LaneHeader, survey: &Survey) -> bool {
    let ids: HashSet<_> = header.ids().map(str::as_bytes).collect();
    let is_stray = |tag: &Option<Vec<u8>>| tag.as_deref().is_none_or(|id| !ids.contains(id));
    ids.is_empty() || (header.group_of_rest.is_none() && survey.read_group_tags.iter().any(is_stray))
}

struct PlatformUnit {
    /// `FLOWCELL.LANE`
    name: String,
    platform: Option<&'static str>,
}

impl PlatformUnit {
    /// From `INSTRUMENT:RUN:FLOWCELL:LANE:TILE:X:Y[:UMI]`, which other makers have copied from Illumina. Before CASAVA
    /// 1.8 a name was `INSTRUMENT:LANE:TILE:X:Y#INDEX`, and its first field stands in for the flow cell.
    fn of(read_name: &[u8]) -> Option<Self> {
        let fields: Vec<_> = str::from_utf8(read_name).ok()?.split(':').collect();
        let (instrument, run, [cell, lane, tile, x, y]) = match fields[..] {
            [instrument, run, cell, lane, tile, x, y] | [instrument, run, cell, lane, tile, x, y, _] => {
                (instrument, Some(run), [cell, lane, tile, x, y])
            }
            [instrument, lane, tile, x, y] => (instrument, None, [instrument, lane, tile, x, y]),
            _ => return None,
        };
        let is_number = |field: &str| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit());
        let is_padded = |number: &str| matches!(number.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let platform = match instrument.strip_prefix("AV") {
            Some(serial) if is_number(serial) => Some("ELEMENT"),
            // Illumina numbers its runs, and pads no number.
            _ => (run.is_none_or(|run| is_number(run) && !is_padded(run)) && !is_padded(x) && !is_padded(y))
                .then_some("ILLUMINA"),
        };
        let has_cluster =
            [lane, tile, x].into_iter().all(is_number) && y.starts_with(|first: char| first.is_ascii_digit());
        (has_cluster && !cell.is_empty()).then(|| Self { name: format!("{}.{lane}", printable(cell)), platform })
    }

    fn fields(&self) -> String {
        format!("{}\tPU:{}", self.platform.map(|name| format!("\tPL:{name}")).unwrap_or_default(), self.name)
    }
}

/// `text` in printable ASCII, with `%XX` for any other byte, so that different texts stay different.
fn escaped(text: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_graphic() && byte != b'%' { char::from(byte).into() } else { format!("%{byte:02X}") }
    };
    text.bytes().map(escape).collect()
}

/// From the files' names, or from their folder's if they are only `R1.fq` and `R2.fq`.
fn name_of(files: &LaneFiles) -> String {
    let folder = files.first.parent().and_then(|folder| folder.file_name()).unwrap_or_default();
    let names = [files.name(), folder.to_string_lossy().into_owned()];
    printable(names.iter().find(|name| name.contains(char::is_alphanumeric)).map_or("lane", String::as_str))
}

fn printable(text: &str) -> String {
    text.replace(|letter: char| !letter.is_ascii_graphic(), "_")
}

/// The words that all lanes' names start with, up to Illumina's `S1` or `L001`.
fn common_name<'a>(lanes: impl Iterator<Item = &'a LaneFiles>) -> String {
    let names: Vec<_> = lanes.map(name_of).collect();
    let is_place = |word: &str| word.strip_prefix(['S', 'L']).is_some_and(|number| number.parse::<u16>().is_ok());
    let (first, mut length) = (names.first().map_or("", String::as_str), 0);
    for (index, word) in first.split(SEPARATORS).enumerate() {
        if (index > 0 && is_place(word)) || names.iter().any(|name| name.split(SEPARATORS).nth(index) != Some(word)) {
            break;
        }
        length += usize::from(index > 0) + word.len();
    }
    if length == 0 { "unknown" } else { &first[..length] }.to_owned()
}
