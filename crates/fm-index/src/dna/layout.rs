//! The settings of a DNA index, and where its parts lie in its words.

use std::ops::Range;

use super::rank::{BLOCK_ROWS, BLOCK_WORDS, SUPERBLOCK_BLOCKS};
use crate::error::Error;
use crate::packed_ints::{width_of, words_for};

pub(super) const HEADER_WORDS: usize = 8;
const MAGIC: u64 = u64::from_le_bytes(*b"FMDNA\0\0\x01");
pub(super) const MAX_TEXT_LEN: u64 = 1 << 37;
const MAX_TABLE_DEPTH: u32 = 15;
const MAX_SAMPLE_RATE: f64 = 65536.0;
/// Sampling rates are rounded to this fraction of a row.
const RATE_STEP: f64 = 1.0 / 16.0;
/// The golden ratio's fractional part, which fractions approximate worst.
const GOLDEN_FRACTION: f64 = 0.618_033_988_749_894_9;

/// Which strands of a sequence are indexed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strands {
    /// The text is the sequence.
    Forward,
    /// The text is the sequence followed by its reverse complement, which allows bidirectional search.
    Both,
}

/// The shape of an index of DNA: what it can do, and its trade of size for speed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DnaConfig {
    /// Which strands are indexed.
    pub strands: Strands,
    /// About one row in this many keeps its text position, and locating a row takes about as many steps. From 1 to
    /// 65,536.
    pub sample_rate: f64,
    /// The length of the patterns whose rows are kept in a table. From 1 to 15.
    pub table_depth: u32,
}

impl DnaConfig {
    /// A configuration with one sample in 16 rows and a table of 6-mers.
    pub fn new(strands: Strands) -> Self {
        Self { strands, sample_rate: 16.0, table_depth: 6 }
    }

    /// The number of 64-bit words in the index of a sequence of `bases`.
    #[doc(hidden)]
    pub fn index_words(&self, bases: u64) -> Result<usize, Error> {
        Ok(self.layout(bases)?.sections().total)
    }

    pub(super) fn layout(&self, bases: u64) -> Result<Layout, Error> {
        if !(1.0..=MAX_SAMPLE_RATE).contains(&self.sample_rate) {
            return Err(Error::InvalidConfig("the sample rate must be from 1 to 65536"));
        }
        if !(1..=MAX_TABLE_DEPTH).contains(&self.table_depth) {
            return Err(Error::InvalidConfig("the table depth must be from 1 to 15"));
        }
        let text_len = if self.strands == Strands::Both { bases.saturating_mul(2) } else { bases };
        if text_len > MAX_TEXT_LEN {
            return Err(Error::TextTooLong { len: text_len, limit: MAX_TEXT_LEN });
        }
        // With a whole-numbered rate, one of two equal contigs would lie in odd rows only and never meet a sample.
        let rate = ((self.sample_rate / RATE_STEP).ceil() + GOLDEN_FRACTION) * RATE_STEP;
        let sample_density = if self.sample_rate == 1.0 { u64::MAX } else { (u64::MAX as f64 / rate) as u64 };
        Ok(Layout { text_len, strands: self.strands, sample_density, table_depth: self.table_depth })
    }
}

/// All that decides the size of each part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub text_len: u64,
    pub strands: Strands,
    /// The share of rows that are sampled, in units of 2^-64.
    pub sample_density: u64,
    pub table_depth: u32,
}

/// Ranges of words. Each starts on a cache line.
pub(super) struct Sections {
    pub blocks: Range<usize>,
    pub superblocks: Range<usize>,
    pub table: Range<usize>,
    pub samples: Range<usize>,
    pub total: usize,
}

impl Layout {
    pub fn rows(&self) -> u64 {
        self.text_len + 1
    }

    /// One more than the rows fill, as the row after the last has a rank too.
    pub fn blocks(&self) -> usize {
        (self.rows() / BLOCK_ROWS) as usize + 1
    }

    pub fn samples(&self) -> u64 {
        sample_of(self.text_len, self.sample_density).0 + 1
    }

    pub fn sample_width(&self) -> u32 {
        width_of(self.text_len)
    }

    pub fn table_entries(&self) -> u64 {
        (1 << (2 * self.table_depth)) + 1
    }

    /// A row and a flag.
    pub fn table_width(&self) -> u32 {
        width_of(self.rows()) + 1
    }

    pub fn sections(&self) -> Sections {
        let mut total = HEADER_WORDS;
        let mut next = |words: usize| {
            let start = total;
            total += words.next_multiple_of(BLOCK_WORDS);
            start..start + words
        };
        Sections {
            blocks: next(self.blocks() * BLOCK_WORDS),
            superblocks: next(self.blocks().div_ceil(SUPERBLOCK_BLOCKS) * 4),
            table: next(words_for(self.table_entries(), self.table_width())),
            samples: next(words_for(self.samples(), self.sample_width())),
            total,
        }
    }
}

/// The first words of an index.
pub(super) struct Header {
    pub layout: Layout,
    /// The row of the whole text, which the sentinel precedes.
    pub sentinel_row: u64,
    /// The last `table_depth` bases of the text, or all if it is shorter, the last one in the lowest bits.
    pub tail: u64,
}

impl Header {
    pub fn to_words(&self) -> [u64; HEADER_WORDS] {
        let Layout { text_len, strands, sample_density, table_depth } = self.layout;
        let strands = if strands == Strands::Both { 2 } else { 1 };
        [MAGIC, text_len, strands, sample_density, table_depth.into(), self.sentinel_row, self.tail, 0]
    }

    pub fn parse(words: &[u64]) -> Result<Self, Error> {
        let Some(&[MAGIC, text_len, strands, sample_density, depth, sentinel_row, tail, 0]) = words.first_chunk()
        else {
            return Err(Error::Malformed("the data does not start like a DNA index of this version"));
        };
        let valid = text_len <= MAX_TEXT_LEN
            && (strands == 1 || (strands == 2 && text_len.is_multiple_of(2)))
            && sample_density > 0
            && (1..=MAX_TABLE_DEPTH.into()).contains(&depth)
            && sentinel_row <= text_len;
        if !valid {
            return Err(Error::Malformed("the header of the DNA index holds impossible values"));
        }
        let strands = if strands == 2 { Strands::Both } else { Strands::Forward };
        Ok(Self { layout: Layout { text_len, strands, sample_density, table_depth: depth as u32 }, sentinel_row, tail })
    }
}

/// The number of the sample at or before `row`, and whether `row` itself is sampled.
#[inline(always)]
pub(super) fn sample_of(row: u64, density: u64) -> (u64, bool) {
    let product = u128::from(row) * u128::from(density);
    ((product >> 64) as u64, (product as u64) < density)
}
