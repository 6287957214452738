//! Unique molecular identifiers: where they stand, their codes, and which differ only by errors.

use std::cmp::Reverse;

use astern_record::{quoted, tags};

use crate::encode::Aligned;
use crate::options::{UmiOptions, UmiSource};

/// A code is a 1 followed by a digit for each letter.
const LETTERS: &[u8; 5] = b"ACGTN";
const BASE: u64 = LETTERS.len() as u64;
/// As many as fit into a word.
const MAX_LETTERS: usize = 27;
/// What stands between the two halves: `-` in SAM, `+` in Illumina's names, `_` in fastp's.
const SEPARATORS: &[u8] = b"-+_";
/// Illumina's mark before a half that was read from the other strand.
const TURNED_MARK: &[u8] = b"r";

/// The code of a template's UMI as each read sees it: of a duplex UMI, its own half first. It is 0 without UMIs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Umi([u64; 2]);

impl Umi {
    pub fn of(template: &Aligned, options: UmiOptions) -> Result<Self, String> {
        let text = match options.source {
            UmiSource::Name => end_of_name(template.name).ok_or_else(|| {
                "its name does not end in a UMI after ':' or '_'; if the UMI is in a tag, use --umi TAG".to_owned()
            })?,
            UmiSource::Tag(name) => {
                let mut all = template.extras.iter().flat_map(|extras| tags::each(extras.tags));
                all.find(|tag| tag.name() == name).and_then(|tag| tag.text()).ok_or_else(|| {
                    format!("it has no tag {}:Z; to take tags from FASTQ comments, add -C", name.escape_ascii())
                })?
            }
        };
        Self::parse(text, options.is_duplex).map_err(|fault| format!("its UMI {} {fault}", quoted(text)))
    }

    fn parse(text: &[u8], is_duplex: bool) -> Result<Self, String> {
        let parts = parts_of(text);
        if !is_dna(text) {
            Err("is not made of A, C, G, T and N".to_owned())
        } else if parts.clone().flatten().count() > MAX_LETTERS {
            Err(format!("has more than {MAX_LETTERS} letters"))
        } else if is_duplex && parts.clone().count() != 2 {
            Err("is not two halves joined by '-' or '+', as --duplex needs".to_owned())
        } else {
            let forward = code(parts.clone());
            Ok(Self([forward, if is_duplex { code(parts.rev()) } else { forward }]))
        }
    }

    pub(super) fn seen_from(self, read: usize) -> u64 {
        self.0[read]
    }
}

fn parts_of(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    text.split(|byte| SEPARATORS.contains(byte)).map(|part| part.strip_prefix(TURNED_MARK).unwrap_or(part))
}

fn digit(letter: &u8) -> Option<u64> {
    LETTERS.iter().position(|known| known.eq_ignore_ascii_case(letter)).map(|digit| digit as u64)
}

fn is_dna(text: &[u8]) -> bool {
    let mut letters = parts_of(text).flatten().peekable();
    letters.peek().is_some() && letters.all(|letter| digit(letter).is_some())
}

fn code<'a>(parts: impl Iterator<Item = &'a [u8]>) -> u64 {
    parts.flatten().filter_map(digit).fold(1, |code, digit| code * BASE + digit)
}

/// The longest end of `name` that follows a `:` or `_` and is DNA.
fn end_of_name(name: &[u8]) -> Option<&[u8]> {
    let ends = memchr::memrchr2_iter(b':', b'_', name).map(|at| &name[at + 1..]);
    ends.take_while(|end| is_dna(end)).last()
}

/// The codes that differ from `code` in one letter.
fn neighbours(code: u64) -> impl Iterator<Item = u64> {
    let weights = std::iter::successors(Some(1u64), |weight| weight.checked_mul(BASE));
    weights.take_while(move |&weight| weight <= code / BASE).flat_map(move |weight| {
        let own = code / weight % BASE;
        (0..BASE).filter(move |&digit| digit != own).map(move |digit| code - own * weight + digit * weight)
    })
}

/// Joins families into molecules by the adjacency method of UMI-tools and fgbio.
#[derive(Default)]
pub(super) struct Adjacency {
    by_size: Vec<u32>,
    is_taken: Vec<bool>,
    molecule: Vec<u32>,
}

impl Adjacency {
    /// `about` gives the code and size of a family, and the codes must ascend. `take` gets the numbers of
    /// each molecule's families. From the largest down, a family takes in those one letter away that have at most half
    /// its size plus one, and so do these in turn.
    pub fn each_molecule<F>(&mut self, families: &[F], about: impl Fn(&F) -> (u64, u64), mut take: impl FnMut(&[u32])) {
        if families.len() == 1 {
            return take(&[0]);
        }
        self.by_size.clear();
        self.by_size.extend(0..families.len() as u32);
        self.by_size.sort_unstable_by_key(|&number| (Reverse(about(&families[number as usize]).1), number));
        self.is_taken.clear();
        self.is_taken.resize(families.len(), false);
        for &root in &self.by_size {
            if std::mem::replace(&mut self.is_taken[root as usize], true) {
                continue;
            }
            self.molecule.clear();
            self.molecule.push(root);
            let mut visited = 0;
            while let Some(&parent) = self.molecule.get(visited) {
                let (code, size) = about(&families[parent as usize]);
                for near in neighbours(code) {
                    if let Ok(child) = families.binary_search_by_key(&near, |family| about(family).0)
                        && !self.is_taken[child]
                        && about(&families[child]).1 <= size / 2 + 1
                    {
                        self.is_taken[child] = true;
                        self.molecule.push(child as u32);
                    }
                }
                visited += 1;
            }
            take(&self.molecule);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn umis_are_found_as_tools_append_them() {
        for (name, umi) in [
            ("A1:13:FC:1:1101:1416:1000:ACGT+rTTGA", Some("ACGT+rTTGA")),
            ("SRR1.1_ACGTN", Some("ACGTN")),
            ("A1:13:FC:1:1101:1416:1000:UMI_ACGT_TTGA", Some("ACGT_TTGA")),
            ("A1:13:FC:1:1101:1416:1000", None),
            ("ACGT", None),
            ("read_", None),
        ] {
            assert_eq!(end_of_name(name.as_bytes()), umi.map(str::as_bytes), "{name}");
        }
    }

    #[test]
    fn neighbours_differ_in_one_letter_up_to_the_longest_umi() {
        for text in [&b"A"[..], b"GATTN", &[b'N'; MAX_LETTERS]] {
            let changed = |at: usize, letter: u8| code([&text[..at], &[letter], &text[at + 1..]].into_iter());
            let others =
                |at: usize| LETTERS.iter().filter(move |&&new| new != text[at]).map(move |&new| changed(at, new));
            assert!(neighbours(code(parts_of(text))).eq((0..text.len()).rev().flat_map(others)));
        }
        assert!(Umi::parse(&[b'A'; MAX_LETTERS + 1], false).is_err());
    }
}
