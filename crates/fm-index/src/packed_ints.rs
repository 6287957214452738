//! Integers of one width, packed without gaps, lowest bit first.
#![allow(unsafe_code)]

use crate::words::Words;

/// The widest integer that one unaligned 8-byte load always holds.
const MAX_WIDTH: u32 = 57;

/// The bits needed to write `largest`.
pub(crate) fn width_of(largest: u64) -> u32 {
    (largest | 1).ilog2() + 1
}

/// The words that `len` integers take, with a spare one so that the last load stays inside.
pub(crate) fn words_for(len: u64, width: u32) -> usize {
    (len * u64::from(width)).div_ceil(64) as usize + 1
}

#[derive(Clone)]
pub(crate) struct PackedInts {
    words: Words,
    last: u64,
    width: u64,
    mask: u64,
}

impl PackedInts {
    pub(crate) fn new(words: Words, len: u64, width: u32) -> Self {
        assert!(len > 0 && width <= MAX_WIDTH && words.len() >= words_for(len, width));
        Self { words, last: len - 1, width: width.into(), mask: (1 << width) - 1 }
    }

    /// The integer at `index`, or the last one if that is out of range.
    #[inline(always)]
    pub(crate) fn get(&self, index: u64) -> u64 {
        let bit = index.min(self.last) * self.width;
        // SAFETY: `new` checked that a whole word follows the one in which the last integer starts.
        let bits = unsafe { self.words.as_ptr().byte_add((bit / 8) as usize).read_unaligned() };
        (bits >> (bit % 8)) & self.mask
    }

    /// Starts loading `count` neighbours, which lie in at most two cache lines.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: u64, count: u64) {
        let bytes: &[u8] = bytemuck::cast_slice(&self.words);
        let bit = index.wrapping_mul(self.width);
        astern_cpu::prefetch(bytes, (bit / 8) as usize);
        astern_cpu::prefetch(bytes, (bit.wrapping_add((count - 1) * self.width) / 8) as usize + 7);
    }
}

/// Packs integers into words as they come.
pub(crate) struct IntPacker {
    /// The finished words, which the owner may take away.
    pub(crate) words: Vec<u64>,
    partial: u64,
    used: u32,
    width: u32,
}

impl IntPacker {
    pub(crate) fn new(width: u32) -> Self {
        Self { words: Vec::new(), partial: 0, used: 0, width }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: u64) {
        self.partial |= value << self.used;
        self.used += self.width;
        if self.used >= 64 {
            self.words.push(self.partial);
            self.used -= 64;
            self.partial = value >> (self.width - self.used);
        }
    }

    /// Finishes the last word.
    pub(crate) fn finish(&mut self) {
        if self.used > 0 {
            self.words.push(self.partial);
            (self.partial, self.used) = (0, 0);
        }
    }
}
