//! The best alignment along one diagonal.

use crate::extend::mismatch::{cost, known_cost, penalty};
use crate::extend::segment::SegmentFinder;
use crate::extend::stretch::{Stretch, StretchFinder};
use crate::model::context::Context;
use crate::model::costs::Phred;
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
/// diagonal's mismatches.
#[inline(always)]
pub(crate) fn align(
    query: &Query,
    Line { diagonal, contig, window, count }: Line,
    (context, segments): (&Context<'_>, &SegmentFinder),
    stretches: &mut StretchFinder,
) -> Option<(Hit, usize)> {
    let (reference, costs) = (&context.reference, &context.costs);
    let (len, inside) = (query.len(), within_contig(window, diagonal, contig, reference));
    let (mut bonuses, mut scanned) = (costs.clips(diagonal.strand), inside);
    // Only then does the quick count tell all.
    let is_plain =
        || inside.len() == len && query.unknown(diagonal.strand).is_empty() && reference.is_plain(diagonal.offset, len);
    if count == 0 && !reference.has_snps() && is_plain() {
        let core = Core { diagonal, contig, span: inside, score: len as i32 * costs.matched, cost: 0 };
        return (core.score >= context.min_seed_score && len > 0).then(|| (Hit::new(core, len, costs), 0));
    }
    if count * SEGMENT_ONE_IN > len && is_plain() {
        let segment = segments.find(query, diagonal, bonuses, &reference.plain());
        if segment.ceiling < context.min_seed_score {
            return None;
        }
        scanned = segment.span;
    }
    let Stretch { span, score, cost, scanned_cost, scanned_mismatches } = loop {
        let stretch = stretches.find(query, (diagonal, scanned), bonuses, context);
        if stretch.score > 0 || stretch.span.len() == 0 {
            break stretch;
        }
        // As in bwa, no penalty for clipping drives an alignment to an end that leaves it no score.
        (bonuses, scanned) = ([0; 2], inside);
    };
    // Only the bonus of an end makes a stretch take in more than its best part.
    let may_peak = score < context.min_score
        && score < span.len() as i32 * costs.matched
        && (span.start() == 0 || span.end() == len);
    let peak = if may_peak { peak(query, diagonal, span, context) } else { score };
    if peak < context.min_seed_score || span.len() == 0 {
        return None;
    }

    let known = known_cost(query, diagonal, span, context);
    let core = Core { diagonal, contig, span, score, cost: cost + known };
    let mut hit = Hit { peak, difference_cost: cost, ..Hit::new(core, len, costs) };
    if inside.len() == len && span.len() < len && span.len() * context.tuning.extension.short_hit_one_in >= len {
        // A clipped end of poor quality is better explained as mismatches.
        let whole = if scanned == inside { scanned_cost } else { cost_up_to(hit.cost, query, diagonal, context) };
        hit.cost = hit.cost.min(whole + known);
    }
    Some((hit, if scanned == inside { scanned_mismatches } else { count }))
}

/// The cost of all mismatches of a diagonal, or of enough of them to reach `limit`.
#[inline(always)]
fn cost_up_to(limit: Phred, query: &Query, diagonal: Diagonal, context: &Context<'_>) -> Phred {
    let (whole, mut total) = ((query.alphabet(diagonal.strand), diagonal, Span::new(0, query.len())), 0);
    context.reference.for_each_word_of_mismatches(query, whole, |offset, mut bits| {
        while bits != 0 && total < limit {
            total += cost(query, diagonal, offset + bits.trailing_zeros() as usize, &context.costs);
            bits &= bits - 1;
        }
    });
    total
}

/// The best score of any stretch of `span`.
#[inline(always)]
fn peak(query: &Query, diagonal: Diagonal, span: Span, context: &Context<'_>) -> i32 {
    let (mut best, mut running, mut next, costs) = (0, 0, span.start(), &context.costs);
    context.reference.for_each_mismatch(query, diagonal, span, |position| {
        running += (position - next) as i32 * costs.matched;
        best = best.max(running);
        (running, next) = ((running - penalty(query, diagonal, position, costs)).max(0), position + 1);
    });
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

        let (mut narrowed, mut stretches) = (0, StretchFinder::new());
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
                query.set(Read { bases: &bases, qualities: &qualities }, 6, context.level);

                let diagonal = Diagonal { offset: offset as Offset, strand };
                let count = context.reference.count_mismatches(&query, diagonal) as usize;
                let mut scan = |count| {
                    let line = Line { diagonal, contig: 0, window: Span::new(0, len), count };
                    align(&query, line, (&context, &segments), &mut stretches)
                };
                let (whole, segment) = (scan(1), scan(count));
                assert_eq!(format!("{segment:?}"), format!("{whole:?}"), "case {case} with -B {mismatch}");
                let span = segments.find(&query, diagonal, context.costs.clips(strand), &context.reference).span;
                narrowed += usize::from(whole.is_some() && count * SEGMENT_ONE_IN > len && span.len() < len);
            }
        }
        assert!(narrowed > 3000, "{narrowed}");
    }
}
