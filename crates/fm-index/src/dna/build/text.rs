//! The text in the form that sorts quickest.

use std::io;

use rayon::prelude::*;

use crate::dna::Strands;
use crate::dna::packed::{PackedDna, WORD_BASES, reverse_bases};
use crate::words::WordBuffer;

/// Words of As after the text, so that the longest comparison stays inside.
const PADDING_WORDS: usize = 256;

/// Two bits a base with the first base in the highest bits, so that words compare as their bases do. A word of As
/// precedes the text, so that every position has a base before it.
pub(super) struct Text {
    words: WordBuffer,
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
        Ok(Self { words, len })
    }

    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The 32 bases from `position` on, with As after the end.
    #[inline(always)]
    pub fn word_at(&self, position: u64) -> u64 {
        self.word_at_padded(position + WORD_BASES)
    }

    /// The base before `position`, and the 31 from there on.
    #[inline(always)]
    pub fn word_before(&self, position: u64) -> u64 {
        self.word_at_padded(position + WORD_BASES - 1)
    }

    #[inline(always)]
    fn word_at_padded(&self, padded: u64) -> u64 {
        let index = (padded / WORD_BASES) as usize;
        let pair = &self.words[index..index + 2];
        ((u128::from(pair[0]) << 64 | u128::from(pair[1])) << (2 * (padded % WORD_BASES)) >> 64) as u64
    }

    /// The last `count` bases, or all if there are fewer, the last one in the lowest bits.
    pub fn tail(&self, count: u32) -> u64 {
        self.word_at_padded(self.len) & ((1 << (2 * count)) - 1)
    }
}
