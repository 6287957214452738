//! Pairs a heap of files into lanes, by their number and their names.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::file_name::{Name, key_as_index};
use super::{Basis, LaneFiles};
use crate::input::identity;

/// What became of a heap of files.
#[derive(Debug, Default)]
pub struct Guess {
    /// In the order of their names.
    pub lanes: Vec<LaneFiles>,
    /// Illumina's index reads, which are left out.
    pub index_files: Vec<PathBuf>,
    /// The reads whose barcode matched no sample, which are left out.
    pub unassigned_files: Vec<PathBuf>,
    /// Why the guess cannot be trusted.
    pub doubt: Option<String>,
}

/// Whether one file is named as the index reads of the other, or Illumina's names show the same end of two lanes.
fn are_named_as_no_mates(paths: [&PathBuf; 2]) -> bool {
    let [first, second] = paths.map(|path| Name::of(path));
    let is_index_of = |path: &PathBuf, other: &Name| other.end.is_some() && key_as_index(path) == Some(other.key());
    let are_illuminas = first.illumina_sample().is_some() && second.illumina_sample().is_some();
    is_index_of(paths[0], &second)
        || is_index_of(paths[1], &first)
        || (are_illuminas && first.end == second.end && first.key() != second.key())
}

/// Illumina's converters write the files of all samples into one folder, so a wildcard may take in another's.
fn other_sample<'a>(files: impl Iterator<Item = &'a (&'a PathBuf, Name)>) -> Option<String> {
    let mut samples = files.filter_map(|(path, name)| Some((path.display(), name.illumina_sample()?.0)));
    let (path, sample) = samples.next()?;
    let (other_path, other) = samples.find(|&(_, other)| other != sample)?;
    Some(format!("{path} and {other_path} are named as two samples, '{sample}' and '{other}'; align one at a time"))
}

impl LaneFiles {
    /// The lanes among the files of a command line. Of three or more `interleaved` files, each is a lane.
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
        let lane = match files {
            [only] => Self::new(only.clone(), None),
            // Some pipelines run `bwa mem -p ref /dev/stdin -`.
            [first, second] if interleaved && identity(first).is_some_and(|file| identity(second) == Some(file)) => {
                Self::new(first.clone(), None)
            }
            [first, second] if !are_named_as_no_mates([first, second]) => {
                Self { first: first.clone(), second: Some(second.clone()), basis: Basis::OnlyTwo }
            }
            _ => return Self::pair_by_name(files, interleaved),
        };
        Guess { lanes: vec![lane], ..Guess::default() }
    }

    fn pair_by_name(files: &[PathBuf], interleaved: bool) -> Guess {
        let mut named: Vec<_> = files.iter().map(|path| (path, Name::of(path))).collect();
        named.sort_by_key(|(path, name)| (name.folder.clone(), path.file_name()));
        let marked: HashSet<_> =
            named.iter().filter(|(_, name)| name.end.is_some()).map(|(_, name)| name.key()).collect();
        let has_assigned = named.iter().any(|(_, name)| !name.is_unassigned());
        let (mut guess, mut groups) = (Guess::default(), BTreeMap::<_, Vec<_>>::new());
        for (path, name) in named {
            if has_assigned && name.is_unassigned() {
                guess.unassigned_files.push(path.clone());
            } else if key_as_index(path).is_some_and(|key| marked.contains(&key)) {
                guess.index_files.push(path.clone());
            } else {
                groups.entry(name.key()).or_default().push((path, name));
            }
        }
        guess.doubt = other_sample(groups.values().flatten());
        let lane = |first: &PathBuf, second: Option<&PathBuf>| Self {
            first: first.clone(),
            second: second.cloned(),
            basis: Basis::Names,
        };
        let mut without_mate = None;
        for group in groups.values() {
            let with_end = |end| {
                group
                    .iter()
                    .filter(|(_, name)| name.end.filter(|_| !name.is_archive) == end)
                    .map(|file| file.0)
                    .collect::<Vec<_>>()
            };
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
            ("x_S1_L002_R1_001.fq x_S1_L001_R1_001.fq", "x_S1_L001_R1_001.fq|x_S1_L002_R1_001.fq"),
            ("x_I1.fq x_R1.fq", "x_R1.fq"),
            ("x_R1.fq x_R2.fq Unassigned_R1.fq Unassigned_R2.fq", "x_R1.fq+x_R2.fq"),
            ("a/x_S1_R1_001.fq b/x_S7_R1_001.fq", "a/x_S1_R1_001.fq|b/x_S7_R1_001.fq"),
            ("x_S1_R1_001.fq y_S2_R1_001.fq", "x_S1_R1_001.fq|y_S2_R1_001.fq?"),
            ("a_R1.fq a_R2.fq b_R1.fq", "a_R1.fq+a_R2.fq|b_R1.fq?"),
            ("a_R1.fq a_R2.fq a_R3.fq", "a_R1.fq+a_R2.fq|a_R3.fq?"),
            ("a_1.fq a_1.fq.gz a_2.fq", "a_1.fq|a_1.fq.gz|a_2.fq?"),
        ] {
            assert_eq!(guessed(names), lanes);
        }
    }
}
