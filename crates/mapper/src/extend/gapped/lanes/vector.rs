//! The operations of a vector, and their portable form.

use astern_cpu::Level;

/// What the alignment kernel needs of a vector.
///
/// A vector can be made only from a [`Lanes::Proof`], so holding one shows that the CPU has its instructions.
pub(crate) trait Lanes: Copy {
    const COUNT: usize;
    type Proof: Copy;
    /// The proof, if `level` has the instructions.
    fn proof(level: Level) -> Option<Self::Proof>;
    fn splat(proof: Self::Proof, value: i16) -> Self;
    /// Panics if `values` is too short.
    fn load(proof: Self::Proof, values: &[i16]) -> Self;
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

/// Plain Rust, in the width of SSE2 so that the compiler can use that.
#[derive(Clone, Copy)]
pub(crate) struct Portable([i16; 8]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i16, i16) -> i16) -> Self {
        Self(std::array::from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

impl Lanes for Portable {
    const COUNT: usize = 8;
    type Proof = ();

    fn proof(_: Level) -> Option<()> {
        Some(())
    }
    #[inline(always)]
    fn splat((): (), value: i16) -> Self {
        Self([value; 8])
    }
    #[inline(always)]
    fn load((): (), values: &[i16]) -> Self {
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
