//! The best alignment along one diagonal.

use crate::costs::{Costs, Phred, UNKNOWN_PENALTY};
use crate::hit::{Core, Hit};

use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset, Reference};

/// What a mismatch takes from the score, besides the match, and what it costs.
#[inline(always)]
pub(crate) fn charge(query: &Query, diagonal: Diagonal, position: usize, costs: &Costs) -> (i32, Phred) {
    match query.is_unknown(diagonal.strand, position) {
        true => (UNKNOWN_PENALTY, 0),
        false => (costs.mismatch, costs.of_mismatch(query.quality(diagonal.strand, position))),
    }
}

/// The best-scoring stretch of a diagonal within one contig, if it scores `min_score`. Leaves the diagonal's mismatches
/// in `mismatches`.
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
    Some(hit)
}
