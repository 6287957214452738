//! Turns the sorted suffixes into the parts of the index as they come, so that none has to be held whole.

use std::io;

use crate::dna::kmer_table::short_suffix_codes;
use crate::dna::layout::{Header, Layout};
use crate::dna::locate::sample_of;
use crate::dna::rank::{BLOCK_GROUPS, GROUP_ROWS, SUPERBLOCK_BLOCKS};
use crate::packed_ints::IntPacker;

/// A part is written once this many of its words have gathered.
const FLUSH_WORDS: usize = 1 << 18;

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
    table: IntPacker,
    next_kmer: u64,
    short_suffixes: Vec<u64>,
}

impl<'a> Assembler<'a> {
    pub fn new(layout: Layout, tail: u64, sink: &'a mut Sink<'a>) -> Self {
        let sections = layout.sections();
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
            next_kmer: 0,
            short_suffixes: short_suffix_codes(tail, layout.text_len, layout.table_depth),
        }
    }

    /// Adds the next row: its position, the base before it (A for the whole text) and its first k-mer.
    pub fn push(&mut self, position: u64, base: u8, kmer: u64) {
        let layout = self.header.layout;
        if position == 0 {
            self.header.sentinel_row = self.row;
        }
        if position + u64::from(layout.table_depth) <= layout.text_len {
            self.start_kmers_up_to(kmer);
        } else if kmer > 0 {
            self.start_kmers_up_to(kmer - 1);
        }
        if sample_of(self.row, layout.sample_density).1 {
            self.samples.push(position);
        }
        self.bwt.push(u64::from(base >> 1), u64::from(base & 1), 1);
        self.row += 1;
    }

    fn start_kmers_up_to(&mut self, last: u64) {
        while self.next_kmer <= last {
            self.table.push(self.row << 1 | u64::from(self.short_suffixes.contains(&self.next_kmer)));
            self.next_kmer += 1;
        }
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
        self.flush(FLUSH_WORDS)?;
        self.start_kmers_up_to(layout.table_entries() - 1);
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
