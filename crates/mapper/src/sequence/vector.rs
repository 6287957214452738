//! The few operations on whole vectors for which the compiler does not find the instructions. Each is in plain code,
//! and in AVX2.
#![allow(unsafe_code)]

use std::array::from_fn;

use astern_cpu::Level;

use crate::sequence::packed::{self, WORD};

/// The 16-bit numbers in a vector.
pub(crate) const SHORTS: usize = 16;

/// Defines a function by its plain code. Where the CPU allows, it runs its namesake in `avx2`.
macro_rules! vectorised {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $plain:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name(_level: Level, $($argument: $type),*) -> $result {
            #[cfg(target_arch = "x86_64")]
            if _level.has_avx2() {
                // SAFETY: a `Level` is only made for instructions that the CPU reported.
                return unsafe { avx2::$name($($argument),*) };
            }
            $plain
        }
    )*};
}

vectorised! {
    /// A bit for each of 64 bases that differ from those which start at `position % 32` of `others`.
    fn differing(bases: &[u64; 2], others: &[u64; 3], position: i64) -> u64 {
        let marks = |at: usize| packed::differences(bases[at], packed::funnel(others[at], others[at + 1], position));
        packed::condensed([marks(0), marks(1)])
    }

    /// Packs 32 letters. Bits 1 to 3 of the ASCII codes tell A, C, G and T apart.
    fn pack(letters: &[u8; WORD]) -> u64 {
        let mut bytes = [0; WORD / 4];
        for (byte, &four) in bytes.iter_mut().zip(letters.as_chunks::<4>().0) {
            let ascii = u32::from_le_bytes(four);
            // The product gathers the codes in its top byte.
            *byte = (((ascii >> 1 ^ ascii >> 2) & 0x0303_0303).wrapping_mul(0x0104_1040) >> 24) as u8;
        }
        u64::from_le_bytes(bytes)
    }

    /// The 8-mers that start at each of the first 16 of 32 packed bases.
    fn grams_of(bases: u64) -> [u16; SHORTS] {
        from_fn(|at| (bases >> (2 * at)) as u16)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, cast_slice, pod_read_unaligned};

    use super::{SHORTS, WORD};

    /// Joins the two nibbles in each pair of bytes, and gathers the eight results.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn join_nibbles(nibbles: __m128i) -> u64 {
        let bytes = _mm_maddubs_epi16(nibbles, _mm_set1_epi16(0x1001));
        _mm_cvtsi128_si64(_mm_packus_epi16(bytes, bytes)) as u64
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn differing(bases: &[u64; 2], others: &[u64; 3], position: i64) -> u64 {
        const NONZERO_BASES: [u8; 16] = [0, 1, 1, 1, 2, 3, 3, 3, 2, 3, 3, 3, 2, 3, 3, 3];
        let (shift, table, nibble) = (2 * (position & 31), cast(NONZERO_BASES), _mm_set1_epi8(15));
        let low = _mm_srl_epi64(pod_read_unaligned(cast_slice(&others[..2])), _mm_cvtsi64_si128(shift));
        let high = _mm_sll_epi64(pod_read_unaligned(cast_slice(&others[1..])), _mm_cvtsi64_si128(64 - shift));
        let bits = _mm_xor_si128(pod_read_unaligned(cast_slice(bases)), _mm_or_si128(low, high));
        let first = _mm_shuffle_epi8(table, _mm_and_si128(bits, nibble));
        let second = _mm_shuffle_epi8(_mm_slli_epi16::<2>(table), _mm_and_si128(_mm_srli_epi16::<4>(bits), nibble));
        join_nibbles(_mm_or_si128(first, second))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn pack(letters: &[u8; WORD]) -> u64 {
        let ascii = pod_read_unaligned(letters);
        let codes = _mm256_xor_si256(_mm256_srli_epi16::<1>(ascii), _mm256_srli_epi16::<2>(ascii));
        let [first, second] =
            cast(_mm256_maddubs_epi16(_mm256_and_si256(codes, _mm256_set1_epi8(3)), _mm256_set1_epi16(0x0401)));
        join_nibbles(_mm_packus_epi16(first, second))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn grams_of(bases: u64) -> [u16; SHORTS] {
        // An 8-mer lies in three bytes: the upper one of `FIRST`, and `LATER`. Multiplying shifts each lane by its own count.
        const FIRST: [[[u8; 2]; 4]; 4] = [[[0, 0]; 4], [[0, 1]; 4], [[0, 2]; 4], [[0, 3]; 4]];
        const LATER: [[[u8; 2]; 4]; 4] = [[[1, 2]; 4], [[2, 3]; 4], [[3, 4]; 4], [[4, 5]; 4]];
        let (all, factors) = (_mm256_set1_epi64x(bases as i64), cast([[1u16 << 8, 1 << 6, 1 << 4, 1 << 2]; 4]));
        let low = _mm256_mulhi_epu16(_mm256_shuffle_epi8(all, cast(FIRST)), factors);
        cast(_mm256_or_si256(low, _mm256_mullo_epi16(_mm256_shuffle_epi8(all, cast(LATER)), factors)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::random::Rng;

    #[test]
    fn every_level_does_what_is_done_base_by_base() {
        let mut rng = Rng::new(1);
        for (case, level) in (0..500).flat_map(|case| Level::supported().map(move |level| (case, level))) {
            let codes: [[u8; WORD]; 5] = from_fn(|_| from_fn(|_| rng.below(1 + case % 5).min(3) as u8));
            let words @ [a, b, others @ ..] = codes.map(|codes| pack(level, &codes.map(|code| b"ACGT"[code as usize])));
            let codes = codes.as_flattened();
            let packed = |first: usize, count: usize| {
                codes[first..][..count].iter().rev().fold(0, |word, &code| 4 * word + u64::from(code))
            };
            assert_eq!(words, from_fn(|at| packed(at * WORD, WORD)));
            assert_eq!(grams_of(level, a), from_fn(|at| packed(at, 8) as u16));
            let (bits, other) = (differing(level, &[a, b], &others, case as i64 - 64), 2 * WORD + case % WORD);
            assert!((0..2 * WORD).all(|at| (bits >> at & 1 == 1) == (codes[at] != codes[other + at])));
        }
    }
}
