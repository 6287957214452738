//! What each lane adds to the header: its read group, given or made, and the lines of an archive.

use std::collections::HashSet;

use anyhow::{Result, anyhow};
use astern_reads::{LaneFiles, Survey};
use astern_sam::{HeaderLine, LaneHeader};

use super::input_arguments::InputArguments;
use super::lanes::Lanes;
use super::log::Log;

const SEPARATORS: [char; 3] = ['_', '.', '-'];

pub fn lane_headers(lanes: &Lanes, surveys: &[Survey], given: &InputArguments, log: &Log) -> Result<Vec<LaneHeader>> {
    let mut headers = Vec::new();
    for ((files, survey), read_group) in lanes.files.iter().zip(surveys).zip(&lanes.read_groups) {
        let mut header = LaneHeader::new(files.first.display().to_string(), read_group.clone(), &survey.header)
            .map_err(|cause| anyhow!(cause))?;
        for (field, value) in [("SM", &given.sample), ("LB", &given.library)] {
            value.iter().for_each(|value| header.set_in_inherited_groups(field, value));
        }
        headers.push(header);
    }
    if !lanes.are_guessed && given.sample.is_none() && given.library.is_none() {
        return Ok(headers);
    }
    let mut ids: HashSet<_> = headers.iter().flat_map(LaneHeader::ids).map(str::to_owned).collect();
    let bare: Vec<_> = (0..headers.len()).filter(|&lane| headers[lane].ids().next().is_none()).collect();
    let sample = given.sample.clone().unwrap_or_else(|| common_name(bare.iter().map(|&lane| &lanes.files[lane])));
    if given.sample.is_none() && !bare.is_empty() {
        log.warn(format_args!("the lanes are taken as one sample, '{sample}'; name it with --sample"));
    }
    let library = given.library.as_ref().unwrap_or(&sample);
    for lane in bare {
        let (files, unit) = (&lanes.files[lane], platform_unit(&surveys[lane].first_name));
        let name = unit.clone().unwrap_or_else(|| name_of(files));
        let numbered = (2..).map(|number| format!("{name}-{number}"));
        let id = [name.clone()].into_iter().chain(numbered).find(|id| ids.insert(id.clone())).unwrap_or_default();
        let platform = unit.map(|unit| format!("\tPL:ILLUMINA\tPU:{unit}")).unwrap_or_default();
        let line = HeaderLine::parse(&format!("@RG\tID:{id}\tSM:{sample}\tLB:{library}{platform}"));
        headers[lane].read_group = Some(line.map_err(|cause| anyhow!(cause))?);
        log.note(format_args!("read group {id}: {files}"));
    }
    Ok(headers)
}

/// `FLOWCELL.LANE`, from `INSTRUMENT:RUN:FLOWCELL:LANE:TILE:X:Y[:UMI]`. Before CASAVA 1.8 a name was
/// `INSTRUMENT:LANE:TILE:X:Y#INDEX`, and its first field stands in for the flow cell.
fn platform_unit(read_name: &[u8]) -> Option<String> {
    let fields: Vec<_> = str::from_utf8(read_name).ok()?.split(':').collect();
    let ([_, _, cell, lane, tile, x, y] | [_, _, cell, lane, tile, x, y, _] | [cell, lane, tile, x, y]) = fields[..]
    else {
        return None;
    };
    let is_number = |field: &str| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit());
    let is_illumina = [lane, tile, x].into_iter().all(is_number) && y.starts_with(|first: char| first.is_ascii_digit());
    (is_illumina && !cell.is_empty()).then(|| format!("{}.{lane}", printable(cell)))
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
