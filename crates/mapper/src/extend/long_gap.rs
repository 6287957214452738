//! Gaps that are too long for the narrow band: where a read goes on beyond one, and whether to believe it.

use astern_record::CigarOp;

use crate::extend::qgrams::{Q, QGrams};
use crate::model::context::Context;
use crate::model::costs::LONG_GAP;
use crate::sequence::cigar;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::hit::Hit;

/// A stretch of this many bases decides whether part of a read lies across a long gap.
const FAR_PROBE: usize = 2 * Q;

/// The lowest and highest diagonal of a hit and of the stretches of its read that fit much better beyond the narrow
/// band, if there are any.
#[inline(always)]
pub(crate) fn far_diagonals(
    query: &Query,
    hit: &Hit,
    reach: usize,
    qgrams: &mut QGrams,
    context: &Context<'_>,
) -> Option<[Offset; 2]> {
    let (reference, len) = (&context.reference, query.len());
    let ends = hit.end_diagonals();
    let window = ends[0].offset - reach as Offset..ends[0].offset + (len + reach) as Offset;
    let mut found: Option<[Offset; 2]> = None;
    qgrams.of(query, hit.strand).for_each_match(
        reference,
        window,
        #[inline(always)]
        |offset, position| {
            let distance = offset.abs_diff(ends[0].offset) as usize;
            let is_covered = found.is_some_and(|[low, high]| (low..=high).contains(&offset));
            if is_covered || distance <= LONG_GAP as usize || distance > reach || offset == ends[1].offset {
                return;
            }
            let start = position.min(len.saturating_sub(FAR_PROBE));
            let probe = Span::new(start, len.min(start + FAR_PROBE));
            let mismatches = |diagonal| reference.count_in_span(query, diagonal, probe);
            if mismatches(Diagonal { offset, strand: hit.strand }) <= context.tuning.extension.far_probe_mismatches
                && mismatches(ends[0]).min(mismatches(ends[1])) > context.tuning.extension.near_probe_mismatches
            {
                let [low, high] =
                    found.unwrap_or([ends[0].offset.min(ends[1].offset), ends[0].offset.max(ends[1].offset)]);
                if high.max(offset) - low.min(offset) <= reach as Offset {
                    found = Some([low.min(offset), high.max(offset)]);
                }
            }
        },
    );
    found
}

/// Whether each long gap of a hit has evidence on both sides. A homopolymer or a microsatellite fits any run of its
/// kind, and is none.
#[inline(always)]
pub(crate) fn is_supported(query: &Query, hit: &Hit, ops: &[CigarOp], context: &Context<'_>) -> bool {
    let tells =
        |side: Span| query.fewest_breaks(query.flip(hit.strand, side)) >= context.tuning.extension.gap_side_breaks;
    cigar::walk(hit.gapped_ops(ops), hit.end_diagonals()[0], hit.span.start())
        .filter(|(op, ..)| op.kind() != CigarOp::MATCH && op.length() > LONG_GAP as u32)
        .all(|(.., gap)| tells(Span::new(hit.span.start(), gap.start())) && tells(Span::new(gap.end(), hit.span.end())))
}
