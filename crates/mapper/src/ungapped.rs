//! The best alignment along one diagonal.

use crate::costs::{Costs, Phred, UNKNOWN_PENALTY};
use crate::hit::{Core, Hit};
use crate::packed::WORD;
use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset, Reference};
use crate::setting::Setting;

/// With more than one mismatch in this many bases, a diagonal is narrowed to its [island](crate::island) first.
const ISLAND_ONE_IN: usize = 4;

/// What a mismatch takes from the score, besides the match.
#[inline(always)]
pub(crate) fn penalty(query: &Query, diagonal: Diagonal, position: usize, costs: &Costs) -> i32 {
    if query.is_unknown(diagonal.strand, position) { UNKNOWN_PENALTY } else { costs.mismatch }
}

/// What a mismatch costs. An N tells no locus from another.
#[inline(always)]
pub(crate) fn cost(query: &Query, diagonal: Diagonal, position: usize, costs: &Costs) -> Phred {
    if query.is_unknown(diagonal.strand, position) {
        0
    } else {
        costs.of_mismatch(query.quality(diagonal.strand, position))
    }
}

/// Those of the sorted `mismatches` that lie in `span`.
#[inline(always)]
pub(crate) fn within(mismatches: &[u16], span: Span) -> &[u16] {
    let before = |edge: usize| mismatches.iter().filter(|&&position| position < edge as u16).count();
    &mismatches[before(span.start())..before(span.end())]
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
    let inside = within_contig(query, diagonal, contig, reference);
    list_in_span(query, diagonal, inside, reference, mismatches);
    inside
}

#[inline(always)]
fn within_contig(query: &Query, diagonal: Diagonal, contig: u32, reference: &Reference<'_>) -> Span {
    let bounds = reference.bounds(contig);
    let clamp = |edge: Offset| (edge - diagonal.offset).clamp(0, query.len() as Offset) as usize;
    Span::new(clamp(bounds.start), clamp(bounds.end))
}

#[inline(always)]
fn list_in_span(query: &Query, diagonal: Diagonal, span: Span, reference: &Reference<'_>, mismatches: &mut Vec<u16>) {
    mismatches.clear();
    reference.for_each_mismatch(query, diagonal, span, |position| mismatches.push(position as u16));
}

/// The best-scoring stretch of a diagonal within one contig, if it scores enough to be a seed, and the number of the
/// diagonal's mismatches. `count` is the quick count of those; `mismatches` is scratch.
#[inline(always)]
pub(crate) fn align(
    query: &Query,
    (diagonal, count): (Diagonal, usize),
    contig: u32,
    setting: &Setting<'_>,
    mismatches: &mut Vec<u16>,
) -> Option<(Hit, usize)> {
    let (reference, costs) = (&setting.reference, &setting.costs);
    let (len, inside) = (query.len(), within_contig(query, diagonal, contig, reference));
    let bonuses @ [left_bonus, right_bonus] = costs.clips(diagonal.strand);
    let mut scanned = inside;
    if count * ISLAND_ONE_IN > len
        && inside.len() == len
        && query.unknown_count() == 0
        && reference.is_plain(diagonal.offset, len)
    {
        let island = setting.islands.find(query, diagonal, bonuses, reference);
        if island.ceiling < setting.min_seed_score {
            return None;
        }
        scanned = island.span;
    }
    list_in_span(query, diagonal, scanned, reference, mismatches);
    let (first, last) = (scanned.start(), scanned.end());
    let count = if scanned == inside { mismatches.len() } else { count };

    // Kadane's scan. Reaching an end of the read earns back the penalty for clipping it; ties clip, as in bwa.
    let bonus = |span: Span| i32::from(span.start() == 0) * left_bonus + i32::from(span.end() == len) * right_bonus;
    let (mut start, mut next) = (first, first);
    let mut running = if first == 0 { left_bonus } else { 0 };
    let mut best = (0, 0, 0);
    for position in mismatches.iter().map(|&position| usize::from(position)) {
        running += (position - next) as i32 * costs.matched;
        if running > best.0 && position > start {
            best = (running, start, position);
        }
        (running, next) = ((running - penalty(query, diagonal, position, costs)).max(0), position + 1);
        start = if running == 0 { next } else { start };
    }
    running += (last - next) as i32 * costs.matched + if last == len { right_bonus } else { 0 };
    if running > best.0 && last > start {
        best = (running, start, last);
    }
    let (total, span) = (best.0, Span::new(best.1, best.2));
    let aligned = within(mismatches, span);
    let score = total - bonus(span);
    let peak = if score < setting.min_score { peak(query, diagonal, span, aligned, costs) } else { score };
    if peak < setting.min_seed_score || span.len() == 0 {
        return None;
    }

    let cost_of = |&position: &u16| cost(query, diagonal, position.into(), costs);
    let cost = aligned.iter().map(cost_of).sum();
    let mut hit = Hit { peak, ..Hit::new(Core { diagonal, contig, span, score, cost }, len, costs) };
    if inside.len() == len && span.len() < len {
        // A clipped end of poor quality is better explained as mismatches.
        let mut whole = 0;
        if scanned == inside {
            whole = mismatches.iter().map(cost_of).sum();
        } else {
            for start in (0..len).step_by(WORD) {
                let word = Span::new(start, len.min(start + WORD));
                reference.for_each_mismatch(query, diagonal, word, |position| whole += cost_of(&(position as u16)));
                if whole >= hit.cost {
                    break;
                }
            }
        }
        hit.cost = hit.cost.min(whole);
        hit.inner_cost = hit.inner_cost.min(hit.cost);
    }
    Some((hit, count))
}

/// The best score of any stretch of `span`, which holds these mismatches.
#[inline(always)]
fn peak(query: &Query, diagonal: Diagonal, span: Span, mismatches: &[u16], costs: &Costs) -> i32 {
    let (mut best, mut running, mut next) = (0, 0, span.start());
    for position in mismatches.iter().map(|&position| usize::from(position)) {
        running += (position - next) as i32 * costs.matched;
        best = best.max(running);
        (running, next) = ((running - penalty(query, diagonal, position, costs)).max(0), position + 1);
    }
    best.max(running + (span.end() - next) as i32 * costs.matched)
}
