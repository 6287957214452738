//! Lanes in NEON registers.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use astern_cpu::{Instructions, Level};

use super::vector::Lanes;

#[derive(Clone, Copy)]
pub(crate) struct Neon(int16x8_t);

/// Only [`Lanes::proof`] makes one, since its field is private.
#[derive(Clone, Copy)]
pub(crate) struct HasNeon(());

impl Lanes for Neon {
    const COUNT: usize = 8;
    type Proof = HasNeon;

    #[inline(always)]
    fn proof(level: Level) -> Option<HasNeon> {
        (level.instructions() == Instructions::Neon).then_some(HasNeon(()))
    }

    #[inline(always)]
    fn splat(_: Self::Proof, value: i16) -> Self {
        // SAFETY: the proof shows that the CPU has the instructions.
        Self(unsafe { vdupq_n_s16(value) })
    }
    #[inline(always)]
    fn load(_: Self::Proof, values: &[i16]) -> Self {
        // SAFETY: the proof shows the instructions, and the slice is cut to the vector's length.
        Self(unsafe { vld1q_s16(values[..Self::COUNT].as_ptr()) })
    }
    #[inline(always)]
    fn store(self, values: &mut [i16]) {
        // SAFETY: `self` shows the instructions, and the slice is cut to the vector's length.
        unsafe { vst1q_s16(values[..Self::COUNT].as_mut_ptr(), self.0) }
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vaddq_s16(self.0, other.0) })
    }
    #[inline(always)]
    fn reduce_by(self, other: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe {
            vreinterpretq_s16_u16(vqsubq_u16(vreinterpretq_u16_s16(self.0), vreinterpretq_u16_s16(other.0)))
        })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vmaxq_s16(self.0, other.0) })
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vminq_s16(self.0, other.0) })
    }
    #[inline(always)]
    fn choose(self, other: Self, equal: Self, different: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vbslq_s16(vceqq_s16(self.0, other.0), equal.0, different.0) })
    }
    #[inline(always)]
    fn shift_up(self, before: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vextq_s16::<7>(before.0, self.0) })
    }
    #[inline(always)]
    fn shift_down(self, after: Self) -> Self {
        // SAFETY: `self` was made from a proof of the instructions.
        Self(unsafe { vextq_s16::<1>(self.0, after.0) })
    }
}
