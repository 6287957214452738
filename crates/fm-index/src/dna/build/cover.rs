//! A difference cover, which bounds the cost of comparing two suffixes (Burkhardt and Kärkkäinen).
//!
//! The cover is a set of positions such that any two suffixes, both advanced by one offset below `PERIOD`, land in it.
//! Once the covered suffixes are ranked, suffixes that are equal for `PERIOD` bases are ordered by two ranks.

use std::cmp::{Ordering, Reverse};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::suffix::Packing;
use super::text::{PERIOD, Text};
use super::ties::{PARALLEL_LEN, TieBreaker};

/// The covered positions in each period.
const COVERED: usize = 56;
/// The gaps of a Wichmann ruler with r = 9 and s = 17, each with its count. It measures every distance up to 1062,
/// and so every difference modulo `PERIOD`.
const RULER_GAPS: [(u16, usize); 6] = [(1, 9), (10, 1), (19, 9), (39, 17), (20, 10), (1, 9)];
/// Marks a covered suffix that ties with the one before it, in the place of the base before it.
const TIED: u64 = 1;
/// Covered suffixes are shared out among threads by this many of their highest bits.
const SHARE_BITS: u32 = 16;

/// The order of the covered suffixes.
pub(super) struct Cover {
    ranks: Vec<AtomicU32>,
    first_period: u64,
    /// The covered positions of one period.
    marks: Vec<u16>,
    /// For each position of a period that is covered, its number among `marks`.
    mark_numbers: Vec<u8>,
    /// For each difference, a mark from which that difference leads to a mark.
    anchors: Vec<u16>,
}

impl Cover {
    /// At least the number of covered positions among `suffixes` consecutive ones.
    pub fn max_len(suffixes: u64) -> usize {
        (suffixes / PERIOD + 2) as usize * COVERED
    }

    fn unranked(first_period: u64) -> Self {
        let mut marks = vec![0];
        for gap in RULER_GAPS.into_iter().flat_map(|(gap, count)| std::iter::repeat_n(gap, count)) {
            marks.push(marks[marks.len() - 1] + gap);
        }
        let (mut mark_numbers, mut anchors) = (vec![0; PERIOD as usize], vec![0; PERIOD as usize]);
        for (number, &from) in marks.iter().enumerate() {
            mark_numbers[usize::from(from)] = number as u8;
            marks.iter().for_each(|&to| anchors[usize::from(to.wrapping_sub(from)) % PERIOD as usize] = from);
        }
        Self { ranks: Vec::new(), first_period, marks, mark_numbers, anchors }
    }

    /// Ranks the covered suffixes, using a `buffer` of [`Self::max_len`] words.
    pub fn new(text: &Text, packing: Packing, buffer: &mut [u64]) -> Self {
        let mut cover = Self::unranked(text.suffixes().start / PERIOD);
        let last_period = text.len() / PERIOD;
        let in_last_period = cover.marks.partition_point(|&mark| u64::from(mark) <= text.len() % PERIOD);
        let covered = &mut buffer[..(last_period - cover.first_period) as usize * COVERED + in_last_period];
        covered.par_chunks_mut(COVERED).enumerate().for_each(|(period, suffixes)| {
            for (suffix, &mark) in suffixes.iter_mut().zip(&cover.marks) {
                let position = (cover.first_period + period as u64) * PERIOD + u64::from(mark);
                *suffix = packing.pack(text.word_at(position), position, 0);
            }
        });
        sort_by_first_period(text, packing, covered);

        // From here on, a word is a rank above the number of a covered suffix. A tie shares its lowest rank.
        let mut rank = 0;
        for (index, suffix) in covered.iter_mut().enumerate() {
            rank = if Packing::base_before(*suffix) == TIED { rank } else { index as u64 };
            *suffix = rank << 32 | cover.number(packing.position(*suffix)) as u64;
        }
        cover.ranks = (0..covered.len()).into_par_iter().map(|_| AtomicU32::new(0)).collect();
        cover.break_ties_by_doubling(covered);
        cover
    }

    /// Each round orders a tie by the ranks of what follows its equal part, whose length thus doubles.
    fn break_ties_by_doubling(&self, mut tied: &mut [u64]) {
        let number = |word: u64| word as u32 as usize;
        let mut step = COVERED;
        while !tied.is_empty() {
            tied.par_iter().for_each(|&word| self.ranks[number(word)].store((word >> 32) as u32, Relaxed));
            tied = keep_ties(tied);
            tied.par_chunk_by_mut(|a, b| a >> 32 == b >> 32).for_each(|tie| {
                let mut rank = tie[0] >> 32;
                for word in tie.iter_mut() {
                    *word = u64::from(self.ranks[number(*word) + step].load(Relaxed)) << 32 | number(*word) as u64;
                }
                if tie.len() < PARALLEL_LEN {
                    tie.sort_unstable()
                } else {
                    tie.par_sort_unstable()
                }
                for smaller in tie.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                    smaller.iter_mut().for_each(|word| *word = rank << 32 | number(*word) as u64);
                    rank += smaller.len() as u64;
                }
            });
            step *= 2;
        }
    }

    #[inline(always)]
    fn number(&self, covered_position: u64) -> usize {
        let period = (covered_position / PERIOD - self.first_period) as usize;
        period * COVERED + usize::from(self.mark_numbers[(covered_position % PERIOD) as usize])
    }

    /// The offset by which both positions reach covered ones.
    #[inline(always)]
    fn offset(&self, a: u64, b: u64) -> u64 {
        u64::from(self.anchors[(b.wrapping_sub(a) % PERIOD) as usize]).wrapping_sub(a) % PERIOD
    }

    /// Orders two suffixes that, padded with As, are equal for a period.
    #[inline(always)]
    pub fn order_tie(&self, text: &Text, a: u64, b: u64) -> Ordering {
        let offset = self.offset(a, b);
        if a.max(b) + offset > text.len() {
            return b.cmp(&a);
        }
        let rank = |position| self.ranks[self.number(position + offset)].load(Relaxed);
        rank(a).cmp(&rank(b))
    }

    /// Orders any two suffixes.
    pub fn order(&self, text: &Text, a: u64, b: u64) -> Ordering {
        let offset = self.offset(a, b);
        match text.common_prefix(a, b, 0, offset) {
            common if common < offset => text.word_at(a + common).cmp(&text.word_at(b + common)),
            _ => self.order_tie(text, a, b),
        }
    }
}

/// Sorts by the first `PERIOD` bases, and marks the ties. A suffix that is shorter than that ties with no other.
fn sort_by_first_period(text: &Text, packing: Packing, suffixes: &mut [u64]) {
    let length = |suffix: u64| text.len() - packing.position(suffix);
    let mark_ties = |tie: &mut [u64]| {
        tie.sort_unstable_by_key(|&suffix| Reverse(packing.position(suffix)));
        tie.iter_mut().filter(|suffix| length(**suffix) >= PERIOD).skip(1).for_each(|suffix| *suffix |= TIED);
    };
    let breaker = TieBreaker { text, packing, unresolved: mark_ties };
    suffixes.par_sort_unstable();
    suffixes
        .par_chunk_by_mut(|a, b| (a ^ b) >> (64 - SHARE_BITS) == 0)
        .for_each(|share| breaker.finish(share, packing.key_bases()));
}

/// Moves the words that share their rank with a neighbour to the front, and returns them.
fn keep_ties(words: &mut [u64]) -> &mut [u64] {
    let (mut kept, mut previous_rank) = (0, None);
    for index in 0..words.len() {
        let rank = Some(words[index] >> 32);
        if rank == previous_rank || rank == words.get(index + 1).map(|next| next >> 32) {
            words[kept] = words[index];
            kept += 1;
        }
        previous_rank = rank;
    }
    &mut words[..kept]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_positions_reach_the_cover_together() {
        let cover = Cover::unranked(0);
        assert_eq!(cover.marks.len(), COVERED);
        for (a, b) in (0..PERIOD).map(|difference| (5 * PERIOD + 7 * difference, 8 * difference)) {
            let is_covered = |position: u64| cover.marks.contains(&(((position + cover.offset(a, b)) % PERIOD) as u16));
            assert!(is_covered(a) && is_covered(b), "{a} and {b}");
        }
    }

    #[test]
    fn the_ranks_of_the_longest_text_fit_32_bits() {
        assert!(Cover::max_len(crate::dna::DnaIndex::MAX_TEXT_LEN + 1) <= u32::MAX as usize);
    }
}
