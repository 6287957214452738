//! The FM-index of a text of four letters.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod bidirectional;
mod build;
mod kmer_table;
#[cfg(test)]
mod large_tests;
mod layout;
mod locate;
mod lockstep;
mod packed;
mod rank;
mod walks;

pub use build::BuildResources;
pub use layout::{DnaConfig, Strands};
pub use locate::LocateScratch;
pub use lockstep::{Lockstep, Stretch};
pub use packed::PackedDna;

use crate::error::Error;
use crate::packed_ints::PackedInts;
use crate::rows::{Row, Rows};
use crate::words::Words;
use kmer_table::KmerTable;
use layout::{Header, Layout};
use rank::Bwt;

/// An FM-index of DNA. Bases are the numbers A = 0, C = 1, G = 2 and T = 3; only their lowest two bits are read.
///
/// Each step of a search waits for memory, unless it was prefetched: take a step of many searches in turn.
///
/// ```
/// use astern_fm_index::internal::DnaIndex;
/// use astern_fm_index::{DnaConfig, Strands, TextPosition};
///
/// let gattaca = [2, 0, 3, 3, 0, 1, 0].into_iter().collect();
/// let index = DnaIndex::build(gattaca, &DnaConfig::new(Strands::Forward))?;
/// let a = index.extend_left(index.all_rows(), 0);
/// let ta = index.extend_left(a, 3);
/// assert_eq!((a.len(), ta.len()), (3, 1));
/// assert_eq!(index.locate(ta.start), TextPosition(3));
/// # Ok::<(), astern_fm_index::Error>(())
/// ```
#[derive(Clone)]
pub struct DnaIndex {
    bwt: Bwt,
    table: KmerTable,
    samples: PackedInts,
    layout: Layout,
    words: Words,
}

impl DnaIndex {
    /// The longest text, both strands counted if both are indexed.
    pub const MAX_TEXT_LEN: u64 = layout::MAX_TEXT_LEN;

    /// Uses stored words as an index, without copying them. Only their header and number are checked: damaged words
    /// give wrong answers, though never a panic or a read out of bounds, so store a checksum with them.
    pub fn from_words(words: Words) -> Result<Self, Error> {
        let header = Header::parse(&words)?;
        let layout = header.layout;
        let sections = layout.sections();
        const WRONG_SIZE: Error = Error::Malformed("the DNA index is not of the size that its header implies");
        if words.len() != sections.total {
            return Err(WRONG_SIZE);
        }
        let part = |range| words.slice(range).ok_or(WRONG_SIZE);
        let entries = PackedInts::new(part(sections.table)?, layout.table_entries(), layout.table_width());
        Ok(Self {
            bwt: Bwt::new(part(sections.blocks)?, part(sections.superblocks)?, layout.rows(), header.sentinel_row),
            table: KmerTable::new(entries, &header),
            samples: PackedInts::new(part(sections.samples)?, layout.samples(), layout.sample_width()),
            layout,
            words,
        })
    }

    /// The whole index, as [`Self::from_words`] takes it.
    pub fn as_words(&self) -> &[u64] {
        &self.words
    }

    /// The number of bases in the text: twice the sequence if both strands are indexed.
    #[inline(always)]
    pub fn text_len(&self) -> u64 {
        self.layout.text_len
    }

    /// The length at which a random pattern occurs about once.
    #[inline(always)]
    pub fn chance_len(&self) -> usize {
        Self::chance_len_in(self.text_len()) as usize
    }

    /// The same in a text of `text_len` bases that has no index yet.
    #[inline(always)]
    pub fn chance_len_in(text_len: u64) -> u32 {
        text_len.max(4).ilog2().div_ceil(2)
    }

    /// Which strands are indexed.
    #[inline(always)]
    pub fn strands(&self) -> Strands {
        self.layout.strands
    }

    /// The number of rows for each sampled one.
    pub fn sample_rate(&self) -> f64 {
        u64::MAX as f64 / self.layout.sample_density as f64
    }

    /// The length of the k-mers that [`Self::kmer_rows`] looks up.
    #[inline(always)]
    pub fn table_depth(&self) -> u32 {
        self.layout.table_depth
    }

    /// The rows of the empty pattern.
    #[inline(always)]
    pub fn all_rows(&self) -> Rows {
        Rows::new(0, self.layout.rows())
    }

    /// Starts loading what [`Self::kmer_rows`] reads.
    #[inline(always)]
    pub fn prefetch_kmer(&self, kmer: u64) {
        self.table.prefetch(self.table.code(kmer));
    }

    /// The rows of the first [`Self::table_depth`] bases of `kmer`, which is packed like a word of [`PackedDna`]: the
    /// first base in the lowest two bits. Further bases are ignored.
    #[inline(always)]
    pub fn kmer_rows(&self, kmer: u64) -> Rows {
        self.table.rows(self.table.code(kmer))
    }

    /// Starts loading what [`Self::first_steps`] reads.
    #[inline(always)]
    pub fn prefetch_first_steps(&self, bases: u64) {
        self.table.prefetch(self.table.reverse_code(!bases));
    }

    /// The rows after a backward search has taken [`Self::table_depth`] of `bases`, from the lowest bits up.
    #[inline(always)]
    pub fn first_steps(&self, bases: u64) -> Rows {
        self.table.rows(self.table.reverse_code(!bases))
    }

    /// Starts loading what an extension of `rows` reads.
    #[inline(always)]
    pub fn prefetch_rows(&self, rows: Rows) {
        self.bwt.prefetch(rows.start.0);
        self.bwt.prefetch(rows.end.0);
    }

    /// The rows of the pattern with `base` put before it.
    #[inline(always)]
    pub fn extend_left(&self, rows: Rows, base: u8) -> Rows {
        Rows::new(self.bwt.at(rows.start.0).lf(base), self.bwt.at(rows.end.0).lf(base))
    }

    /// The rows of the pattern with each base put before it.
    #[inline(always)]
    pub fn extend_left_all(&self, rows: Rows) -> [Rows; 4] {
        let (start, end) = (self.bwt.at(rows.start.0), self.bwt.at(rows.end.0));
        [
            Rows::new(start.lf(0), end.lf(0)),
            Rows::new(start.lf(1), end.lf(1)),
            Rows::new(start.lf(2), end.lf(2)),
            Rows::new(start.lf(3), end.lf(3)),
        ]
    }

    /// The base before the suffix in `row`, and the row of the suffix that starts there (the LF mapping). `None` for
    /// the row of the whole text.
    #[inline(always)]
    pub fn step_back(&self, row: Row) -> Option<(u8, Row)> {
        let (base, previous) = self.bwt.step_back(row.0);
        (row.0 != self.bwt.sentinel_row()).then_some((base, Row(previous)))
    }
}
