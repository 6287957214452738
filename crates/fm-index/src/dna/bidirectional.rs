//! Growing a match at either end. The text is its own reverse complement, so appending a base to a pattern is
//! prepending the complement to the pattern's reverse complement.

use super::{DnaIndex, Strands};
use crate::rows::{BiRows, Row};

/// Bidirectional search. It needs an index of [`Strands::Both`]; on any other the results mean nothing.
impl DnaIndex {
    /// The rows of the empty pattern.
    ///
    /// # Panics
    /// If only the forward strand is indexed.
    #[inline(always)]
    pub fn bi_all_rows(&self) -> BiRows {
        assert!(self.strands() == Strands::Both, "bidirectional search needs an index of both strands");
        BiRows { forward: Row(0), reverse: Row(0), len: self.layout.rows() }
    }

    /// Starts loading what [`Self::bi_kmer_rows`] reads.
    #[inline(always)]
    pub fn prefetch_bi_kmer(&self, kmer: u64) {
        self.prefetch_kmer(kmer);
        self.table.prefetch(self.table.reverse_code(kmer));
    }

    /// Like [`Self::kmer_rows`].
    #[inline(always)]
    pub fn bi_kmer_rows(&self, kmer: u64) -> BiRows {
        let rows = self.kmer_rows(kmer);
        BiRows { forward: rows.start, reverse: Row(self.table.start(self.table.reverse_code(kmer))), len: rows.len() }
    }

    /// Starts loading what an extension to the left reads.
    #[inline(always)]
    pub fn prefetch_bi_left(&self, rows: BiRows) {
        self.prefetch_rows(rows.rows());
    }

    /// Starts loading what an extension to the right reads.
    #[inline(always)]
    pub fn prefetch_bi_right(&self, rows: BiRows) {
        self.prefetch_bi_left(rows.reverse_complement());
    }

    /// The rows of the pattern with each base put before it.
    #[inline(always)]
    pub fn bi_extend_left_all(&self, rows: BiRows) -> [BiRows; 4] {
        let [a, c, g, t] = self.extend_left_all(rows.rows());
        // The reverse complements share their start and end in T, G, C and A. They sort after the one that ends the
        // text, which exists if the pattern starts the text.
        let starts_text = self.bwt.sentinel_row().wrapping_sub(rows.forward.0) < rows.len;
        let t =
            BiRows { forward: t.start, reverse: Row(rows.reverse.0.wrapping_add(starts_text.into())), len: t.len() };
        let g = BiRows { forward: g.start, reverse: t.reverse_complement().rows().end, len: g.len() };
        let c = BiRows { forward: c.start, reverse: g.reverse_complement().rows().end, len: c.len() };
        let a = BiRows { forward: a.start, reverse: c.reverse_complement().rows().end, len: a.len() };
        [a, c, g, t]
    }

    /// The rows of the pattern with each base put after it.
    #[inline(always)]
    pub fn bi_extend_right_all(&self, rows: BiRows) -> [BiRows; 4] {
        let [t, g, c, a] = self.bi_extend_left_all(rows.reverse_complement());
        [a.reverse_complement(), c.reverse_complement(), g.reverse_complement(), t.reverse_complement()]
    }

    /// The rows of the pattern with `base` put before it.
    #[inline(always)]
    pub fn bi_extend_left(&self, rows: BiRows, base: u8) -> BiRows {
        self.bi_extend_left_all(rows)[usize::from(base & 3)]
    }

    /// The rows of the pattern with `base` put after it.
    #[inline(always)]
    pub fn bi_extend_right(&self, rows: BiRows, base: u8) -> BiRows {
        self.bi_extend_left(rows.reverse_complement(), !base).reverse_complement()
    }
}
