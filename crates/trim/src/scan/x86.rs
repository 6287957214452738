//! The scan in AVX2. The compiler does not reliably find this shape, and every read takes it.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use astern_cpu::Level;

use super::{LANES, Needed};

/// None if the level lacks AVX2.
#[inline(always)]
pub(super) fn hits_in_block<const N: usize>(
    level: Level,
    text: &[u8],
    probe: &[u8; N],
    needed: &Needed,
) -> Option<u32> {
    if !level.has_avx2() {
        return None;
    }
    // SAFETY: a `Level` is only made for instructions that the CPU reported.
    Some(unsafe { with_avx2(text, probe, needed) })
}

#[inline]
#[target_feature(enable = "avx2")]
fn with_avx2<const N: usize>(text: &[u8], probe: &[u8; N], needed: &Needed) -> u32 {
    // SAFETY: the slice has as many bytes as a vector, and the load needs no alignment.
    let load = |bytes: &[u8]| unsafe { _mm256_loadu_si256(bytes[..LANES].as_ptr().cast()) };
    // A match is -1, so this falls below 0 with the last match that is needed.
    let mut lacking = _mm256_sub_epi8(load(needed), _mm256_set1_epi8(1));
    for (offset, base) in probe.iter().enumerate() {
        let matches = _mm256_cmpeq_epi8(load(&text[offset..]), _mm256_set1_epi8(base.cast_signed()));
        lacking = _mm256_add_epi8(lacking, matches);
    }
    _mm256_movemask_epi8(lacking).cast_unsigned()
}
