//! The files of a lane, and how a heap of files is paired into lanes by their names.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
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

/// One file of reads, or two of mates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LaneFiles {
    /// The reads.
    pub first: PathBuf,
    /// Their mates.
    pub second: Option<PathBuf>,
    /// Whether only the files' names say that they are a lane.
    pub(crate) is_guessed: bool,
}

/// What became of a heap of files.
#[derive(Debug, Default)]
pub struct Guess {
    /// In the order of their names.
    pub lanes: Vec<LaneFiles>,
    /// Illumina's index reads, which are left out.
    pub index_files: Vec<PathBuf>,
    /// Why the guess cannot be trusted.
    pub doubt: Option<String>,
}

/// A file's name, taken apart.
struct Name {
    folder: PathBuf,
    /// The name without its endings.
    stem: String,
    without_mark: String,
    /// 0 for first mates and 1 for second ones.
    end: Option<usize>,
    is_archive: bool,
}

impl Name {
    fn of(path: &Path) -> Self {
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
        let mark = MARKS.into_iter().find_map(last_of).or_else(|| joined_mark(stem)).filter(|_| !is_archive);
        let (before, after) = mark.map_or((stem, ""), |(at, length, _)| (&stem[..at], &stem[at + length..]));
        let folder = path.parent().unwrap_or(path).components().filter(|part| part.as_os_str() != ".").collect();
        let without_mark = [before.trim_end_matches(SEPARATORS), after].concat().trim_matches(SEPARATORS).to_owned();
        Self { folder, stem: stem.to_owned(), without_mark, end: mark.map(|mark| mark.2), is_archive }
    }

    /// What the files of one lane share.
    fn key(&self) -> (PathBuf, String) {
        (self.folder.clone(), self.without_mark.clone())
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
fn key_as_index(path: &Path) -> Option<(PathBuf, String)> {
    let name = path.file_name()?.to_string_lossy();
    let (at, _) = words(&name).filter(|(_, word)| matches!(*word, "I1" | "I2" | "i1" | "i2")).last()?;
    Some(Name::of(&path.with_file_name([&name[..at], "R1", &name[at + 2..]].concat())).key())
}

impl LaneFiles {
    /// A lane that the user has named as one.
    pub fn new(first: PathBuf, second: Option<PathBuf>) -> Self {
        Self { first, second, is_guessed: false }
    }

    /// One or two.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&*self.first].into_iter().chain(self.second.as_deref())
    }

    /// The first file's name, without its endings and without what marks it as the first of two.
    pub fn name(&self) -> String {
        let name = Name::of(&self.first);
        if self.second.is_some() { name.without_mark } else { name.stem }
    }

    /// Pairs files by their names. If they are `interleaved`, each is a lane.
    ///
    /// ```
    /// use astern_reads::LaneFiles;
    ///
    /// let files = ["b_R2.fq.gz", "a_R1.fq.gz", "a_I1.fq.gz", "b_R1.fq.gz", "a_R2.fq.gz"].map(Into::into);
    /// let guess = LaneFiles::guess(&files, false);
    /// assert_eq!(guess.lanes[1].to_string(), "b_R1.fq.gz + b_R2.fq.gz");
    /// assert_eq!((guess.lanes.len(), guess.index_files.len(), guess.doubt), (2, 1, None));
    /// ```
    pub fn guess(files: &[PathBuf], interleaved: bool) -> Guess {
        let mut named: Vec<_> = files.iter().map(|path| (path, Name::of(path))).collect();
        named.sort_by_key(|(path, name)| (name.folder.clone(), path.file_name()));
        let marked: HashSet<_> =
            named.iter().filter(|(_, name)| name.end.is_some()).map(|(_, name)| name.key()).collect();
        let (mut guess, mut groups) = (Guess::default(), BTreeMap::<_, Vec<_>>::new());
        for (path, name) in named {
            match key_as_index(path).is_some_and(|key| marked.contains(&key)) {
                true => guess.index_files.push(path.clone()),
                false => groups.entry(name.key()).or_default().push((path, name)),
            }
        }
        let lane = |first: &PathBuf, second: Option<&PathBuf>| Self {
            first: first.clone(),
            second: second.cloned(),
            is_guessed: true,
        };
        let mut without_mate = None;
        for group in groups.values() {
            let with_end =
                |end| group.iter().filter(|(_, name)| name.end == end).map(|file| file.0).collect::<Vec<_>>();
            let singles = match (&with_end(Some(0))[..], &with_end(Some(1))[..]) {
                // Beside a pair, SRA and ENA put the reads that have no mate into a file without a mark.
                (&[first], &[second]) if !interleaved => {
                    guess.lanes.push(lane(first, Some(second)));
                    with_end(None)
                }
                (firsts, seconds) => {
                    if let ([one, other, ..], _) | (_, [one, other, ..]) = (firsts, seconds) {
                        let (one, other) = (one.display(), other.display());
                        guess.doubt = Some(format!("{one} and {other} are named as the same reads of one lane"));
                    }
                    without_mate = without_mate.or(group.iter().find(|(_, name)| !name.is_archive).map(|file| file.0));
                    group.iter().map(|file| file.0).collect()
                }
            };
            guess.lanes.extend(singles.into_iter().map(|path| lane(path, None)));
        }
        if let Some(path) = without_mate.filter(|_| guess.lanes.iter().any(|lane| lane.second.is_some())) {
            guess.doubt.get_or_insert(format!("{} has no mate file, while others do", path.display()));
        }
        guess
    }
}

impl fmt::Display for LaneFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first.display())?;
        self.second.iter().try_for_each(|second| write!(f, " + {}", second.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lanes, with `|` between them, and `?` after them if they are in doubt.
    fn guessed(names: &str) -> String {
        let mut files: Vec<PathBuf> = names.split(' ').map(Into::into).collect();
        let guess = LaneFiles::guess(&files, false);
        files.reverse();
        assert_eq!(LaneFiles::guess(&files, false).lanes, guess.lanes);
        let lanes: Vec<_> = guess.lanes.iter().map(|lane| lane.to_string().replace(" + ", "+")).collect();
        lanes.join("|") + if guess.doubt.is_some() { "?" } else { "" }
    }

    #[test]
    fn mates_are_found_as_people_and_sequencers_spell_them() {
        let spellings = [
            "x_S1_L00%_R#_001.fastq.gz",
            "SRR12%_#.fq",
            "x.L%.R#.fq.zst",
            "s_%_#_sequence.txt.gz",
            "x-%-read#.FASTQ",
            "lane%/r#.fq",
            "lane%/#.fq",
            "x%R#.fq",
            "x_R#_%.fq",
            "x%_R#_val_#.fq.gz",
            "x%_#P.fq",
            "R1_I1_L%_R#_001.fq",
            "mouse_I%_#.fq",
        ];
        for spelling in spellings {
            let [a, b, c, d] = [("1", "1"), ("1", "2"), ("2", "1"), ("2", "2")]
                .map(|(lane, end)| spelling.replace('%', lane).replace('#', end));
            assert_eq!(guessed(&format!("{d} {a} {c} {b}")), format!("{a}+{b}|{c}+{d}"));
        }
        assert_eq!(guessed("a_F.fq a_R.fq ./b_fwd.fq b_rev.fq.gz"), "a_F.fq+a_R.fq|./b_fwd.fq+b_rev.fq.gz");
    }

    #[test]
    fn files_without_mates_are_lanes_unless_a_mate_seems_to_be_missing() {
        for (names, lanes) in [
            ("SRR1.fq SRR2.fq SRR3.fq", "SRR1.fq|SRR2.fq|SRR3.fq"),
            ("a_R1.fq b_R1.fq c_R1.fq c_I1.fq", "a_R1.fq|b_R1.fq|c_R1.fq"),
            ("SRR7.fq SRR7_1.fq SRR7_2.fq", "SRR7_1.fq+SRR7_2.fq|SRR7.fq"),
            ("a_1.bam a_2.cram b_1.fq b_2.fq", "a_1.bam|a_2.cram|b_1.fq+b_2.fq"),
            ("a_R1.fq a_R2.fq b_R1.fq", "a_R1.fq+a_R2.fq|b_R1.fq?"),
            ("a_R1.fq a_R2.fq a_R3.fq", "a_R1.fq+a_R2.fq|a_R3.fq?"),
            ("a_1.fq a_1.fq.gz a_2.fq", "a_1.fq|a_1.fq.gz|a_2.fq?"),
        ] {
            assert_eq!(guessed(names), lanes);
        }
    }
}
