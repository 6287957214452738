//! Reads BED files, plain or gzip, as programs write them and as people save them.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use astern_record::quoted;
use flate2::bufread::MultiGzDecoder;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
/// More text than this is some other kind of file.
const MAX_FILE_LENGTH: u64 = 1 << 30;
/// What the second column is called in a row of headings, in lower case.
const START_HEADINGS: [&str; 3] = ["start", "begin", "from"];

/// Why a BED file cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {cause}", path.display(), line.map_or(String::new(), |line| format!(", line {line}")))]
pub struct Error {
    path: PathBuf,
    line: Option<usize>,
    cause: String,
}

/// One line of a BED file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    /// As it is written.
    pub contig: String,
    /// The first base, from 0.
    pub start: u32,
    /// One past the last base. It is above `start`.
    pub end: u32,
    /// The fourth column, or nothing.
    pub name: String,
    /// The line's number, from 1.
    pub line: usize,
}

/// A BED file with at least one interval.
#[derive(Clone, Debug)]
pub struct Bed {
    path: PathBuf,
    intervals: Vec<Interval>,
}

impl Bed {
    /// Reads a file and checks all that can be checked without the reference.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let fault = |cause| Error { path: path.to_owned(), line: None, cause };
        let bytes = read_bytes(path).map_err(|cause| fault(cause.to_string()))?;
        if bytes.len() as u64 > MAX_FILE_LENGTH || bytes.contains(&0) {
            return Err(fault("this is not a BED file in plain text or gzip; save it as UTF-8".to_owned()));
        }
        Self::parse(path, &String::from_utf8_lossy(&bytes))
    }

    /// `path` is only for messages.
    pub fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let mut bed = Self { path: path.to_owned(), intervals: Vec::new() };
        for (index, line) in text.lines().flat_map(|line| line.split('\r')).enumerate() {
            let fields = fields_of(line);
            if holds_no_interval(&fields) {
                continue;
            }
            let interval = interval(&fields, index + 1).map_err(|cause| bed.error_at(index + 1, cause))?;
            bed.intervals.push(interval);
        }
        match bed.intervals.is_empty() {
            true => Err(Error { path: bed.path, line: None, cause: "the BED file has no intervals".to_owned() }),
            false => Ok(bed),
        }
    }

    /// In the order of the file.
    pub fn intervals(&self) -> &[Interval] {
        &self.intervals
    }

    /// An error that names this file and a line.
    pub fn error_at(&self, line: usize, cause: String) -> Error {
        Error { path: self.path.clone(), line: Some(line), cause }
    }

    /// The number of each interval's contig, given the name and length of each contig of the reference.
    pub fn contig_numbers<'a>(&self, contigs: impl Iterator<Item = (&'a str, u32)>) -> Result<Vec<u32>, Error> {
        let known: HashMap<_, _> = contigs.zip(0..).map(|((name, length), number)| (name, (number, length))).collect();
        let number = |interval: &Interval| match known.get(&*interval.contig) {
            Some(&(number, length)) if interval.end <= length => Ok(number),
            Some((_, length)) => Err(format!(
                "the interval ends at {}, but {} has {length} bases; use a BED file made for this reference",
                interval.end,
                quoted(interval.contig.as_bytes())
            )),
            None => Err(unknown_contig(&interval.contig, &known)),
        };
        self.intervals.iter().map(|each| number(each).map_err(|cause| self.error_at(each.line, cause))).collect()
    }
}

fn read_bytes(path: &Path) -> std::io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (BufReader::new(File::open(path)?), Vec::new());
    let is_gzip = file.fill_buf()?.starts_with(GZIP_MAGIC);
    let text: Box<dyn Read> = if is_gzip { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) };
    text.take(MAX_FILE_LENGTH + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Blanks divide the columns too, as the specification says. In a line with tabs, a name may hold them.
fn fields_of(line: &str) -> Vec<&str> {
    fn bare(field: &str) -> &str {
        let field = field.trim();
        field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
    }
    let line = line.trim_start_matches('\u{FEFF}').trim();
    let by_tabs: Vec<_> = line.split('\t').map(bare).collect();
    let is_whole = |field: &&str| !field.is_empty() && !field.contains(char::is_whitespace);
    match by_tabs.get(..3) {
        Some(first) if first.iter().all(is_whole) => by_tabs,
        _ if by_tabs.len() > 3 && is_whole(&by_tabs[0]) && !by_tabs[1].is_empty() => by_tabs,
        _ => line.split_whitespace().map(bare).collect(),
    }
}

/// An empty line, a comment, a line for a genome browser, or a row of headings.
fn holds_no_interval(fields: &[&str]) -> bool {
    let second = fields.get(1).copied().unwrap_or_default().to_ascii_lowercase();
    let is_for_browser = |first| ["track", "browser"].contains(first) && second.parse::<u64>().is_err();
    fields.iter().all(|field| field.is_empty())
        || fields.first().is_some_and(|first| first.starts_with('#') || is_for_browser(first))
        || START_HEADINGS.iter().any(|heading| second.contains(heading))
}

fn interval(fields: &[&str], line: usize) -> Result<Interval, String> {
    let &[contig, start, end, ..] = fields else {
        let shown = quoted(fields.join(" ").as_bytes());
        return Err(format!("{shown} is not BED, which has a contig, a start and an end, divided by tabs"));
    };
    let position = |what: &str, text: &str| {
        let fault = || format!("the {what} {} is no position; write a whole number in digits", quoted(text.as_bytes()));
        text.parse::<u32>().map_err(|_| fault())
    };
    let (start, end) = (position("start", start)?, position("end", end)?);
    if end <= start {
        return Err(format!(
            "the end {end} is not above the start {start}; BED has the lower position first on both strands, and \
             counts starts from 0"
        ));
    }
    let name = fields.get(3).copied().unwrap_or_default().to_owned();
    Ok(Interval { contig: contig.to_owned(), start, end, name, line })
}

fn unknown_contig<T>(name: &str, known: &HashMap<&str, T>) -> String {
    let stem = |name: &str| {
        let name = name.to_ascii_lowercase();
        name.trim_start_matches("chr").split('.').next().unwrap_or_default().to_owned()
    };
    let wanted = stem(name);
    let remedy = match known.keys().filter(|other| known.len() == 1 || stem(other) == wanted).min() {
        Some(similar) => format!("if it is {}, rename it in the BED file", quoted(similar.as_bytes())),
        None => "use a BED file made for this reference, or remove the line".to_owned(),
    };
    format!("the reference has no contig {}; {remedy}", quoted(name.as_bytes()))
}
