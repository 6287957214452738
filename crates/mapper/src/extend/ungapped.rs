//! The best alignment along one diagonal.

use std::hint::select_unpredictable;

use crate::extend::segment::SegmentFinder;
use crate::model::context::Context;
use crate::model::costs::{Costs, Phred, UNKNOWN_PENALTY};
use crate::sequence::packed::WORD;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};
use crate::sequence::span::Span;
use crate::state::hit::{Core, Hit};

/// With more than one mismatch in this many bases, a diagonal is narrowed to its best segment first.
const SEGMENT_ONE_IN: usize = 4;

/// A diagonal to align along.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub diagonal: Diagonal,
    pub contig: u32,
    /// The part of the oriented read that may align.
    pub window: Span,
    /// The quick count of the whole diagonal's mismatches.
    pub count: usize,
}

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

/// What the known SNPs cost that a span of the oriented read has.
#[inline(always)]
pub(crate) fn known_cost(query: &Query, diagonal: Diagonal, span: Span, context: &Context<'_>) -> Phred {
    let mut total = 0;
    context.reference.for_each_known_allele(query, diagonal, span, |position, snp| {
        total += context.tuning.known.cost_of_rarity(snp.rarity()).min(cost(query, diagonal, position, &context.costs));
    });
    total
}

/// Those of the sorted `mismatches` that lie in `span`.
#[inline(always)]
fn within(mismatches: &[u16], span: Span) -> &[u16] {
    let before = |edge: usize| mismatches.iter().filter(|&&position| position < edge as u16).count();
    &mismatches[before(span.start())..before(span.end())]
}

/// The part of `window` that a diagonal puts within a contig.
#[inline(always)]
pub(crate) fn within_contig(window: Span, diagonal: Diagonal, contig: u32, reference: &Reference<'_>) -> Span {
    let bounds = reference.bounds(contig);
    let clamp =
        |edge: Offset| (edge - diagonal.offset).clamp(window.start() as Offset, window.end() as Offset) as usize;
    Span::new(clamp(bounds.start), clamp(bounds.end))
}

#[inline(always)]
pub(crate) fn list_in_span(
    query: &Query,
    diagonal: Diagonal,
    span: Span,
    reference: &Reference<'_>,
    mismatches: &mut Vec<u16>,
) {
    mismatches.clear();
    reference.for_each_mismatch(query, diagonal, span, |position| mismatches.push(position as u16));
}

/// The best-scoring stretch of a diagonal within one contig, if it scores enough to be a seed, and the number of the
/// diagonal's mismatches. `mismatches` is scratch.
#[inline(always)]
pub(crate) fn align(
    query: &Query,
    Line { diagonal, contig, window, count }: Line,
    (context, segments): (&Context<'_>, &SegmentFinder),
    mismatches: &mut Vec<u16>,
) -> Option<(Hit, usize)> {
    let (reference, costs) = (&context.reference, &context.costs);
    let (len, inside) = (query.len(), within_contig(window, diagonal, contig, reference));
    let bonuses = costs.clips(diagonal.strand);
    let mut scanned = inside;
    if count * SEGMENT_ONE_IN > len
        && inside.len() == len
        && query.unknown_count() == 0
        && reference.is_plain(diagonal.offset, len)
    {
        let segment = segments.find(query, diagonal, bonuses, &reference.plain());
        if segment.ceiling < context.min_seed_score {
            return None;
        }
        scanned = segment.span;
    }
    list_in_span(query, diagonal, scanned, reference, mismatches);
    let count = if scanned == inside { mismatches.len() } else { count };

    let (mut span, mut score) = best_stretch(query, diagonal, scanned, mismatches, bonuses, costs);
    if score <= 0 && span.len() > 0 {
        // As in bwa, no penalty for clipping drives an alignment to an end that leaves it no score.
        list_in_span(query, diagonal, inside, reference, mismatches);
        (span, score) = best_stretch(query, diagonal, inside, mismatches, [0; 2], costs);
        scanned = inside;
    }
    let aligned = within(mismatches, span);
    let peak = if score < context.min_score { peak(query, diagonal, span, aligned, costs) } else { score };
    if peak < context.min_seed_score || span.len() == 0 {
        return None;
    }

    let cost_of = |&position: &u16| cost(query, diagonal, position.into(), costs);
    let (difference_cost, known) = (aligned.iter().map(cost_of).sum(), known_cost(query, diagonal, span, context));
    let core = Core { diagonal, contig, span, score, cost: difference_cost + known };
    let mut hit = Hit { peak, difference_cost, ..Hit::new(core, len, costs) };
    if inside.len() == len && span.len() < len && span.len() * context.tuning.extension.short_hit_one_in >= len {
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
        hit.cost = hit.cost.min(whole + known);
    }
    Some((hit, count))
}

/// Kadane's scan of `scanned`, which holds these mismatches: the best stretch and its score. Reaching an end of the read
/// earns its bonus, which the score leaves out. Ties clip, as in bwa.
#[inline(always)]
fn best_stretch(
    query: &Query,
    diagonal: Diagonal,
    scanned: Span,
    mismatches: &[u16],
    [left_bonus, right_bonus]: [i32; 2],
    costs: &Costs,
) -> (Span, i32) {
    let (first, last, len) = (scanned.start(), scanned.end(), query.len());
    let (mut start, mut next) = (first, first);
    let mut running = if first == 0 { left_bonus } else { 0 };
    let mut best = (0, 0, 0);
    for position in mismatches.iter().map(|&position| usize::from(position)) {
        running += (position - next) as i32 * costs.matched;
        best = select_unpredictable((running > best.0) & (position > start), (running, start, position), best);
        (running, next) = ((running - penalty(query, diagonal, position, costs)).max(0), position + 1);
        start = select_unpredictable(running == 0, next, start);
    }
    running += (last - next) as i32 * costs.matched + if last == len { right_bonus } else { 0 };
    if running > best.0 && last > start {
        best = (running, start, last);
    }
    let (total, start, end) = best;
    (Span::new(start, end), total - i32::from(start == 0) * left_bonus - i32::from(end == len) * right_bonus)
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

#[cfg(test)]
mod tests {
    use astern_cpu::Level;

    use super::*;
    use crate::block::Read;
    use crate::sequence::span::Strand;
    use crate::tests::random::{Rng, reverse_complement};
    use crate::{Options, Scoring};

    #[test]
    fn a_scan_of_the_segment_finds_the_hit_of_a_scan_of_the_whole() {
        let mut rng = Rng::new(1);
        let contig = rng.bases(400);
        let genome = crate::tests::genome(&[&contig]);

        let mut narrowed = 0;
        for (mismatch, clip) in [(4, [5, 5]), (1, [0, 0]), (2, [40, 3]), (9, [1, 40])] {
            let options = Options { scoring: Scoring { mismatch, clip, ..Scoring::default() }, ..Options::default() };
            let context = Context::new(&genome, &options, Level::current());
            let segments = SegmentFinder::new(&context.costs);
            for case in 0..5000 {
                let (offset, len) = (rng.below(200), 10 + rng.below(190));
                let mut read = rng.bases(len);
                for _ in 0..rng.below(5) {
                    let start = rng.below(len + 10).saturating_sub(10);
                    let end = len.min(start + rng.below(25));
                    read[start..end].copy_from_slice(&contig[offset + start..offset + end]);
                }
                let strand = [Strand::Forward, Strand::Reverse][case % 2];
                let bases = if strand == Strand::Forward { read } else { reverse_complement(&read) };
                let qualities: Vec<u8> = (0..len).map(|_| [b'"', b'I'][rng.below(1 + case % 3 / 2)]).collect();
                let mut query = Query::default();
                query.set(Read { bases: &bases, qualities: &qualities }, 6);

                let diagonal = Diagonal { offset: offset as Offset, strand };
                let count = context.reference.count_mismatches(&query, diagonal) as usize;
                let scan = |count| {
                    let mut listed = Vec::new();
                    let found = align(
                        &query,
                        Line { diagonal, contig: 0, window: Span::new(0, len), count },
                        (&context, &segments),
                        &mut listed,
                    );
                    (format!("{found:?}"), found.map(|_| listed.len()))
                };
                let (whole, segment) = (scan(0), scan(count));
                assert_eq!(segment.0, whole.0, "case {case} with -B {mismatch}");
                narrowed += usize::from(segment.1 < whole.1);
            }
        }
        assert!(narrowed > 3000, "{narrowed}");
    }
}
