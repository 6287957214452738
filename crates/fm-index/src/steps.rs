//! The steps that all searches are made of, whatever the alphabet.

use crate::dna::{DnaIndex, Strands};
use crate::rows::{BiRows, Row, Rows};

/// An end of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// An index as the searches see it. It works on *symbols*, its own codes for a pattern's bytes.
///
/// In an index that is not bidirectional, only [`Side::Left`] is used and [`BiRows::reverse`] means nothing.
pub trait Steps {
    fn symbol(byte: u8) -> u8;

    fn is_bidirectional(&self) -> bool;

    /// The rows of the empty pattern.
    fn root(&self) -> BiRows;

    /// The length of the patterns whose rows are kept in a table, if there is one.
    fn table_len(&self) -> usize {
        0
    }

    /// The key of a pattern, given last symbol first, if it is one of those in the table.
    fn table_key(&self, _symbols: impl ExactSizeIterator<Item = u8>) -> Option<u64> {
        None
    }

    fn prefetch_look_up(&self, _key: u64, _both_ways: bool) {}

    /// The rows of the pattern with this key. Unless `both_ways`, they can only be extended to the left.
    fn look_up(&self, _key: u64, _both_ways: bool) -> BiRows {
        BiRows::default()
    }

    fn prefetch(&self, _rows: BiRows, _side: Side) {}

    /// One step of backward search.
    fn prepend(&self, rows: Rows, symbol: u8) -> Rows;

    fn extend(&self, rows: BiRows, side: Side, symbol: u8) -> BiRows;

    /// Appends each symbol that occurs on that side to `branches`, with its rows.
    fn branch(&self, rows: BiRows, side: Side, branches: &mut Vec<(u8, BiRows)>);
}

/// The symbol of a byte that is no base. It matches nothing.
pub(crate) const NO_BASE: u8 = 4;

/// The rows of a pattern without those of its mirror image.
#[inline(always)]
pub(crate) fn one_way(rows: Rows) -> BiRows {
    BiRows { forward: rows.start, reverse: Row(0), len: rows.len() }
}

impl Steps for DnaIndex {
    #[inline(always)]
    fn symbol(byte: u8) -> u8 {
        // Bits 1 to 3 of the ASCII codes tell the bases apart, in either case.
        let upper = byte & !0x20;
        let is_base = (upper == b'A') | (upper == b'C') | (upper == b'G') | (upper == b'T');
        if is_base { (byte >> 1 ^ byte >> 2) & 3 } else { NO_BASE }
    }

    #[inline(always)]
    fn is_bidirectional(&self) -> bool {
        self.strands() == Strands::Both
    }

    #[inline(always)]
    fn root(&self) -> BiRows {
        one_way(self.all_rows())
    }

    #[inline(always)]
    fn table_len(&self) -> usize {
        self.table_depth() as usize
    }

    #[inline(always)]
    fn table_key(&self, symbols: impl ExactSizeIterator<Item = u8>) -> Option<u64> {
        let fits = symbols.len() == self.table_len();
        let (kmer, seen) = symbols.fold((0, 0), |(kmer, seen), base| (kmer << 2 | u64::from(base), seen | base));
        (fits && seen < NO_BASE).then_some(kmer)
    }

    #[inline(always)]
    fn prefetch_look_up(&self, key: u64, both_ways: bool) {
        if both_ways { self.prefetch_bi_kmer(key) } else { self.prefetch_kmer(key) }
    }

    #[inline(always)]
    fn look_up(&self, key: u64, both_ways: bool) -> BiRows {
        if both_ways { self.bi_kmer_rows(key) } else { one_way(self.kmer_rows(key)) }
    }

    #[inline(always)]
    fn prefetch(&self, rows: BiRows, side: Side) {
        self.prefetch_bi_left(if side == Side::Left { rows } else { rows.reverse_complement() });
    }

    #[inline(always)]
    fn prepend(&self, rows: Rows, symbol: u8) -> Rows {
        if symbol < NO_BASE { self.extend_left(rows, symbol) } else { Rows::default() }
    }

    #[inline(always)]
    fn extend(&self, rows: BiRows, side: Side, symbol: u8) -> BiRows {
        match side {
            _ if symbol >= NO_BASE => BiRows::default(),
            Side::Left => self.bi_extend_left(rows, symbol),
            Side::Right => self.bi_extend_right(rows, symbol),
        }
    }

    #[inline(always)]
    fn branch(&self, rows: BiRows, side: Side, branches: &mut Vec<(u8, BiRows)>) {
        let all = if side == Side::Left { self.bi_extend_left_all(rows) } else { self.bi_extend_right_all(rows) };
        // Which bases occur cannot be predicted, so the absent ones are overwritten rather than skipped.
        let mut kept = branches.len();
        branches.extend_from_slice(&[(0, BiRows::default()); 4]);
        for (base, rows) in (0..).zip(all) {
            branches[kept] = (base, rows);
            kept += usize::from(!rows.is_empty());
        }
        branches.truncate(kept);
    }
}
