//! What a file's name says about its reads.

use std::path::{Path, PathBuf};

const SEPARATORS: [char; 4] = ['.', '_', '-', ' '];
const ARCHIVE_ENDINGS: [&str; 3] = ["bam", "cram", "sam"];
const OTHER_ENDINGS: [&str; 12] = ["gz", "bgz", "bgzf", "bz2", "xz", "zst", "fastq", "fq", "fasta", "fa", "fna", "txt"];
/// The words that mark the first and the second mates, in any case. A word of an earlier list wins over those of later
/// ones, and within a list the last in the name wins, as in `s_7_1.fq` for lane 7.
const MARKS: [&[[&str; 2]]; 3] = [
    &[["r1", "r2"], ["read1", "read2"], ["mate1", "mate2"], ["end1", "end2"], ["pe1", "pe2"], ["pair1", "pair2"]],
    &[["forward", "reverse"], ["fwd", "rev"], ["1p", "2p"]],
    &[["1", "2"], ["f", "r"]],
];
/// What the converters of Illumina, Element and MGI call the reads of no sample.
const UNASSIGNED: [&str; 3] = ["undetermined", "unassigned", "undecoded"];

/// A file's name, taken apart.
pub(super) struct Name {
    pub(super) folder: PathBuf,
    /// The name without its endings.
    pub(super) stem: String,
    pub(super) without_mark: String,
    /// 0 for first mates and 1 for second ones.
    pub(super) end: Option<usize>,
    pub(super) is_archive: bool,
}

impl Name {
    pub(super) fn of(path: &Path) -> Self {
        let whole = path.file_name().unwrap_or_default().to_string_lossy();
        let (mut stem, mut is_archive) = (&*whole, false);
        while let Some((rest, ending)) = stem.rsplit_once('.')
            && let ending = &*ending.to_ascii_lowercase()
            && (ARCHIVE_ENDINGS.contains(&ending) || OTHER_ENDINGS.contains(&ending))
        {
            (stem, is_archive) = (rest, is_archive || ARCHIVE_ENDINGS.contains(&ending));
        }
        // Trim Galore numbers the mates a second time.
        stem = stem.strip_suffix("_val_1").or(stem.strip_suffix("_val_2")).unwrap_or(stem);
        let end_of = |marks: &[[&str; 2]], word: &str| {
            marks.iter().find_map(|pair| pair.iter().position(|mark| mark.eq_ignore_ascii_case(word)))
        };
        let last_of = |marks| words(stem).filter_map(|(at, word)| Some((at, word.len(), end_of(marks, word)?))).last();
        let mark = MARKS.into_iter().find_map(last_of).or_else(|| joined_mark(stem));
        let (before, after) = mark.map_or((stem, ""), |(at, length, _)| (&stem[..at], &stem[at + length..]));
        let folder = path.parent().unwrap_or(path).components().filter(|part| part.as_os_str() != ".").collect();
        let without_mark = [before.trim_end_matches(SEPARATORS), after].concat().trim_matches(SEPARATORS).to_owned();
        Self { folder, stem: stem.to_owned(), without_mark, end: mark.map(|mark| mark.2), is_archive }
    }

    /// The sample and its number in `SAMPLE_S1_L001_R1_001`, as Illumina's converters name files.
    pub(super) fn illumina_sample(&self) -> Option<(&str, &str)> {
        let is_numbered =
            |word: &str, letter| word.strip_prefix(letter).is_some_and(|rest| rest.parse::<u16>().is_ok());
        let (rest, _) =
            self.without_mark.rsplit_once('_').filter(|(_, last)| last.len() == 3 && is_numbered(last, ""))?;
        let rest = rest.rsplit_once('_').filter(|(_, lane)| is_numbered(lane, "L")).map_or(rest, |(rest, _)| rest);
        rest.rsplit_once('_').filter(|(_, number)| self.end.is_some() && is_numbered(number, "S"))
    }

    /// Whether it holds the reads whose barcode matched no sample.
    pub(super) fn is_unassigned(&self) -> bool {
        words(&self.stem).any(|(_, word)| UNASSIGNED.iter().any(|known| known.eq_ignore_ascii_case(word)))
    }

    /// Whether the two names differ only in the marks of first and second mates.
    pub(super) fn is_mate_of(&self, other: &Self) -> bool {
        self.without_mark == other.without_mark && self.end.zip(other.end).is_some_and(|(own, other)| own != other)
    }

    /// What the files of one lane share.
    pub(super) fn key(&self) -> (PathBuf, String) {
        (self.folder.clone(), if self.is_archive { &self.stem } else { &self.without_mark }.clone())
    }
}

/// The words of a name, with their offsets.
fn words(stem: &str) -> impl Iterator<Item = (usize, &str)> {
    stem.split(SEPARATORS).scan(0, |next, word| Some((std::mem::replace(next, *next + word.len() + 1), word)))
}

/// The offset, length and end of the mark in `liverR1`. `SRR1` has none.
fn joined_mark(stem: &str) -> Option<(usize, usize, usize)> {
    match stem.as_bytes() {
        [.., b'a'..=b'z' | b'0'..=b'9', b'R', number @ (b'1' | b'2')] => {
            Some((stem.len() - 2, 2, (number - b'1').into()))
        }
        _ => None,
    }
}

/// The key of the lane that `path` belongs to, if it holds index reads.
pub(super) fn key_as_index(path: &Path) -> Option<(PathBuf, String)> {
    let name = path.file_name()?.to_string_lossy();
    let (at, _) = words(&name).filter(|(_, word)| matches!(*word, "I1" | "I2" | "i1" | "i2")).last()?;
    Some(Name::of(&path.with_file_name([&name[..at], "R1", &name[at + 2..]].concat())).key())
}
