//! Tells in a few word operations whether gaps could improve an ungapped hit, and by how much.
//!
//! A gap moves one end of the read to a nearby diagonal, so each end is compared with those. Only two gaps that undo
//! each other leave both ends in place; they show as a cluster of mismatches.

use astern_record::CigarOp;

use crate::extend::ungapped;
use crate::model::context::Context;
use crate::model::costs::{LONG_GAP, Phred};
use crate::sequence::packed::{self, LOW_BITS, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Offset, Reference};
use crate::state::hit::Hit;

/// An end fits another diagonal if it has at most [`END_MISMATCHES`] in this many bases.
const FITTING_LENGTH: usize = 14;
const END_MISMATCHES: usize = 2;
/// The reference is read from this far outside the read's end, which is more than any gap tried.
const OUTSIDE: usize = 16;

/// One end of the read and the reference there, both running inwards.
struct End {
    read: u64,
    reference: u128,
    /// Marks the bases beyond the read's other end.
    beyond: u64,
}

enum Fit {
    None,
    /// One gap near the end gains this many points over aligning the end without gaps.
    Gain(i32),
    /// The end fits another diagonal, for further than can be seen.
    Far,
}

/// A rough bound on the cost that gaps might give a hit with so many mismatches on its diagonal.
#[inline(always)]
pub(crate) fn rough_bound(hit: &Hit, mismatches: usize, context: &Context<'_>) -> Option<Phred> {
    let costs = &context.costs;
    let lowest = (hit.aligned_cost - context.tuning.extension.mismatches_per_gap * costs.typical_mismatch).max(0)
        + costs.cheapest_gap;
    (mismatches as i32 * (costs.matched + costs.mismatch) > costs.cheapest_gap_points()).then_some(lowest.min(hit.cost))
}

/// The lowest cost that gaps might give a hit, if they might improve it, and whether only a long clip suggests that.
/// `mismatches` is scratch.
#[inline(always)]
pub(crate) fn probed_bound(
    query: &Query,
    hit: &Hit,
    mismatches: &mut Vec<u16>,
    context: &Context<'_>,
) -> (Option<Phred>, bool) {
    let (reference, costs) = (&context.reference, &context.costs);
    let (len, loss) = (query.len(), costs.matched + costs.mismatch);
    let clipped_ends = hit.clipped(len).iter().filter(|&&bases| bases > 0).count() as Phred;
    let at_stake = hit.cost.min(hit.aligned_cost + clipped_ends * costs.cheapest_gap);
    let vague =
        (context.tuning.extension.mismatches_per_gap * costs.typical_mismatch).min(at_stake) - costs.cheapest_gap;
    let (mut saved, mut may_improve, mut has_long_clip) = (0, false, false);
    for (is_right, clipped) in [false, true].into_iter().zip(hit.clipped(len)) {
        let end = End::new(query, hit, is_right, reference);
        let clip_penalty = costs.clips(hit.strand)[usize::from(is_right)];
        let clip_loss = clipped as i32 * costs.matched + clip_penalty;
        let saving = match end.best_fit(clipped, context) {
            Fit::Far if clipped > 0 => Some(costs.of_points(clip_loss) - costs.cheapest_gap),
            Fit::Far => Some(vague),
            _ if clipped >= context.tuning.extension.long_clip && hit.peak < context.min_rival_score => None,
            // It would take a long gap, or a gap and further errors.
            _ if clipped >= context.tuning.extension.long_clip => {
                saved += (costs.of_points(clip_loss) - 2 * costs.cheapest_gap - costs.typical_mismatch).max(0);
                has_long_clip = true;
                None
            }
            Fit::Gain(gain) => {
                let gain_by_clipping = if clipped > 0 { end.mismatches(clipped) * loss - clip_loss } else { 0 };
                (gain > gain_by_clipping).then(|| costs.of_points(gain - gain_by_clipping))
            }
            Fit::None => None,
        };
        saved += saving.unwrap_or(0).max(0);
        may_improve |= saving.is_some();
    }
    if has_cluster(query, hit, mismatches, context) {
        (saved, may_improve) = (saved + (vague - costs.cheapest_gap).max(0), true);
    }
    // With gaps as cheap as `-O 0` makes them, two replace any one mismatch.
    may_improve |=
        hit.score < hit.span.len() as i32 * costs.matched && 2 * costs.cheapest_gap_points() + costs.matched < loss;
    let clips = (len - hit.span.len()) as i32 * costs.matched + hit.score - hit.objective;
    let lowest = (hit.aligned_cost + costs.of_points(clips) - saved).clamp(0, hit.cost);
    ((may_improve || has_long_clip).then_some(lowest), !may_improve)
}

/// Whether several mismatches of an ungapped hit lie close together. `mismatches` is scratch.
#[inline(always)]
fn has_cluster(query: &Query, hit: &Hit, mismatches: &mut Vec<u16>, context: &Context<'_>) -> bool {
    let (costs, tuning) = (&context.costs, &context.tuning.extension);
    let penalty = if query.unknown(hit.strand).is_empty() { costs.mismatch } else { 0 };
    if hit.span.len() as i32 * costs.matched - hit.score < tuning.cluster as i32 * (costs.matched + penalty) {
        return false;
    }
    ungapped::list_in_span(query, hit.end_diagonals()[0], hit.span, &context.reference, mismatches);
    mismatches
        .windows(tuning.cluster)
        .any(|cluster| usize::from(cluster[cluster.len() - 1] - cluster[0]) < tuning.cluster_span)
}

impl End {
    #[inline(always)]
    fn new(query: &Query, hit: &Hit, is_right: bool, reference: &Reference<'_>) -> Self {
        let offset = hit.end_diagonals()[0].offset;
        let alphabet = query.alphabet(hit.strand);
        let word = |offset: Offset| alphabet.fold(packed::word_at(reference.words, offset));
        let (read, words) = if is_right {
            let outermost = offset + (query.len() + OUTSIDE) as Offset - WORD as Offset;
            (
                !query.words(hit.strand.opposite())[0],
                [outermost, outermost - WORD as Offset].map(|at| packed::reversed(word(at))),
            )
        } else {
            let outermost = offset - OUTSIDE as Offset;
            (query.words(hit.strand)[0], [word(outermost), word(outermost + WORD as Offset)])
        };
        Self {
            read: alphabet.fold(read),
            reference: u128::from(words[1]) << 64 | u128::from(words[0]),
            beyond: !packed::first_bases(query.len()) & LOW_BITS,
        }
    }

    /// Marks the mismatches if the end is moved inwards along the reference by `shift`.
    #[inline(always)]
    fn differences(&self, shift: i32) -> u64 {
        packed::differences(self.read, (self.reference >> (2 * (OUTSIDE as i32 + shift))) as u64)
    }

    /// The mismatches among the outermost `count` bases as they lie now.
    #[inline(always)]
    fn mismatches(&self, count: usize) -> i32 {
        (self.differences(0) & !self.beyond & packed::first_bases(count)).count_ones() as i32
    }

    /// Whether the outermost `count` bases, at most 25, fit any nearby diagonal but their own. Written to be vectorised.
    #[inline(always)]
    fn fits_nearby(&self, count: usize) -> bool {
        const TOGETHER: usize = 8;
        let (compared, mut fitting) = (packed::first_bases(count), 0u64);
        for first in (0..2 * OUTSIDE).step_by(TOGETHER) {
            let reference = (self.reference >> (2 * first)) as u64;
            for step in 0..TOGETHER {
                let mut differences = packed::differences(self.read, reference >> (2 * step)) | self.beyond;
                for _ in 0..END_MISMATCHES {
                    differences &= differences.wrapping_sub(1);
                }
                fitting |= u64::from(differences & compared == 0) << (first + step);
            }
        }
        let gap_lengths = (1 << LONG_GAP) - 1;
        fitting & (gap_lengths << (OUTSIDE + 1) | gap_lengths << (OUTSIDE - LONG_GAP as usize)) != 0
    }

    /// Tries each gap that costs less than the end's mismatches. `clipped` is how much of the end is not aligned.
    #[inline(always)]
    fn best_fit(&self, clipped: usize, context: &Context<'_>) -> Fit {
        let costs = &context.costs;
        if clipped >= context.tuning.extension.long_clip {
            return if self.fits_nearby(FITTING_LENGTH) { Fit::Far } else { Fit::None };
        }
        let loss = costs.matched + costs.mismatch;
        let at_stake = self.mismatches(WORD) * loss;
        if at_stake <= costs.cheapest_gap_points() {
            return Fit::None;
        } else if self.fits_nearby(WORD - LONG_GAP as usize) {
            return Fit::Far;
        }
        let mut best = 0;
        for (kind, inserted) in [(CigarOp::DELETION, 0), (CigarOp::INSERTION, 1)] {
            for length in 1..=LONG_GAP {
                let price = costs.gap(kind, length) + inserted * length * costs.matched;
                if price + best >= at_stake {
                    break;
                }
                let mut differences = self.differences((2 * inserted - 1) * length) | self.beyond;
                let furthest = (0..END_MISMATCHES).fold(differences, |left, _| left & left.wrapping_sub(1));
                let reached = furthest.trailing_zeros() as usize / 2 + (inserted * length) as usize;
                // On most diagonals the match ends before it has removed enough mismatches.
                if self.mismatches(reached) * loss - price <= best {
                    continue;
                }
                for accepted in 0..=END_MISMATCHES as i32 {
                    let moved = differences.trailing_zeros() as usize / 2;
                    let gain = (self.mismatches(moved + (inserted * length) as usize) - accepted) * loss - price;
                    best = best.max(if moved > 0 { gain } else { 0 });
                    differences &= differences.wrapping_sub(1);
                }
            }
        }
        if best > 0 { Fit::Gain(best) } else { Fit::None }
    }
}
