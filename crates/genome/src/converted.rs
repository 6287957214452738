//! The text in which bisulfite-converted reads are sought.
//!
//! A read whose Cs became Ts has a reverse complement whose Gs became As. With each G of both strands read as A, one
//! text thus serves the reads of all four strands.

use astern_fm_index::PackedDna;

const WORD_BASES: usize = 32;
const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// Packed bases with each G read as A.
pub(crate) fn g_to_a(bases: u64) -> u64 {
    bases & !((!bases & LOW_BITS) << 1)
}

/// The reference and then its reverse complement, with each G read as A.
pub(crate) fn text(reference: &PackedDna) -> PackedDna {
    let bases_in = |number: usize| (reference.len() - (number * WORD_BASES) as u64).min(WORD_BASES as u64) as u32;
    let mut text = PackedDna::new();
    for (number, &word) in reference.words().iter().enumerate() {
        text.push_word(g_to_a(word), bases_in(number));
    }
    for (number, &word) in reference.words().iter().enumerate().rev() {
        let mirrored = word.reverse_bits();
        let reversed = (mirrored & LOW_BITS) << 1 | mirrored >> 1 & LOW_BITS;
        text.push_word(g_to_a(!reversed >> (2 * (WORD_BASES as u32 - bases_in(number)))), bases_in(number));
    }
    text
}
