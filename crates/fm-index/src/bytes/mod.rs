//! The FM-index of any bytes.

mod bwt;
mod records;
mod wavelet;

use std::io::{self, Read, Write};

use qwt::mem_dbg::{MemSize, SizeFlags};
use qwt::{AccessBin, BitVector, RSWide, RankBin};

pub use bwt::{bwt, inverse_bwt};
pub use records::RecordSet;

use crate::error::Error;
use crate::index::{Alphabet, Backed, Backend, FmIndex, Reader, Writer, pack};
use crate::packed_ints::{PackedInts, width_of, words_for};
use crate::rows::{BiRows, Row, Rows, TextPosition};
use crate::steps::{Side, Steps, one_way};
use wavelet::WaveletBwt;

const MAX_SAMPLE_RATE: u32 = 65536;
const WORD_BYTES: usize = size_of::<u64>();

/// The shape of the wavelet tree that holds a text of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeShape {
    /// Every byte takes as many bits as the number of distinct bytes needs, rounded up to an even number.
    Balanced,
    /// Frequent bytes take fewer bits, down to two, so that the size follows the text's entropy. A text whose rarest
    /// code would exceed 32 bits gets a balanced tree.
    Huffman,
}

/// The shape of an index of bytes: what it can do, and its trade of size for speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BytesConfig {
    /// One position in this many is kept, and locating a row takes fewer steps than that. From 1 to 65,536; 32 by
    /// default.
    pub sample_rate: u32,
    /// Balanced by default.
    pub shape: TreeShape,
    /// Whether a second tree, of the reversed text, lets a pattern grow to the right too. That makes approximate search
    /// far quicker. Off by default.
    pub bidirectional: bool,
}

impl Default for BytesConfig {
    fn default() -> Self {
        Self { sample_rate: 32, shape: TreeShape::Balanced, bidirectional: false }
    }
}

/// The alphabet of all 256 bytes.
#[derive(Clone)]
pub struct Bytes {
    config: BytesConfig,
    forward: WaveletBwt,
    reversed: Option<WaveletBwt>,
    /// Marks the rows whose positions are multiples of the sampling rate.
    sampled: RSWide,
    /// For each marked row, its position divided by that rate.
    samples: PackedInts,
}

impl FmIndex<Bytes> {
    /// Indexes any bytes. Building takes about 5 bytes of memory for each, or 9 from 2 GiB on.
    ///
    /// ```
    /// use astern_fm_index::{BytesConfig, FmIndex, TreeShape};
    ///
    /// let mut config = BytesConfig::default();
    /// config.shape = TreeShape::Huffman;
    /// assert_eq!(FmIndex::from_bytes(b"mississippi", &config)?.count(b"iss"), 2);
    /// # Ok::<(), astern_fm_index::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the sampling rate is out of range, or memory runs out.
    pub fn from_bytes(text: &[u8], config: &BytesConfig) -> Result<Self, Error> {
        if !(1..=MAX_SAMPLE_RATE).contains(&config.sample_rate) {
            return Err(Error::InvalidConfig("the sample rate must be from 1 to 65536"));
        }
        let rate = config.sample_rate as usize;
        let mut sampled_rows = vec![0; text.len() / rate + 1];
        let (transform, sentinel) = bwt::transform(text, |row, position| {
            if position % rate == 0 {
                sampled_rows[position / rate] = row.0;
            }
        })?;
        let forward = WaveletBwt::new(transform, sentinel, config.shape);
        let reversed =
            config.bidirectional.then(|| bwt(&text.iter().rev().copied().collect::<Vec<_>>())).transpose()?;
        let reversed = reversed.map(|(transform, sentinel)| WaveletBwt::new(transform, sentinel, config.shape));
        Self::new(Bytes::new(*config, forward, reversed, &sampled_rows)?)
    }
}

impl Bytes {
    /// `sampled_rows` are those of the sampled positions, in the text's order.
    fn new(
        config: BytesConfig,
        forward: WaveletBwt,
        reversed: Option<WaveletBwt>,
        sampled_rows: &[u64],
    ) -> Result<Self, Error> {
        let mut by_row: Vec<_> = sampled_rows.iter().copied().zip(0..sampled_rows.len()).collect();
        by_row.sort_unstable();
        let mut marked = by_row.iter().map(|&(row, _)| row).peekable();
        let marks: BitVector = (0..forward.rows).map(|row| marked.next_if_eq(&row).is_some()).collect();
        let count = (forward.rows - 1) / u64::from(config.sample_rate) + 1;
        if marked.next().is_some() || by_row.len() as u64 != count {
            return Err(Error::Malformed("the index's samples do not fit its text"));
        }
        let words = pack(by_row.iter().map(|&(_, sample)| sample as u64), width_of(count))?;
        let samples = PackedInts::new(words, count, width_of(count));
        Ok(Self { config, forward, reversed, sampled: RSWide::new(marks), samples })
    }

    /// The number of the sampled position in `row`, if it holds one.
    fn sample(&self, row: Row) -> Option<u64> {
        let row = row.0 as usize;
        self.sampled.get(row)?.then(|| self.sampled.rank1(row))?.map(|rank| self.samples.get(rank as u64))
    }

    /// The tree that extends a pattern on `side`, with the rows as that tree sees them.
    fn facing(&self, rows: BiRows, side: Side) -> (&WaveletBwt, BiRows) {
        (self.reversed.as_ref().filter(|_| side == Side::Right).unwrap_or(&self.forward), mirrored(rows, side))
    }
}

fn mirrored(rows: BiRows, side: Side) -> BiRows {
    if side == Side::Left { rows } else { BiRows { forward: rows.reverse, reverse: rows.forward, len: rows.len } }
}

/// The first row of the mirror image that goes on after the pattern, rather than ending the text.
fn first_continued(tree: &WaveletBwt, rows: BiRows) -> u64 {
    rows.reverse.0 + u64::from((rows.rows().start..rows.rows().end).contains(&tree.sentinel))
}

impl Steps for Bytes {
    fn symbol(byte: u8) -> u8 {
        byte
    }

    fn is_bidirectional(&self) -> bool {
        self.reversed.is_some()
    }

    fn root(&self) -> BiRows {
        one_way(Rows::new(0, self.forward.rows))
    }

    fn prepend(&self, rows: Rows, symbol: u8) -> Rows {
        self.forward.prepend(rows, symbol)
    }

    fn extend(&self, rows: BiRows, side: Side, symbol: u8) -> BiRows {
        let (tree, rows) = self.facing(rows, side);
        let mut extended = one_way(tree.prepend(rows.rows(), symbol));
        if self.is_bidirectional() && !extended.is_empty() {
            extended.reverse.0 = first_continued(tree, rows);
            if extended.len < rows.len {
                tree.for_each_byte(rows.rows(), |byte, count| {
                    extended.reverse.0 += if byte < symbol { count } else { 0 }
                });
            }
        }
        mirrored(extended, side)
    }

    fn branch(&self, rows: BiRows, side: Side, branches: &mut Vec<(u8, BiRows)>) {
        let ((tree, rows), first) = (self.facing(rows, side), branches.len());
        tree.for_each_byte(rows.rows(), |byte, _| branches.push((byte, one_way(tree.prepend(rows.rows(), byte)))));
        branches[first..].sort_unstable_by_key(|&(byte, _)| byte);
        let mut reverse = first_continued(tree, rows);
        for (_, branch) in &mut branches[first..] {
            *branch = mirrored(BiRows { reverse: Row(reverse), ..*branch }, side);
            reverse += branch.len;
        }
    }
}

impl Alphabet for Bytes {}

impl Backed for Bytes {
    type Backend = Self;
}

/// A file holds the plain transforms, so that it does not depend on how `qwt` lays out its trees.
impl Backend for Bytes {
    const TAG: [u8; 8] = *b"bytes   ";

    fn size_in_bytes(&self) -> usize {
        let count = (self.forward.rows - 1) / self.sample_rate() + 1;
        let trees = self.reversed.iter().chain([&self.forward]).map(WaveletBwt::size_in_bytes);
        trees.sum::<usize>()
            + self.sampled.mem_size(SizeFlags::default())
            + WORD_BYTES * words_for(count, width_of(count))
    }

    fn sample_rate(&self) -> u64 {
        self.config.sample_rate.into()
    }

    fn step_back(&self, row: Row) -> Option<(u8, Row)> {
        self.forward.step_back(row)
    }

    fn position(&self, row: Row) -> TextPosition {
        let walk = std::iter::successors(Some(row), |&row| Some(self.step_back(row)?.1));
        let found = (0..self.sample_rate())
            .zip(walk)
            .find_map(|(steps, row)| Some(self.sample(row)? * self.sample_rate() + steps));
        TextPosition(found.unwrap_or(0).min(self.forward.rows - 1))
    }

    fn write(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        let BytesConfig { sample_rate, shape, bidirectional } = self.config;
        let is_huffman = shape == TreeShape::Huffman;
        writer.section(&[self.forward.rows, sample_rate.into(), is_huffman.into(), bidirectional.into()])?;
        for tree in [&self.forward].into_iter().chain(&self.reversed) {
            let mut words = vec![0u64; (tree.rows as usize).div_ceil(WORD_BYTES)];
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
            self.root().rows().iter().zip(bytes).for_each(|(row, byte)| *byte = tree.byte(row));
            writer.section(&[tree.sentinel.0])?;
            writer.section(&words)?;
        }
        let mut sampled_rows = vec![0; ((self.forward.rows - 1) / self.sample_rate() + 1) as usize];
        for row in self.root().rows().iter() {
            self.sample(row).inspect(|&sample| sampled_rows[sample as usize] = row.0);
        }
        writer.section(&sampled_rows)
    }

    fn read(reader: &mut Reader<impl Read>) -> Result<Self, Error> {
        const IMPOSSIBLE: Error = Error::Malformed("the header of the index holds impossible values");
        let [rows, rate, shape @ 0..=1, bidirectional @ 0..=1] = reader.fields()? else { return Err(IMPOSSIBLE) };
        let config = BytesConfig {
            sample_rate: u32::try_from(rate)
                .ok()
                .filter(|rate| (1..=MAX_SAMPLE_RATE).contains(rate))
                .ok_or(IMPOSSIBLE)?,
            shape: if shape == 1 { TreeShape::Huffman } else { TreeShape::Balanced },
            bidirectional: bidirectional == 1,
        };
        let mut tree = || {
            let ([sentinel], words) = (reader.fields()?, reader.section()?);
            let transform = bytemuck::cast_slice::<u64, u8>(&words).get(..rows as usize).filter(|_| sentinel < rows);
            Ok::<_, Error>(WaveletBwt::new(transform.ok_or(IMPOSSIBLE)?.to_vec(), Row(sentinel), config.shape))
        };
        let (forward, reversed) = (tree()?, config.bidirectional.then(tree).transpose()?);
        Self::new(config, forward, reversed, &reader.section()?)
    }
}
