//! Contigs, and the runs of letters in them that are not bases.

use std::ops::Range;

/// One sequence of the reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contig {
    pub(crate) name: Box<str>,
    pub(crate) start: u64,
    pub(crate) len: u32,
    pub(crate) overhang: u32,
}

#[allow(clippy::len_without_is_empty, reason = "no contig is empty")]
impl Contig {
    /// The longest contig that SAM can address.
    pub const MAX_LEN: u32 = i32::MAX as u32;
    /// The most bases from the start of a circular contig that are repeated after its end.
    pub const MAX_OVERHANG: u32 = 2000;

    /// The name, which is printable ASCII without blanks.
    #[inline(always)]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of letters, without the overhang.
    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// The offset of the first letter in the reference.
    #[inline(always)]
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset in the reference after the last letter and the overhang, where the next contig starts.
    #[inline(always)]
    pub fn end_with_overhang(&self) -> u64 {
        self.start + u64::from(self.len) + u64::from(self.overhang)
    }

    /// How many letters from the start follow the end again in the reference. 0 unless the contig is circular.
    #[inline(always)]
    pub fn overhang(&self) -> u32 {
        self.overhang
    }

    /// Whether the end joins the start.
    #[inline(always)]
    pub fn is_circular(&self) -> bool {
        self.overhang > 0
    }
}

/// The first byte of a contig's name that would make SAM unreadable where it stands.
///
/// The specification (section 1.2.1) also forbids brackets, quotes, commas and backslashes, but samtools takes them.
pub fn forbidden_in_name(name: &[u8]) -> Option<u8> {
    name.first().filter(|first| b"*=".contains(first)).or(name.iter().find(|byte| !byte.is_ascii_graphic())).copied()
}

/// A stretch of one letter other than A, C, G and T. It lies within one contig, or within its overhang.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AmbiguousRun {
    /// The offset of the first letter in the reference.
    pub start: u64,
    /// The number of letters.
    pub len: u32,
    /// The letter, in upper-case ASCII.
    pub letter: u8,
}

impl AmbiguousRun {
    /// The offset after the last letter.
    #[inline(always)]
    pub fn end(&self) -> u64 {
        self.start + u64::from(self.len)
    }
}

/// Replaces the contents of `letters` with those in `range` of a packed sequence, given the runs that overlap it.
pub(crate) fn unpack_letters(packed: &[u64], runs: &[AmbiguousRun], range: Range<u64>, letters: &mut Vec<u8>) {
    letters.clear();
    letters.extend(range.clone().map(|at| b"ACGT"[(packed[(at / 32) as usize] >> (2 * (at % 32))) as usize & 3]));
    for run in runs {
        let (start, end) = (run.start.max(range.start) - range.start, run.end().min(range.end) - range.start);
        letters[start as usize..end as usize].fill(run.letter);
    }
}
