//! Helpers for the tests.

use crate::sequence::hash::mix;

/// A seeded SplitMix64.
pub(crate) struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.0) % bound as u64) as usize
    }

    pub fn bases(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| b"ACGT"[self.below(4)]).collect()
    }

    /// The bases with about one in `one_in` replaced by another.
    pub fn substituted(&mut self, bases: &[u8], one_in: usize) -> Vec<u8> {
        let other = |base: u8, pick: usize| *b"ACGT".iter().filter(|&&other| other != base).nth(pick).unwrap();
        bases.iter().map(|&base| if self.below(one_in) == 0 { other(base, self.below(3)) } else { base }).collect()
    }
}

pub(crate) fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    bases
        .iter()
        .rev()
        .map(|base| b"ACGT".iter().position(|known| known == base).map_or(b'N', |code| b"TGCA"[code]))
        .collect()
}
