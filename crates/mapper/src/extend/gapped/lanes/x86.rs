//! Lanes in AVX2 and AVX-512 registers.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use astern_cpu::{Instructions, Level};

use super::vector::Lanes;

/// Implements the methods that differ between the widths only in the intrinsic's name.
macro_rules! shared_methods {
    ($splat:ident, $load:ident, $store:ident, $($method:ident: $intrinsic:ident),*) => {
        #[inline(always)]
        fn splat(_: Self::Proof, value: i16) -> Self {
            // SAFETY: the proof shows that the CPU has the instructions.
            Self(unsafe { $splat(value) })
        }
        #[inline(always)]
        fn load(_: Self::Proof, values: &[i16]) -> Self {
            // SAFETY: the proof shows the instructions, and the slice is cut to the vector's length.
            Self(unsafe { $load(values[..Self::COUNT].as_ptr().cast()) })
        }
        #[inline(always)]
        fn store(self, values: &mut [i16]) {
            // SAFETY: `self` shows the instructions, and the slice is cut to the vector's length.
            unsafe { $store(values[..Self::COUNT].as_mut_ptr().cast(), self.0) }
        }
        $(#[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: `self` was made from a proof of the instructions.
            Self(unsafe { $intrinsic(self.0, other.0) })
        })*
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Avx2(__m256i);

/// Only [`Lanes::proof`] makes one, since its field is private.
#[derive(Clone, Copy)]
pub(crate) struct HasAvx2(());

impl Lanes for Avx2 {
    const COUNT: usize = 16;
    type Proof = HasAvx2;

    #[inline(always)]
    fn proof(level: Level) -> Option<HasAvx2> {
        level.has_avx2().then_some(HasAvx2(()))
    }

    shared_methods!(_mm256_set1_epi16, _mm256_loadu_si256, _mm256_storeu_si256,
        add: _mm256_add_epi16, reduce_by: _mm256_subs_epu16, max: _mm256_max_epi16, min: _mm256_min_epi16);

    #[inline(always)]
    fn choose(self, other: Self, equal: Self, different: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm256_blendv_epi8(different.0, equal.0, _mm256_cmpeq_epi16(self.0, other.0)) })
    }
    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm256_alignr_epi8::<14>(self.0, _mm256_permute2x128_si256::<0x21>(before.0, self.0)) })
    }
    #[inline(always)]
    fn shift_down(self, after: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm256_alignr_epi8::<2>(_mm256_permute2x128_si256::<0x21>(self.0, after.0), self.0) })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512i);

/// Only [`Lanes::proof`] makes one, since its field is private.
#[derive(Clone, Copy)]
pub(crate) struct HasAvx512(());

impl Lanes for Avx512 {
    const COUNT: usize = 32;
    type Proof = HasAvx512;

    #[inline(always)]
    fn proof(level: Level) -> Option<HasAvx512> {
        (level.instructions() == Instructions::Avx512).then_some(HasAvx512(()))
    }

    shared_methods!(_mm512_set1_epi16, _mm512_loadu_si512, _mm512_storeu_si512,
        add: _mm512_add_epi16, reduce_by: _mm512_subs_epu16, max: _mm512_max_epi16, min: _mm512_min_epi16);

    #[inline(always)]
    fn choose(self, other: Self, equal: Self, different: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask(self.0, other.0), different.0, equal.0) })
    }
    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm512_alignr_epi8::<14>(self.0, _mm512_alignr_epi64::<6>(self.0, before.0)) })
    }
    #[inline(always)]
    fn shift_down(self, after: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { _mm512_alignr_epi8::<2>(_mm512_alignr_epi64::<2>(after.0, self.0), self.0) })
    }
}
