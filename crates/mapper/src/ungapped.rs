//! The best alignment along one diagonal.

use crate::costs::{Costs, Phred, UNKNOWN_PENALTY};
use crate::hit::{Core, Hit};

use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset, Reference};
use crate::setting::Setting;

/// What a mismatch takes from the score, besides the match, and what it costs.
#[inline(always)]
pub(crate) fn charge(query: &Query, diagonal: Diagonal, position: usize, costs: &Costs) -> (i32, Phred) {
    match query.is_unknown(diagonal.strand, position) {
        true => (UNKNOWN_PENALTY, 0),
        false => (costs.mismatch, costs.of_mismatch(query.quality(diagonal.strand, position))),
    }
}

/// Lists the mismatches of the part of a diagonal that lies within a contig, and returns that part.
#[inline(always)]
pub(crate) fn list_mismatches(
    query: &Query,
    diagonal: Diagonal,
    contig: u32,
    reference: &Reference<'_>,
    mismatches: &mut Vec<u16>,
) -> Span {
    let bounds = reference.bounds(contig);
    let clamp = |edge: Offset| (edge - diagonal.offset).clamp(0, query.len() as Offset) as usize;
    let inside = Span::new(clamp(bounds.start), clamp(bounds.end));
    mismatches.clear();
    reference.for_each_mismatch(query, diagonal, inside, |position| mismatches.push(position as u16));
    inside
}

/// The best-scoring stretch of a diagonal within one contig, if it scores enough to be a seed. Leaves the diagonal's mismatches
/// in `mismatches`.
#[inline(always)]
pub(crate) fn align(
    query: &Query,
    diagonal: Diagonal,
    contig: u32,
    setting: &Setting<'_>,
    mismatches: &mut Vec<u16>,
) -> Option<Hit> {
    let (reference, costs) = (&setting.reference, &setting.costs);
    let (len, inside) = (query.len(), list_mismatches(query, diagonal, contig, reference, mismatches));
    let (first, last) = (inside.start(), inside.end());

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
    let peak = if score < setting.min_score() { peak(query, diagonal, span, mismatches, costs) } else { score };
    if peak < setting.min_seed_score || span.len() == 0 {
        return None;
    }

    let mut hit = Hit { peak, ..Hit::new(Core { diagonal, contig, span, score, cost }, len, costs) };
    if last - first == len {
        // A clipped end of poor quality is better explained as mismatches.
        hit.cost = hit.cost.min(whole_cost);
        hit.inner_cost = hit.inner_cost.min(whole_cost);
    }
    Some(hit)
}

/// The best score of any stretch of `span`.
#[inline(always)]
fn peak(query: &Query, diagonal: Diagonal, span: Span, mismatches: &[u16], costs: &Costs) -> i32 {
    let (mut best, mut running, mut next) = (0, 0, span.start());
    for position in mismatches
        .iter()
        .map(|&position| usize::from(position))
        .filter(|&position| position >= span.start())
        .take_while(|&position| position < span.end())
    {
        running += (position - next) as i32 * costs.matched;
        best = best.max(running);
        (running, next) = ((running - charge(query, diagonal, position, costs).0).max(0), position + 1);
    }
    best.max(running + (span.end() - next) as i32 * costs.matched)
}
