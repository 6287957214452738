//! The BWT with its counts: one step of backward search in one cache line and one popcount, without a branch.
//!
//! A block holds three groups of 64 symbols, each as a word of high bits and a word of low bits, then a 32-bit
//! counter for each base. The counter's upper 24 bits count the base from the start of the superblock to the start of
//! the middle group, and its lower 8 bits count it within the middle group. The first group is thus counted backwards
//! and the others forwards. The sentinel is stored as an A.
//!
//! Rows are clamped and sums wrap, so that no stored value can cause a panic or a read out of bounds.
#![allow(unsafe_code)]

use super::layout::MAX_TEXT_LEN;
use crate::words::Words;

pub(super) const GROUP_ROWS: u64 = 64;
pub(super) const BLOCK_GROUPS: u64 = 3;
pub(super) const BLOCK_ROWS: u64 = GROUP_ROWS * BLOCK_GROUPS;
pub(super) const BLOCK_WORDS: usize = 8;
/// The largest power of two whose rows a 24-bit count can hold.
pub(super) const SUPERBLOCK_BLOCKS: usize = 1 << 16;

/// For each group of a block: all ones if it is counted backwards, and what selects the count of the middle group.
const GROUP_MASKS: [[u64; 2]; BLOCK_GROUPS as usize] = [[u64::MAX, 0], [0, 0], [0, 0xff]];

/// A third in fixed point, rounded up, and its binary places.
pub(super) const ONE_THIRD: u64 = 0xaaaa_aaab;
pub(super) const ONE_THIRD_BITS: u32 = 33;

/// The block of a group. For every row of an index this equals a division by three, and takes one plain multiplication.
#[inline(always)]
fn block_of(group: u64) -> u64 {
    const { assert!(BLOCK_GROUPS == 3 && MAX_TEXT_LEN / GROUP_ROWS < 1 << 32) };
    group.wrapping_mul(ONE_THIRD) >> ONE_THIRD_BITS
}

#[repr(C)]
struct Block {
    groups: [[u64; 2]; BLOCK_GROUPS as usize],
    counters: [u32; 4],
}

#[derive(Clone)]
pub(super) struct Bwt {
    pub blocks: Words,
    /// For each superblock and base, the row to which the first such base from there on maps.
    pub superblocks: Words,
    pub rows: u64,
    sentinel_row: u64,
}

/// All that the ranks at one row share.
pub(super) struct Cursor<'a> {
    high: u64,
    low: u64,
    row: u64,
    masks: &'a [u64; 2],
    sentinel_row: u64,
    counters: &'a [u32; 4],
    superblock: &'a [u64; 4],
}

impl Bwt {
    pub fn new(blocks: Words, superblocks: Words, rows: u64, sentinel_row: u64) -> Self {
        let last_block = (rows / BLOCK_ROWS) as usize;
        assert!(rows <= MAX_TEXT_LEN + 1);
        assert!(last_block < blocks.len() / BLOCK_WORDS && last_block / SUPERBLOCK_BLOCKS < superblocks.len() / 4);
        Self { blocks, superblocks, rows, sentinel_row }
    }

    #[inline(always)]
    pub fn sentinel_row(&self) -> u64 {
        self.sentinel_row
    }

    #[inline(always)]
    pub fn prefetch(&self, row: u64) {
        astern_cpu::prefetch(&self.blocks, block_of(row / GROUP_ROWS) as usize * BLOCK_WORDS);
    }

    #[inline(always)]
    pub fn at(&self, row: u64) -> Cursor<'_> {
        let row = row.min(self.rows);
        let block = block_of(row / GROUP_ROWS) as usize;
        let group = (row / GROUP_ROWS) as usize - block * BLOCK_GROUPS as usize;
        // SAFETY: `new` checked that the block and the superblock of `rows` exist, and that `block_of` is exact for
        // it. Any bits are a valid `Block`, and `group` is a remainder of a division by `BLOCK_GROUPS`.
        let (&[high, low], masks, counters, superblock) = unsafe {
            let superblock = &*self.superblocks.as_ptr().cast::<[u64; 4]>().add(block / SUPERBLOCK_BLOCKS);
            let block = &*self.blocks.as_ptr().cast::<Block>().add(block);
            (block.groups.get_unchecked(group), GROUP_MASKS.get_unchecked(group), &block.counters, superblock)
        };
        Cursor { high, low, row, masks, sentinel_row: self.sentinel_row, counters, superblock }
    }

    /// The base before the suffix in `row`, and the row of the suffix that starts with that base. The whole text is
    /// preceded by an A that leads to row 0.
    #[inline(always)]
    pub fn step_back(&self, row: u64) -> (u8, u64) {
        let cursor = self.at(row);
        let bit = row % GROUP_ROWS;
        let base = (((cursor.high >> bit) & 1) * 2 + ((cursor.low >> bit) & 1)) as u8;
        (base, std::hint::select_unpredictable(row == self.sentinel_row, 0, cursor.lf(base)))
    }
}

impl Cursor<'_> {
    /// The number of suffixes that are smaller than `base` followed by the suffix in this row.
    #[inline(always)]
    pub fn lf(&self, base: u8) -> u64 {
        let base = usize::from(base & 3);
        let (flip_high, flip_low) = ((base as u64 >> 1).wrapping_sub(1), (base as u64 & 1).wrapping_sub(1));
        let (matches, counter) = ((self.high ^ flip_high) & (self.low ^ flip_low), u64::from(self.counters[base]));
        let [backwards, middle] = *self.masks;
        self.superblock[base]
            .wrapping_add((counter >> 8) + (counter & middle))
            .wrapping_add((matches & ((1 << (self.row % GROUP_ROWS)) - 1)).count_ones().into())
            .wrapping_sub((matches & backwards).count_ones().into())
            // Only an A has both flips, and for other bases no row lies after this one.
            .wrapping_sub(u64::from(self.row > self.sentinel_row | !(flip_high & flip_low)))
    }
}
