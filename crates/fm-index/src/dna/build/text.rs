//! The text in the form that sorts quickest.

use std::io;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use crate::dna::Strands;
use crate::dna::packed::{PackedDna, WORD_BASES, reverse_bases};
use crate::words::WordBuffer;

/// The difference cover repeats after this many positions, so no comparison goes further.
pub(super) const PERIOD: u64 = 2048;
/// Words of As after the text, so that the longest comparison stays inside.
const PADDING_WORDS: usize = 2 * (PERIOD / WORD_BASES) as usize + SCAN_WORDS;
/// The words that a scan filters at a time.
const SCAN_WORDS: usize = 128;
/// The bits at the start of a suffix by which a scan can select it.
pub(super) const PREFIX_BITS: u32 = 18;
/// The upper bit of each base.
const UPPER_BITS: u64 = 0xaaaa_aaaa_aaaa_aaaa;

/// Two bits a base with the first base in the highest bits, so that words compare as their bases do. A word of As
/// precedes the text, so that every position has a base before it.
pub(super) struct Text {
    words: WordBuffer,
    /// The first suffix to sort: 0, except in tests of large positions.
    first: u64,
    len: u64,
}

impl Text {
    pub fn words_for(len: u64) -> usize {
        1 + len.div_ceil(WORD_BASES) as usize + PADDING_WORDS
    }

    pub fn new(sequence: &PackedDna, strands: Strands) -> io::Result<Self> {
        let (source, bases) = (sequence.words(), sequence.len());
        let len = if strands == Strands::Both { 2 * bases } else { bases };
        let mut words = WordBuffer::zeroed(Self::words_for(len))?;
        let source_word =
            |index: i64| usize::try_from(index).ok().and_then(|index| source.get(index)).map_or(0, |w| *w);
        // The lowest `count` bases of a word, for any count.
        let lowest = |count: i64| ((1u128 << (2 * count.clamp(0, WORD_BASES as i64))) - 1) as u64;
        words[1..=len.div_ceil(WORD_BASES) as usize].par_iter_mut().enumerate().for_each(|(index, word)| {
            let end = (index as i64 + 1) * WORD_BASES as i64;
            *word = reverse_bases(source_word(index as i64));
            if strands == Strands::Both {
                // The mirror image of this word, in the source's bit order, is already reversed.
                let mirror = len as i64 - end;
                let pair = u128::from(source_word(mirror >> 5)) | u128::from(source_word((mirror >> 5) + 1)) << 64;
                let complement = !((pair >> (2 * (mirror & 31))) as u64);
                *word |= complement & lowest(end - bases as i64) & !lowest(-mirror);
            }
        });
        Ok(Self { words, first: 0, len })
    }

    /// The same suffixes at positions that are larger by `offset`, a multiple of 32. The words before stay untouched.
    #[cfg(test)]
    pub fn moved(&self, offset: u64) -> Self {
        let mut words = WordBuffer::zeroed(Self::words_for(offset + self.len)).unwrap();
        words[(offset / WORD_BASES) as usize..].copy_from_slice(&self.words);
        Self { words, first: offset, len: offset + self.len }
    }

    /// The positions of all suffixes, the empty one included.
    pub fn suffixes(&self) -> Range<u64> {
        self.first..self.len + 1
    }

    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The 32 bases from `position` on, with As after the end.
    #[inline(always)]
    pub fn word_at(&self, position: u64) -> u64 {
        word_in(&self.words, position + WORD_BASES)
    }

    #[inline(always)]
    pub fn prefetch(&self, position: u64) {
        let index = (position / WORD_BASES) as usize + 1;
        astern_cpu::prefetch(&self.words, index);
        astern_cpu::prefetch(&self.words, index + 2);
    }

    /// The first offset, from `known` on, at which two suffixes differ, or `limit` if there is none before it.
    #[inline(always)]
    pub fn common_prefix(&self, a: u64, b: u64, known: u64, limit: u64) -> u64 {
        let mut offset = known;
        while offset < limit {
            let difference = self.word_at(a + offset) ^ self.word_at(b + offset);
            if difference != 0 {
                return limit.min(offset + u64::from(difference.leading_zeros() / 2));
            }
            offset += WORD_BASES;
        }
        limit
    }

    /// Visits the `positions` whose first `PREFIX_BITS` are within `prefixes`, in no fixed order, each with a word
    /// of the base before it and the 31 from there on. `positions` starts at a multiple of 32.
    #[inline(always)]
    pub fn scan(&self, positions: Range<u64>, prefixes: RangeInclusive<u64>, mut visit: impl FnMut(u64, u64)) {
        let (lowest, highest) = (zero_bits(*prefixes.start()), zero_bits(*prefixes.end()));
        let mut selected = [0; SCAN_WORDS];
        for start in positions.clone().step_by(SCAN_WORDS * WORD_BASES as usize) {
            let words = &self.words[(start / WORD_BASES) as usize..][..SCAN_WORDS + 2];
            for (index, selected) in selected.iter_mut().enumerate() {
                *selected = select(words[index + 1], words[index + 2], &lowest, &highest);
            }
            // Two words share a mask, which halves the loop ends that the CPU fails to predict.
            for (pair_number, [first, second]) in selected.as_chunks().0.iter().enumerate() {
                let pair_start = pair_number as u64 * 2 * WORD_BASES;
                let mut mask = first | second >> 1;
                while mask != 0 {
                    let bit = u64::from(63 - mask.trailing_zeros());
                    let offset = pair_start + bit % 2 * WORD_BASES + bit / 2;
                    if start + offset < positions.end {
                        visit(start + offset, word_in(words, offset + WORD_BASES - 1));
                    }
                    mask &= mask - 1;
                }
            }
        }
    }

    /// The last `count` bases, or all if there are fewer, the last one in the lowest bits.
    pub fn tail(&self, count: u32) -> u64 {
        word_in(&self.words, self.len) & ((1 << (2 * count)) - 1)
    }
}

/// The 32 bases of `words` from the one at `offset` on.
#[inline(always)]
fn word_in(words: &[u64], offset: u64) -> u64 {
    let (index, shift) = ((offset / WORD_BASES) as usize, 2 * (offset % WORD_BASES));
    words[index + 1] >> 1 >> (63 - shift) | words[index] << shift
}

/// For each bit of a prefix, highest first: all ones if it is zero.
#[inline(always)]
fn zero_bits(prefix: u64) -> [u64; PREFIX_BITS as usize] {
    std::array::from_fn(|bit| (prefix >> (PREFIX_BITS as usize - 1 - bit) & 1).wrapping_sub(1))
}

/// Compares the 32 prefixes that start in `word` with two bounds at once, a bit at a time from the lowest, and marks
/// those within the bounds at their upper bit.
#[inline(always)]
fn select(word: u64, next: u64, lowest: &[u64; PREFIX_BITS as usize], highest: &[u64; PREFIX_BITS as usize]) -> u64 {
    let majority = |a: u64, b: u64, c: u64| (a & b) | (c & (a | b));
    let (mut at_least, mut above) = (u64::MAX, 0);
    for bit in (0..PREFIX_BITS as usize).rev() {
        let bits = word << bit | next >> 1 >> (63 - bit);
        at_least = majority(bits, at_least, lowest[bit]);
        above = majority(bits, above, highest[bit]);
    }
    at_least & !above & UPPER_BITS
}
