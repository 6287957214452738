//! The lanes of a run, from the files on the command line or from the list that `--lanes` names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use astern_reads::{LaneFiles, ReadOptions, Reads};
use astern_sam::HeaderLine;

use super::arguments::Arguments;
use super::log::Log;
use super::text_file::read_text;
use crate::fasta::some_of;

const MAX_LIST_LENGTH: u64 = 16 << 20;
const QUOTES: [char; 2] = ['"', '\''];

#[derive(Default)]
pub struct Lanes {
    pub files: Vec<LaneFiles>,
    /// For each lane, the read group that the user has spelt out.
    pub read_groups: Vec<Option<HeaderLine>>,
    /// Whether the files were paired by their names.
    pub are_guessed: bool,
    index_files: Vec<PathBuf>,
}

impl Lanes {
    pub fn new(arguments: &Arguments, log: &Log) -> Result<Self> {
        for path in arguments.reads.iter().chain(&arguments.input.input_reference) {
            check_exists(path)?;
        }
        let mut lanes = match (&arguments.input.lanes, &arguments.reads[..]) {
            (Some(list), _) => Self::listed(list)?,
            (None, [first, second @ ..]) if second.len() <= 1 => {
                Self { files: vec![LaneFiles::new(first.clone(), second.first().cloned())], ..Self::default() }
            }
            (None, files) => Self::guessed(files, arguments.interleaved)?,
        };
        lanes.read_groups.resize(lanes.files.len(), arguments.records.read_group.clone());
        for lane in lanes.files.iter_mut().filter(|_| arguments.interleaved) {
            if let Some(second) = lane.second.take() {
                log.warn(format_args!("with -p, the second read file is ignored: {}", second.display()));
            }
        }
        Ok(lanes)
    }

    fn guessed(files: &[PathBuf], interleaved: bool) -> Result<Self> {
        let guess = LaneFiles::guess(files, interleaved);
        let lanes = Self { files: guess.lanes, index_files: guess.index_files, are_guessed: true, ..Self::default() };
        match guess.doubt {
            Some(doubt) => Err(lanes.with_guess(doubt)),
            None => Ok(lanes),
        }
    }

    fn listed(list: &Path) -> Result<Self> {
        let (text, mut lanes) = (read_text(list, MAX_LIST_LENGTH)?, Self::default());
        let lines =
            text.lines().enumerate().flat_map(|(index, line)| line.split('\r').map(move |line| (index, line.trim())));
        for (index, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
            let (files, group) =
                parse_line(line, list).with_context(|| format!("{}, line {}", list.display(), index + 1))?;
            lanes.files.push(files);
            lanes.read_groups.push(Some(group));
        }
        if lanes.files.is_empty() {
            bail!("{}: there is no lane in this list", list.display());
        }
        Ok(lanes)
    }

    /// Opens all lanes, and checks their first reads.
    pub fn open(&self, options: &ReadOptions, log: &Log) -> Result<Reads> {
        let reads = Reads::open(&self.files, options);
        let reads = reads.map_err(|error| if self.are_guessed { self.with_guess(error) } else { error.into() })?;
        if !self.index_files.is_empty() {
            let names: Vec<_> = self.index_files.iter().map(|path| path.display().to_string()).collect();
            log.note(format_args!("index reads are left out: {}", some_of(&names)));
        }
        Ok(reads)
    }

    fn with_guess(&self, fault: impl std::fmt::Display) -> anyhow::Error {
        let lanes = self.files.iter().map(LaneFiles::to_string).collect::<Vec<_>>().join(", ");
        anyhow!("{fault}; by their names, the lanes are {lanes}; if they are others, list them with --lanes")
    }
}

fn check_exists(path: &Path) -> Result<()> {
    if path.as_os_str() != "-" {
        path.metadata().with_context(|| path.display().to_string())?;
    }
    Ok(())
}

/// `READS1 [READS2] @RG-line`. A path that holds blanks needs quotes, or tabs between the fields.
fn parse_line(line: &str, list: &Path) -> Result<(LaneFiles, HeaderLine)> {
    const FORM: &str = r"expected one or two files and a read group, as in: a_1.fq a_2.fq @RG\tID:a\tSM:me";
    let starts_field = |&at: &usize| line[..at].trim_end_matches(QUOTES).ends_with([' ', '\t']);
    let start = line.match_indices("@RG").map(|(at, _)| at).find(starts_field).context(FORM)?;
    let (files, group) = match line[..start].strip_suffix(QUOTES) {
        Some(files) => (files, line[start..].trim_end_matches(QUOTES)),
        None => line.split_at(start),
    };
    // A relative path starts at the current folder, or else at that of the list.
    let find = |name: &str| {
        let beside_list = list.with_file_name(name);
        if name != "-" && !Path::new(name).exists() && beside_list.exists() { beside_list } else { name.into() }
    };
    let files = files.trim();
    let names = match files.contains('\t') || find(files).exists() {
        true => files.split('\t').map(|name| unquoted(name.trim())).filter(|name| !name.is_empty()).collect(),
        false => words(files),
    };
    let lane = match names[..] {
        [first] => LaneFiles::new(find(first), None),
        [first, second] => LaneFiles::new(find(first), Some(find(second))),
        _ => bail!(FORM),
    };
    lane.paths().try_for_each(check_exists)?;
    Ok((lane, HeaderLine::parse_read_group(group).map_err(|cause| anyhow!(cause))?))
}

fn unquoted(text: &str) -> &str {
    QUOTES.iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// What stands between blanks, or in quotes.
fn words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    while !text.is_empty() {
        let in_quotes = QUOTES.iter().find_map(|&quote| text.strip_prefix(quote)?.split_once(quote));
        let (word, rest) = in_quotes.or(text.split_once(' ')).unwrap_or((text, ""));
        words.push(word);
        text = rest.trim_start();
    }
    words
}
