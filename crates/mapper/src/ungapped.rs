//! The best alignment along one diagonal, and whether gaps might improve it.

use crate::costs::{Costs, LONG_GAP, Phred, UNKNOWN_PENALTY};
use crate::hit::{Core, Hit};
use crate::packed;
use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset, Reference};

/// The bases at each end of a read that tell whether that end belongs on another diagonal.
const END_PROBE: usize = 16;
/// An end that fits another diagonal with at most this many mismatches may belong there.
const PROBE_MISMATCHES: u32 = 2;
/// This many mismatches within [`CLUSTER_SPAN`] bases may be a pair of gaps.
const CLUSTER: usize = 4;
const CLUSTER_SPAN: usize = 24;
/// The most mismatches that one gap is hoped to remove.
const MISMATCHES_PER_GAP: Phred = 4;

/// What a mismatch takes from the score, besides the match, and what it costs.
#[inline(always)]
pub(crate) fn charge(query: &Query, diagonal: Diagonal, position: usize, costs: &Costs) -> (i32, Phred) {
    match query.is_unknown(diagonal.strand, position) {
        true => (UNKNOWN_PENALTY, 0),
        false => (costs.mismatch, costs.of_mismatch(query.quality(diagonal.strand, position))),
    }
}

/// The best-scoring stretch of a diagonal within one contig, if it scores `min_score`. `mismatches` is scratch space.
#[inline(always)]
pub(crate) fn align(
    query: &Query,
    diagonal: Diagonal,
    contig: u32,
    min_score: i32,
    (reference, costs): (&Reference<'_>, &Costs),
    mismatches: &mut Vec<u16>,
) -> Option<Hit> {
    let (len, bounds) = (query.len(), reference.bounds(contig));
    let [first, last] =
        [bounds.start, bounds.end].map(|edge| (edge - diagonal.offset).clamp(0, len as Offset) as usize);
    mismatches.clear();
    reference.for_each_mismatch(query, diagonal, Span::new(first, last), |position| mismatches.push(position as u16));

    // Kadane's scan. Reaching an end of the read earns back the penalty for clipping it; ties clip, as in bwa.
    let [left_bonus, right_bonus] = costs.clips(diagonal.strand);
    let bonus = |span: Span| i32::from(span.start() == 0) * left_bonus + i32::from(span.end() == len) * right_bonus;
    let (mut start, mut next, mut cost, mut whole_cost) = (first, first, 0, 0);
    let mut running = if first == 0 { left_bonus } else { 0 };
    let mut best = (0, Span::default(), 0);
    for position in mismatches.iter().map(|&position| usize::from(position)) {
        running += (position - next) as i32 * costs.matched;
        if running > best.0 && position > start {
            best = (running, Span::new(start, position), cost);
        }
        let (penalty, mismatch_cost) = charge(query, diagonal, position, costs);
        (running, cost, whole_cost, next) =
            (running - penalty, cost + mismatch_cost, whole_cost + mismatch_cost, position + 1);
        if running <= 0 {
            (running, cost, start) = (0, 0, next);
        }
    }
    running += (last - next) as i32 * costs.matched + if last == len { right_bonus } else { 0 };
    if running > best.0 && last > start {
        best = (running, Span::new(start, last), cost);
    }
    let (total, span, cost) = best;
    let score = total - bonus(span);
    if score < min_score || span.len() == 0 {
        return None;
    }

    let mut hit = Hit::new(Core { diagonal, contig, span, score, cost }, len, costs);
    if last - first == len {
        // A clipped end of poor quality is better explained as mismatches.
        hit.cost = hit.cost.min(whole_cost);
        hit.inner_cost = hit.inner_cost.min(whole_cost);
    }
    if span != Span::new(first, last) {
        hit.hope = Some(hit.inner_cost);
    } else if hints_at_gap(query, diagonal, span, mismatches, reference) {
        let hoped = (hit.cost - MISMATCHES_PER_GAP * costs.typical_mismatch).max(0) + costs.cheapest_gap;
        hit.hope = Some(hoped.min(hit.cost));
    }
    Some(hit)
}

/// A gap costs more than one mismatch. To remove two, it must lie near an end or near a second gap, or the end behind
/// it must fit two diagonals, as in a tandem repeat.
#[inline(always)]
fn hints_at_gap(query: &Query, diagonal: Diagonal, span: Span, mismatches: &[u16], reference: &Reference<'_>) -> bool {
    if mismatches.len() < 2 {
        return false;
    }
    let (second, second_last) = (usize::from(mismatches[1]), usize::from(mismatches[mismatches.len() - 2]));
    second < span.start() + END_PROBE
        || second_last + END_PROBE >= span.end()
        || mismatches.windows(CLUSTER).any(|cluster| usize::from(cluster[CLUSTER - 1] - cluster[0]) < CLUSTER_SPAN)
        || fits_nearby(query, diagonal, span.start(), reference)
        || fits_nearby(query, diagonal, span.end() - END_PROBE, reference)
}

#[inline(always)]
fn fits_nearby(query: &Query, diagonal: Diagonal, position: usize, reference: &Reference<'_>) -> bool {
    let probe = packed::word_at(query.words(diagonal.strand), position as i64);
    let here = diagonal.offset + position as Offset;
    let mut fits = false;
    for first in [here - Offset::from(LONG_GAP), here + 1] {
        let target = packed::word_at(reference.words, first);
        for shift in 0..LONG_GAP {
            fits |= (packed::differences(probe, target >> (2 * shift)) as u32).count_ones() <= PROBE_MISMATCHES;
        }
    }
    fits
}
