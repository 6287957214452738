//! Finds the stretches of the reference that resemble inserted sequence, and so would attract its reads.

use std::collections::HashSet;

use astern_fm_index::PackedDna;

/// Strings of one word's bases are compared.
pub(super) const STRING_LEN: u64 = 32;
/// One string in two to this power is looked at, chosen by its bases, so that both sides choose the same ones.
const SAMPLE_BITS: u32 = 4;
/// 2^64 over the golden ratio, which spreads the strings evenly.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A sample of the strings of both strands of the inserted sequences.
#[derive(Default)]
pub(super) struct InsertedStrings(HashSet<u64>);

/// Visits the sampled strings of a sequence, each with the position after it.
fn for_each_string(bases: impl Iterator<Item = u8>, mut visit: impl FnMut(u64, u64)) {
    let mut string = 0u64;
    for (base, end) in bases.zip(1..) {
        string = string << 2 | u64::from(base);
        if end >= STRING_LEN && string.wrapping_mul(MULTIPLIER) >> (u64::BITS - SAMPLE_BITS) == 0 {
            visit(string, end);
        }
    }
}

impl InsertedStrings {
    pub fn add(&mut self, letters: &[u8]) {
        let bases = letters.iter().map(|letter| b"ACGT".iter().position(|base| base == letter).unwrap_or(0) as u8);
        for_each_string(bases.clone(), |string, _| _ = self.0.insert(string));
        for_each_string(bases.rev().map(|base| 3 - base), |string, _| _ = self.0.insert(string));
    }

    /// Visits the position after each of them in the reference.
    pub fn for_each_in(&self, reference: &PackedDna, mut visit: impl FnMut(u64)) {
        if !self.0.is_empty() {
            let bases = (0..reference.len()).map(|at| reference.get(at).unwrap_or(0));
            for_each_string(bases, |string, end| {
                if self.0.contains(&string) {
                    visit(end);
                }
            });
        }
    }
}
