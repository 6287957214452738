//! Orders suffixes whose keys are equal by reading on in the text, but never further than the cover's period.
//!
//! Each suffix of a tie is compared with one pivot, and gets a key of where it departs from the pivot, to which side,
//! and how it goes on. A round thus crosses a long repeat in one sweep, and splits the tie many ways.

use astern_cpu::Level;
use rayon::prelude::*;

use super::suffix::Packing;
use super::text::{PERIOD, Text};

/// The bits of a key that say where and to which side a suffix departs from the pivot: 0 to `2 * PERIOD`.
const DEPARTURE_BITS: u32 = PERIOD.ilog2() + 2;
/// About this many suffixes are prefetched before the first of them is read.
const LOOKAHEAD: usize = 32;
/// A slice this long is worth sorting on several threads.
pub(super) const PARALLEL_LEN: usize = 1 << 16;

pub(super) struct TieBreaker<'a, F> {
    pub text: &'a Text,
    pub packing: Packing,
    /// Takes over suffixes that are equal for a whole period.
    pub unresolved: F,
}

impl<F: Fn(&mut [u64])> TieBreaker<'_, F> {
    /// Finishes sorting `suffixes`, which are sorted by key. Equal keys mean `depth` equal bases. Keys are kept.
    #[inline(always)]
    pub fn finish(&self, suffixes: &mut [u64], depth: u64) {
        let packing = self.packing;
        let mut ties = [(0, 0); LOOKAHEAD / 2];
        let mut next = 0;
        while next < suffixes.len() {
            let (mut found, mut prefetched) = (0, 0);
            while prefetched < LOOKAHEAD {
                let Some(offset) = suffixes[next..].windows(2).position(|pair| packing.same_key(pair[0], pair[1]))
                else {
                    next = suffixes.len();
                    break;
                };
                let start = next + offset;
                next = start;
                while suffixes.get(next).is_some_and(|&suffix| packing.same_key(suffix, suffixes[start])) {
                    if next - start < LOOKAHEAD {
                        self.text.prefetch(packing.position(suffixes[next]) + depth);
                    }
                    next += 1;
                }
                ties[found] = (start, next);
                found += 1;
                prefetched += next - start;
            }
            for &(start, end) in &ties[..found] {
                let (key, tie) = (suffixes[start], &mut suffixes[start..end]);
                self.sort(tie, depth);
                tie.iter_mut().for_each(|suffix| *suffix = packing.with_key(*suffix, key));
            }
        }
    }

    /// Sorts two or more suffixes that are equal for `depth` bases.
    #[inline(always)]
    fn sort(&self, tie: &mut [u64], depth: u64) {
        let &mut [first, second] = tie else { return self.sort_many(tie, depth) };
        let (a, b) = (self.packing.position(first), self.packing.position(second));
        let common = self.text.common_prefix(a, b, depth, PERIOD);
        if common == PERIOD {
            return (self.unresolved)(tie);
        }
        let swap = usize::from(self.text.word_at(a + common) > self.text.word_at(b + common));
        (tie[swap], tie[1 - swap]) = (first, second);
    }

    fn sort_many(&self, tie: &mut [u64], depth: u64) {
        if depth >= PERIOD {
            return (self.unresolved)(tie);
        }
        let packing = self.packing;
        Level::current().run(
            #[inline(always)]
            || self.key_by_departure(tie, depth),
        );
        if tie.len() < PARALLEL_LEN {
            tie.sort_unstable()
        } else {
            tie.par_sort_unstable()
        }
        let bases_in_key = u64::from((packing.key_bits() - DEPARTURE_BITS) / 2);
        for smaller in tie.chunk_by_mut(|&a, &b| packing.same_key(a, b)).filter(|smaller| smaller.len() > 1) {
            let common = PERIOD - PERIOD.abs_diff(smaller[0] >> (64 - DEPARTURE_BITS));
            self.sort(smaller, common + bases_in_key);
        }
    }

    #[inline(always)]
    fn key_by_departure(&self, tie: &mut [u64], depth: u64) {
        let (text, packing) = (self.text, self.packing);
        let pivot = packing.position(tie[tie.len() / 2]);
        for index in 0..tie.len() {
            if let Some(&ahead) = tie.get(index + LOOKAHEAD) {
                text.prefetch(packing.position(ahead) + depth);
            }
            let position = packing.position(tie[index]);
            let common = if position == pivot { PERIOD } else { text.common_prefix(position, pivot, depth, PERIOD) };
            let (departure, rest) = if common == PERIOD {
                (PERIOD, 0)
            } else {
                let rest = text.word_at(position + common);
                let is_smaller = rest < text.word_at(pivot + common);
                (std::hint::select_unpredictable(is_smaller, common, 2 * PERIOD - common), rest)
            };
            tie[index] = packing.with_key(tie[index], departure << (64 - DEPARTURE_BITS) | rest >> DEPARTURE_BITS);
        }
    }
}
