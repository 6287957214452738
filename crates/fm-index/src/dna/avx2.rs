//! Four steps through the BWT at a time, in AVX2.
//!
//! A prefetch that misses the TLB holds up the instructions behind it. The fewer lie between two prefetches, the more
//! of those waits overlap. Words are loaded one by one, since gathers are slow on many CPUs.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use astern_cpu::Level;
use bytemuck::cast;

use super::lockstep::{Lockstep, QUAD};
use super::rank::{Bwt, GROUP_ROWS, ONE_THIRD, ONE_THIRD_BITS, SUPERBLOCK_BLOCKS};
use super::walks::{ROW_MASK, Walks};

/// The bytes of a group, and the place of the counters in a block.
const GROUP_BYTES: usize = 16;
const COUNTERS_AT: usize = 48;

/// For each choice of lanes, the permutation of half lanes that moves them to the front.
const TO_FRONT: [[u32; 2 * QUAD]; 1 << QUAD] = {
    let (mut table, mut choice) = ([[0; 2 * QUAD]; 1 << QUAD], 0);
    while choice < table.len() {
        let (mut half, mut filled) = (0, 0);
        while half < 2 * QUAD {
            table[choice][filled] = half as u32;
            (filled, half) = (filled + (choice >> (half / 2) & 1), half + 1);
        }
        choice += 1;
    }
    table
};

/// Proof that the CPU has AVX2 and POPCNT.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline(always)]
    pub fn of(level: Level) -> Option<Self> {
        level.has_avx2().then_some(Self(()))
    }

    /// See [`Lockstep::advance`].
    #[inline(always)]
    pub fn advance(self, bwt: &Bwt, searches: &mut Lockstep) -> u64 {
        // SAFETY: `self` is proof of the instructions.
        unsafe { advance(bwt, searches) }
    }

    /// See [`Walks::step`].
    #[inline(always)]
    pub fn step(self, bwt: &Bwt, density: u64, walks: &mut Walks) {
        // SAFETY: `self` is proof of the instructions.
        unsafe { step(bwt, density, walks) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(value: u64) -> __m256i {
    _mm256_set1_epi64x(value.cast_signed())
}

/// A bit for each lane whose top bit is set.
#[inline]
#[target_feature(enable = "avx2")]
fn signs(lanes: __m256i) -> usize {
    _mm256_movemask_pd(_mm256_castsi256_pd(lanes)) as usize
}

#[inline]
#[target_feature(enable = "avx2")]
fn count_ones(words: __m256i) -> __m256i {
    let (ones, nibble) =
        (cast([*b"\0\x01\x01\x02\x01\x02\x02\x03\x01\x02\x02\x03\x02\x03\x03\x04"; 2]), _mm256_set1_epi8(15));
    let low = _mm256_shuffle_epi8(ones, _mm256_and_si256(words, nibble));
    let high = _mm256_shuffle_epi8(ones, _mm256_and_si256(_mm256_srli_epi64::<4>(words), nibble));
    _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256())
}

#[inline]
#[target_feature(enable = "avx2")]
fn blocks_of(groups: __m256i) -> __m256i {
    _mm256_srli_epi64::<{ ONE_THIRD_BITS as i32 }>(_mm256_mul_epu32(groups, splat(ONE_THIRD)))
}

/// Starts loading the blocks of `rows`.
#[inline]
#[target_feature(enable = "avx2")]
fn prefetch(bwt: &Bwt, rows: __m256i) {
    let blocks = blocks_of(_mm256_srli_epi64::<{ GROUP_ROWS.ilog2() as i32 }>(rows));
    for word in cast::<_, [u64; QUAD]>(_mm256_slli_epi64::<3>(blocks)) {
        astern_cpu::prefetch(&bwt.blocks, word as usize);
    }
}

/// Four of `rank::Cursor`.
struct Cursors<'a> {
    bwt: &'a Bwt,
    rows: __m256i,
    blocks: __m256i,
    /// The number of each row's group in its block, and of the row in that group.
    groups: __m256i,
    bits: __m256i,
    high: __m256i,
    low: __m256i,
    /// Those of the even lanes, and of the odd ones.
    counters: [__m256i; 2],
}

impl<'a> Cursors<'a> {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn at(bwt: &'a Bwt, rows: __m256i) -> Self {
        let groups = _mm256_srli_epi64::<{ GROUP_ROWS.ilog2() as i32 }>(rows);
        let groups = _mm256_min_epu32(groups, splat(bwt.rows / GROUP_ROWS));
        let blocks = blocks_of(groups);
        // The counters of each earlier block take the room of one group.
        let places = _mm256_add_epi64(groups, blocks);
        let [a, b, c, d]: [usize; QUAD] = cast(_mm256_slli_epi64::<{ GROUP_BYTES.ilog2() as i32 }>(places));
        let start = bwt.blocks.as_ptr().cast::<__m128i>();
        // SAFETY: the groups are at most that of `bwt.rows`, whose whole block `Bwt::new` has checked.
        let load = |low: usize, high: usize| unsafe { _mm256_loadu2_m128i(start.byte_add(high), start.byte_add(low)) };
        let (even, odd) = (load(a, c), load(b, d));
        Self {
            bwt,
            rows,
            blocks,
            groups: _mm256_and_si256(places, splat(3)),
            bits: _mm256_and_si256(rows, splat(GROUP_ROWS - 1)),
            high: _mm256_unpacklo_epi64(even, odd),
            low: _mm256_unpackhi_epi64(even, odd),
            counters: [load(a | COUNTERS_AT, c | COUNTERS_AT), load(b | COUNTERS_AT, d | COUNTERS_AT)],
        }
    }

    /// As `Cursor::lf`, for the bases whose two bits are the lowest ones of `high` and of `low`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn lf(&self, high: __m256i, low: __m256i) -> __m256i {
        let (one, zero) = (splat(1), _mm256_setzero_si256());
        let (high, low) = (_mm256_and_si256(high, one), _mm256_and_si256(low, one));
        let bases = _mm256_or_si256(_mm256_add_epi64(high, high), low);
        let (flip_high, flip_low) = (_mm256_sub_epi64(high, one), _mm256_sub_epi64(low, one));
        let matches = _mm256_and_si256(_mm256_xor_si256(self.high, flip_high), _mm256_xor_si256(self.low, flip_low));
        let forwards = _mm256_cmpgt_epi64(self.groups, zero);
        let counted = _mm256_xor_si256(_mm256_sllv_epi64(splat(u64::MAX), self.bits), forwards);
        let count = count_ones(_mm256_and_si256(matches, counted));
        let signed = _mm256_sub_epi64(forwards, _mm256_xor_si256(count, forwards));

        let pick = |counters| _mm256_castps_si256(_mm256_permutevar_ps(_mm256_castsi256_ps(counters), bases));
        let counters = _mm256_blend_epi32::<0b1100_1100>(pick(self.counters[0]), pick(self.counters[1]));
        let middle = _mm256_and_si256(_mm256_cmpgt_epi64(self.groups, one), splat(0xff));
        let before = _mm256_srli_epi64::<8>(_mm256_and_si256(counters, splat(u32::MAX.into())));
        let in_superblock = _mm256_add_epi64(before, _mm256_and_si256(counters, middle));

        let superblocks = _mm256_srli_epi64::<{ SUPERBLOCK_BLOCKS.ilog2() as i32 }>(self.blocks);
        let [a, b, c, d]: [usize; QUAD] = cast(_mm256_or_si256(_mm256_slli_epi64::<2>(superblocks), bases));
        let start = self.bwt.superblocks.as_ptr();
        // SAFETY: `at` clamped the blocks to one whose superblock `Bwt::new` has checked, and a base is below 4.
        let firsts: __m256i = cast(unsafe { [*start.add(a), *start.add(b), *start.add(c), *start.add(d)] });
        let after_sentinel = _mm256_cmpgt_epi64(self.rows, splat(self.bwt.sentinel_row()));
        let sentinel = _mm256_and_si256(after_sentinel, _mm256_and_si256(flip_high, flip_low));
        _mm256_add_epi64(_mm256_add_epi64(firsts, in_superblock), _mm256_add_epi64(signed, sentinel))
    }
}

#[target_feature(enable = "avx2,popcnt")]
fn advance(bwt: &Bwt, searches: &mut Lockstep) -> u64 {
    let mut paused = 0;
    for (number, quad) in searches.quads_mut().iter_mut().enumerate() {
        let (bases, steps) = (cast(quad.bases), _mm256_sub_epi64(cast(quad.steps), splat(1)));
        let high = _mm256_srli_epi64::<1>(bases);
        let starts = Cursors::at(bwt, cast(quad.starts)).lf(high, bases);
        let ends = Cursors::at(bwt, cast(quad.ends)).lf(high, bases);
        let are_common = _mm256_cmpgt_epi64(_mm256_sub_epi64(ends, starts), cast(quad.few));
        let go_on = _mm256_and_si256(are_common, _mm256_cmpgt_epi64(steps, _mm256_setzero_si256()));
        prefetch(bwt, _mm256_and_si256(starts, go_on));
        prefetch(bwt, _mm256_and_si256(ends, go_on));
        quad.before = [quad.starts, quad.ends];
        (quad.starts, quad.ends) = (cast(starts), cast(ends));
        (quad.bases, quad.steps) = (cast(_mm256_srli_epi64::<2>(bases)), cast(steps));
        paused |= (signs(go_on) as u64 ^ 0xf) << (QUAD * number);
    }
    paused
}

/// Whether each of `rows` is sampled, as `layout::sample_of` tells.
#[inline]
#[target_feature(enable = "avx2")]
fn are_sampled(rows: __m256i, density: u64) -> __m256i {
    let crossed = _mm256_add_epi64(
        _mm256_mul_epu32(rows, splat(density >> 32)),
        _mm256_mul_epu32(_mm256_srli_epi64::<32>(rows), splat(density)),
    );
    let products = _mm256_add_epi64(_mm256_mul_epu32(rows, splat(density)), _mm256_slli_epi64::<32>(crossed));
    // The comparison is a signed one.
    _mm256_cmpgt_epi64(splat(density ^ 1 << 63), _mm256_xor_si256(products, splat(1 << 63)))
}

#[target_feature(enable = "avx2,popcnt")]
fn step(bwt: &Bwt, density: u64, walks: &mut Walks) {
    let (mut kept, mut ended) = (0, 0);
    for first in (0..walks.active).step_by(QUAD) {
        let old: __m256i = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&walks.lanes[first..][..QUAD]));
        let at = Cursors::at(bwt, _mm256_and_si256(old, splat(ROW_MASK)));
        let rows = at.lf(_mm256_srlv_epi64(at.high, at.bits), _mm256_srlv_epi64(at.low, at.bits));
        let is_whole_text = _mm256_cmpeq_epi64(at.rows, splat(bwt.sentinel_row()));
        let rows = _mm256_and_si256(rows, _mm256_andnot_si256(is_whole_text, splat(ROW_MASK)));
        let sampled = are_sampled(rows, density);
        prefetch(bwt, _mm256_andnot_si256(sampled, rows));
        let new = _mm256_or_si256(rows, _mm256_xor_si256(old, at.rows));
        let in_use = (1 << (walks.active - first).min(QUAD)) - 1;
        let append = |lanes: usize, list: &mut [u64], len: &mut usize| {
            let moved: [u64; QUAD] = cast(_mm256_permutevar8x32_epi32(new, cast(TO_FRONT[lanes])));
            list[*len..][..QUAD].copy_from_slice(&moved);
            *len += (lanes & in_use).count_ones() as usize;
        };
        append(signs(sampled) ^ 0xf, &mut walks.lanes, &mut kept);
        append(signs(sampled), &mut walks.arrived, &mut ended);
    }
    (walks.active, walks.arrivals) = (kept, ended);
}
