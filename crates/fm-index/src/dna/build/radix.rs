//! Sorts the suffixes of a bucket by their keys.

use rayon::prelude::*;

use super::suffix::MAX_KEY_BITS;

const DIGITS: usize = 3;
const DIGIT_BITS: u32 = MAX_KEY_BITS.div_ceil(DIGITS as u32);
const RADIX: usize = 1 << DIGIT_BITS;
/// Below this, clearing and summing the counters costs more than comparing.
const MIN_LEN: usize = 512;

/// Sorts `words` by at least their highest `key_bits`. They are compared instead if they do not fit `spare`.
#[inline(always)]
pub(super) fn sort_by_key(words: &mut [u64], spare: &mut [u64], key_bits: u32) {
    if words.len() < MIN_LEN {
        return words.sort_unstable();
    }
    let Some(spare) = spare.get_mut(..words.len()) else { return words.par_sort_unstable() };
    let digit_bits = key_bits.div_ceil(DIGITS as u32);
    let mask = ((1 << digit_bits) - 1) % RADIX;
    let digit = |word: u64, place: usize| (word >> (64 - digit_bits * (DIGITS - place) as u32)) as usize & mask;

    // The counting pass also copies, so that an odd number of digits ends in `words`.
    let mut starts = [[0u32; RADIX]; DIGITS];
    for (copy, &word) in spare.iter_mut().zip(&*words) {
        *copy = word;
        (0..DIGITS).for_each(|place| starts[place][digit(word, place)] += 1);
    }
    let (mut from, mut to) = (spare, words);
    for (place, starts) in starts.iter_mut().enumerate() {
        starts[..=mask].iter_mut().fold(0, |total, count| total + std::mem::replace(count, total));
        for &word in &*from {
            let start = &mut starts[digit(word, place)];
            to[*start as usize] = word;
            *start += 1;
        }
        (from, to) = (to, from);
    }
}
