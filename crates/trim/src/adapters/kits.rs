//! The adapters that are looked for.

use std::str::FromStr;

use astern_record::describe_byte;

/// What the first and the second mate read after the insert. The sequences are their makers'.
pub(super) const COMMON_KITS: [[&[u8]; 2]; 5] = [
    // Illumina TruSeq, which most other makers' kits use too.
    [b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"],
    // Illumina Nextera and DNA Prep.
    [b"CTGTCTCTTATACACATCT", b"CTGTCTCTTATACACATCT"],
    // Illumina TruSeq Small RNA.
    [b"TGGAATTCTCGGGTGCCAAGG", b"GATCGTCGGACTGTAGAACTCTGAAC"],
    // MGI DNBSEQ.
    [b"AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA", b"AAGTCGGATCGTAGCCATGTCGTTCTGTGAGC"],
    // Element Elevate.
    [b"ATGTCGGAAGGTGTGCAGGCTACCGCTTGTCA", b"ATGTCGGAAGGTGTCTGGTGAGCCAATCCAGC"],
];
/// A shorter adapter would be found in too many reads by chance.
const MIN_LENGTH: usize = 10;
/// No more of an adapter is compared. An index often follows.
pub(super) const MAX_COMPARED: usize = 33;

/// Which adapters the reads may have.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Adapters {
    /// Those that each block shows.
    #[default]
    Detected,
    /// What the first and the second mate read after the insert.
    Given([Vec<u8>; 2]),
    /// None.
    None,
}

impl FromStr for Adapters {
    type Err = String;

    /// `none`, or `SEQ[,SEQ]`. One sequence serves both mates.
    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("none") {
            return Ok(Self::None);
        }
        let (first, second) = text.split_once(',').unwrap_or((text, text));
        if second.contains(',') {
            return Err("give one adapter, or two for the two mates".to_owned());
        }
        Ok(Self::Given([sequence(first)?, sequence(second)?]))
    }
}

fn sequence(text: &str) -> Result<Vec<u8>, String> {
    let text = text.trim();
    if let Some(other) = text.bytes().find(|letter| !b"ACGTacgt".contains(letter)) {
        let other = describe_byte(other);
        return Err(format!(
            "an adapter has only A, C, G and T, not {other}; give the bases up to any index, or 'none'"
        ));
    }
    if text.len() < MIN_LENGTH {
        return Err(format!("an adapter needs at least {MIN_LENGTH} bases, or it is found by chance"));
    }
    Ok(text.bytes().take(MAX_COMPARED).map(|letter| letter.to_ascii_uppercase()).collect())
}
