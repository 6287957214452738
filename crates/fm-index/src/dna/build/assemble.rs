//! Turns the sorted suffixes into the parts of the index as they come, so that none has to be held whole.

use std::io;

use astern_cpu::Level;

use super::suffix::{Packing, Prefix};
use crate::dna::kmer_table::short_suffix_codes;
use crate::dna::layout::sample_of;
use crate::dna::layout::{Header, Layout};
use crate::dna::rank::{BLOCK_GROUPS, GROUP_ROWS, SUPERBLOCK_BLOCKS};
use crate::packed_ints::IntPacker;

/// A part is written once this many of its words have gathered.
const FLUSH_WORDS: usize = 1 << 17;
/// Rows are taken this many at a time, which stay in the first-level cache.
const PIECE_ROWS: usize = 2048;
/// The most memory that an [`Assembler`] holds: three parts, whose vectors may have doubled.
pub(super) const ASSEMBLER_BYTES: u64 = 3 * 2 * 8 * FLUSH_WORDS as u64;

/// Takes words and their offset in the index. Words that it never gets are zero.
pub(super) type Sink<'a> = dyn FnMut(usize, &[u64]) -> io::Result<()> + Send + 'a;

/// Where the next words of each part go.
struct Offsets {
    blocks: usize,
    table: usize,
    samples: usize,
}

pub(super) struct Assembler<'a> {
    header: Header,
    sink: &'a mut Sink<'a>,
    offsets: Offsets,
    row: u64,
    bwt: BwtPacker,
    samples: IntPacker,
    next_sampled_row: u64,
    table: IntPacker,
    next_kmer: u64,
    /// Those still to come, the next one last.
    short_suffixes: Vec<u64>,
}

impl<'a> Assembler<'a> {
    pub fn new(layout: Layout, tail: u64, sink: &'a mut Sink<'a>) -> Self {
        let sections = layout.sections();
        let mut short_suffixes = short_suffix_codes(tail, layout.text_len, layout.table_depth);
        short_suffixes.sort_unstable_by(|a, b| b.cmp(a));
        Self {
            header: Header { layout, sentinel_row: 0, tail },
            sink,
            offsets: Offsets {
                blocks: sections.blocks.start,
                table: sections.table.start,
                samples: sections.samples.start,
            },
            row: 0,
            bwt: BwtPacker::default(),
            samples: IntPacker::new(layout.sample_width()),
            table: IntPacker::new(layout.table_width()),
            next_sampled_row: 0,
            next_kmer: 0,
            short_suffixes,
        }
    }

    /// Adds the next rows: sorted suffixes that start with the bases `prefix`, and whose keys go on from there.
    pub fn push(&mut self, suffixes: &[u64], prefix: Prefix, packing: Packing) -> io::Result<()> {
        let kmer_shift = 64 - 2 * self.header.layout.table_depth;
        for piece in suffixes.chunks(PIECE_ROWS) {
            Level::current().run(
                #[inline(always)]
                || {
                    self.push_bwt(piece, packing);
                    self.push_samples(piece, packing);
                },
            );
            let kmer_of = |suffix: u64| prefix.followed_by(suffix) >> kmer_shift;
            let mut seen = 0;
            while let Some(offset) = piece[seen..].iter().position(|&suffix| kmer_of(suffix) >= self.next_kmer) {
                seen += offset;
                self.start_kmers_up_to(kmer_of(piece[seen]), self.row + seen as u64)?;
            }
            self.row += piece.len() as u64;
            self.flush(FLUSH_WORDS)?;
        }
        Ok(())
    }

    /// The share of all rows that have been added.
    pub fn share_done(&self) -> f64 {
        self.row as f64 / self.header.layout.rows() as f64
    }

    #[inline(always)]
    fn push_bwt(&mut self, suffixes: &[u64], packing: Packing) {
        for (number, group) in suffixes.chunks(GROUP_ROWS as usize).enumerate() {
            let (mut high, mut low, mut whole_text) = (0, 0, 0);
            for (bit, &suffix) in group.iter().enumerate() {
                high |= (Packing::base_before(suffix) >> 1) << bit;
                low |= (Packing::base_before(suffix) & 1) << bit;
                whole_text |= u64::from(packing.position(suffix) == 0) << bit;
            }
            if whole_text != 0 {
                self.header.sentinel_row = self.row + number as u64 * GROUP_ROWS + u64::from(whole_text.ilog2());
            }
            self.bwt.push(high, low, group.len() as u64);
        }
    }

    #[inline(always)]
    fn push_samples(&mut self, suffixes: &[u64], packing: Packing) {
        let density = self.header.layout.sample_density;
        // Sampled rows lie this far apart, or one row further.
        let gap = u64::MAX / density;
        while let Some(&suffix) = suffixes.get((self.next_sampled_row - self.row) as usize) {
            self.samples.push(packing.position(suffix));
            self.next_sampled_row += gap + u64::from(!sample_of(self.next_sampled_row + gap, density).1);
        }
    }

    /// `row` is the first whose suffix, padded with As, starts with one of the k-mers up to `last` or a later one.
    fn start_kmers_up_to(&mut self, last: u64, row: u64) -> io::Result<()> {
        while self.next_kmer <= last {
            let short = self.short_suffixes.iter().rev().take_while(|&&code| code == self.next_kmer).count();
            self.short_suffixes.truncate(self.short_suffixes.len() - short);
            self.table.push((row + short as u64) << 1 | u64::from(short > 0));
            self.next_kmer += 1;
            if self.table.words.len() >= FLUSH_WORDS {
                self.flush(FLUSH_WORDS)?;
            }
        }
        Ok(())
    }

    fn flush(&mut self, at_least: usize) -> io::Result<()> {
        let Offsets { blocks, table, samples } = &mut self.offsets;
        for (offset, words) in
            [(blocks, &mut self.bwt.words), (table, &mut self.table.words), (samples, &mut self.samples.words)]
        {
            if words.len() >= at_least {
                (self.sink)(*offset, words)?;
                *offset += words.len();
                words.clear();
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        let layout = self.header.layout;
        assert_eq!(self.row, layout.rows(), "every suffix has a row");
        self.start_kmers_up_to(layout.table_entries() - 1, self.row)?;
        self.table.finish();
        self.samples.finish();
        let superblocks = self.bwt.finish(layout.blocks());
        self.flush(1)?;
        (self.sink)(layout.sections().superblocks.start, superblocks.as_flattened())?;
        (self.sink)(0, &self.header.to_words())
    }
}

/// Gathers symbols into the blocks that `rank` describes.
#[derive(Default)]
struct BwtPacker {
    words: Vec<u64>,
    high: u64,
    low: u64,
    used: u64,
    groups: u64,
    counters: [u64; 4],
    totals: [u64; 4],
    superblocks: Vec<[u64; 4]>,
}

impl BwtPacker {
    /// Appends `count` symbols, from 1 to 64, given as their high and low bits.
    #[inline(always)]
    fn push(&mut self, high: u64, low: u64, count: u64) {
        self.high |= high << self.used;
        self.low |= low << self.used;
        self.used += count;
        if self.used >= GROUP_ROWS {
            self.close_group();
            self.used -= GROUP_ROWS;
            let taken = (count - self.used) as u32;
            (self.high, self.low) = (high.unbounded_shr(taken), low.unbounded_shr(taken));
        }
    }

    #[inline(always)]
    fn close_group(&mut self) {
        let (high, low) = (self.high, self.low);
        if self.groups.is_multiple_of(BLOCK_GROUPS * SUPERBLOCK_BLOCKS as u64) {
            self.superblocks.push(self.totals);
        }
        let superblock = self.superblocks[self.superblocks.len() - 1];
        for (base, matches) in [!high & !low, !high & low, high & !low, high & low].into_iter().enumerate() {
            let count = u64::from(matches.count_ones());
            if self.groups % BLOCK_GROUPS == 1 {
                self.counters[base] = (self.totals[base] - superblock[base]) << 8 | count;
            }
            self.totals[base] += count;
        }
        self.words.extend([high, low]);
        self.groups += 1;
        if self.groups.is_multiple_of(BLOCK_GROUPS) {
            let [a, c, g, t] = self.counters;
            self.words.extend([a | c << 32, g | t << 32]);
        }
    }

    /// Pads with As to `blocks`, and returns the superblocks.
    fn finish(&mut self, blocks: usize) -> Vec<[u64; 4]> {
        let padding = (blocks as u64 * BLOCK_GROUPS - self.groups) * GROUP_ROWS - self.used;
        (0..padding).for_each(|_| self.push(0, 0, 1));
        // The sentinel was counted as an A, which makes up for its own row in the rows before C, G and T.
        let [a, c, g, _] = self.totals;
        let first_rows = [1, a - padding, a - padding + c, a - padding + c + g];
        self.superblocks.iter().map(|counts| std::array::from_fn(|base| first_rows[base] + counts[base])).collect()
    }
}
