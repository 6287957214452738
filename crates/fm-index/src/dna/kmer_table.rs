//! The rows of every k-mer, which save a search its first k steps.
//!
//! An entry holds a k-mer's first row, above one flag bit. A k-mer ends where the next one starts, unless suffixes
//! shorter than k lie between them: the flag of the next one says so, and the end of the text tells how many.

use super::layout::Header;
use crate::packed_ints::PackedInts;
use crate::rows::Rows;

#[derive(Clone)]
pub(super) struct KmerTable {
    entries: PackedInts,
    depth: u32,
    short_suffixes: Vec<u64>,
}

/// The code of each suffix shorter than the table's depth, padded with As: it sorts just before that k-mer.
pub(super) fn short_suffix_codes(tail: u64, text_len: u64, depth: u32) -> Vec<u64> {
    let mask = (1 << (2 * depth)) - 1;
    (0..depth).filter(|&len| u64::from(len) <= text_len).map(|len| (tail << (2 * (depth - len))) & mask).collect()
}

impl KmerTable {
    pub fn new(entries: PackedInts, header: &Header) -> Self {
        let depth = header.layout.table_depth;
        Self { entries, depth, short_suffixes: short_suffix_codes(header.tail, header.layout.text_len, depth) }
    }

    /// The rank among all k-mers of one whose first base is in the lowest bits.
    #[inline(always)]
    pub fn code(&self, kmer: u64) -> u64 {
        super::packed::reverse_bases(kmer) >> (64 - 2 * self.depth)
    }

    /// The code of the k-mer's reverse complement.
    #[inline(always)]
    pub fn reverse_code(&self, kmer: u64) -> u64 {
        !kmer & ((1 << (2 * self.depth)) - 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, code: u64) {
        self.entries.prefetch(code, 2);
    }

    #[inline(always)]
    pub fn start(&self, code: u64) -> u64 {
        self.entries.get(code) >> 1
    }

    #[inline(always)]
    pub fn rows(&self, code: u64) -> Rows {
        let next = self.entries.get(code + 1);
        let end = if next & 1 == 0 { next >> 1 } else { self.before_short_suffixes(code + 1) };
        Rows::new(self.start(code), end)
    }

    #[cold]
    fn before_short_suffixes(&self, code: u64) -> u64 {
        self.start(code).saturating_sub(self.short_suffixes.iter().filter(|&&short| short == code).count() as u64)
    }
}
