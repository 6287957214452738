//! Vectors of 16-bit lanes, one type for each family of instructions.
#![allow(unsafe_code)]

/// What the alignment kernel needs of a vector.
///
/// A value of an x86 type must only be made on a CPU that has its instructions. [`super::kernel`] alone makes them,
/// and chooses the type by an `astern_cpu::Level`.
pub(super) trait Lanes: Copy {
    const COUNT: usize;
    fn splat(value: i16) -> Self;
    /// Panics if `values` is too short.
    fn load(values: &[i16]) -> Self;
    /// Panics if `values` is too short.
    fn store(self, values: &mut [i16]);
    fn add(self, other: Self) -> Self;
    /// The difference of non-negative lanes, or zero if that is larger.
    fn reduce_by(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// `equal` where `self` and `other` are, else `different`.
    fn choose(self, other: Self, equal: Self, different: Self) -> Self;
    /// Moves each lane to the next; the first takes the last of `before`.
    fn shift_up(self, before: Self) -> Self;
    /// Moves each lane to the one before; the last takes the first of `after`.
    fn shift_down(self, after: Self) -> Self;
}

/// Plain Rust, in the width of SSE2 and NEON so that the compiler can use those.
#[derive(Clone, Copy)]
pub(super) struct Portable([i16; 8]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i16, i16) -> i16) -> Self {
        Self(std::array::from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

impl Lanes for Portable {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; 8])
    }
    #[inline(always)]
    fn load(values: &[i16]) -> Self {
        let values = &values[..8];
        Self(std::array::from_fn(|lane| values[lane]))
    }
    #[inline(always)]
    fn store(self, values: &mut [i16]) {
        values[..8].copy_from_slice(&self.0);
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }
    #[inline(always)]
    fn reduce_by(self, other: Self) -> Self {
        self.zip(other, |a, b| (a as u16).saturating_sub(b as u16) as i16)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, Ord::max)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, Ord::min)
    }
    #[inline(always)]
    fn choose(self, other: Self, equal: Self, different: Self) -> Self {
        let same = self.zip(other, |a, b| -i16::from(a == b));
        same.zip(equal, |mask, a| mask & a).zip(same.zip(different, |mask, b| !mask & b), |a, b| a | b)
    }
    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        Self(std::array::from_fn(|lane| if lane == 0 { before.0[7] } else { self.0[lane - 1] }))
    }
    #[inline(always)]
    fn shift_down(self, after: Self) -> Self {
        Self(std::array::from_fn(|lane| if lane == 7 { after.0[0] } else { self.0[lane + 1] }))
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx2, Avx512};

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::Lanes;
    use std::arch::x86_64::*;

    /// Implements the methods that differ between the widths only in the intrinsic's name.
    macro_rules! shared_methods {
        ($splat:ident, $load:ident, $store:ident, $($method:ident: $intrinsic:ident),*) => {
            #[inline(always)]
            fn splat(value: i16) -> Self {
                // SAFETY: the CPU has the instructions; see `Lanes`.
                Self(unsafe { $splat(value) })
            }
            #[inline(always)]
            fn load(values: &[i16]) -> Self {
                // SAFETY: the CPU has the instructions, and the slice is cut to the vector's length.
                Self(unsafe { $load(values[..Self::COUNT].as_ptr().cast()) })
            }
            #[inline(always)]
            fn store(self, values: &mut [i16]) {
                // SAFETY: the CPU has the instructions, and the slice is cut to the vector's length.
                unsafe { $store(values[..Self::COUNT].as_mut_ptr().cast(), self.0) }
            }
            $(#[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the CPU has the instructions; see `Lanes`.
                Self(unsafe { $intrinsic(self.0, other.0) })
            })*
        };
    }

    #[derive(Clone, Copy)]
    pub(in crate::gapped) struct Avx2(__m256i);

    impl Lanes for Avx2 {
        const COUNT: usize = 16;

        shared_methods!(_mm256_set1_epi16, _mm256_loadu_si256, _mm256_storeu_si256,
            add: _mm256_add_epi16, reduce_by: _mm256_subs_epu16, max: _mm256_max_epi16, min: _mm256_min_epi16);

        #[inline(always)]
        fn choose(self, other: Self, equal: Self, different: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm256_blendv_epi8(different.0, equal.0, _mm256_cmpeq_epi16(self.0, other.0)) })
        }
        #[inline(always)]
        fn shift_up(self, before: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm256_alignr_epi8::<14>(self.0, _mm256_permute2x128_si256::<0x21>(before.0, self.0)) })
        }
        #[inline(always)]
        fn shift_down(self, after: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm256_alignr_epi8::<2>(_mm256_permute2x128_si256::<0x21>(self.0, after.0), self.0) })
        }
    }

    #[derive(Clone, Copy)]
    pub(in crate::gapped) struct Avx512(__m512i);

    impl Lanes for Avx512 {
        const COUNT: usize = 32;

        shared_methods!(_mm512_set1_epi16, _mm512_loadu_si512, _mm512_storeu_si512,
            add: _mm512_add_epi16, reduce_by: _mm512_subs_epu16, max: _mm512_max_epi16, min: _mm512_min_epi16);

        #[inline(always)]
        fn choose(self, other: Self, equal: Self, different: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask(self.0, other.0), different.0, equal.0) })
        }
        #[inline(always)]
        fn shift_up(self, before: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm512_alignr_epi8::<14>(self.0, _mm512_alignr_epi64::<6>(self.0, before.0)) })
        }
        #[inline(always)]
        fn shift_down(self, after: Self) -> Self {
            // SAFETY: the CPU has the instructions; see `Lanes`.
            Self(unsafe { _mm512_alignr_epi8::<2>(_mm512_alignr_epi64::<2>(after.0, self.0), self.0) })
        }
    }
}
