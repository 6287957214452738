//! Finds the diagonals of a read in a stretch of the reference, without the index.

use std::ops::Range;

use crate::extend::qgrams::{Q, QGrams};
use crate::model::context::Context;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::{Span, Strand};
use crate::state::hits::Hits;

/// Diagonals are told apart by their offsets modulo this number of bits, and by search only where those agree.
const FILTER_BITS: usize = 1024;

/// Appends the new diagonals on which the read shares a seed with the part of `window` that was not yet scanned.
#[inline(always)]
pub(crate) fn scan(
    (query, hits): (&Query, &mut Hits),
    (strand, window): (Strand, Range<Offset>),
    qgrams: &mut QGrams,
    context: &Context<'_>,
    diagonals: &mut Vec<Diagonal>,
) {
    let Range { mut start, mut end } = window;
    for (_, scanned) in hits.scanned.iter().filter(|(scanned, _)| *scanned == strand) {
        if scanned.contains(&start) {
            start = start.max(scanned.end - Q as Offset);
        } else if scanned.contains(&(end - 1)) {
            end = end.min(scanned.start + Q as Offset);
        }
    }
    if end - start <= Q as Offset {
        return;
    }
    hits.scanned.push((strand, window));
    let (reference, first) = (&context.reference, diagonals.len());
    let is_short = (end - start) as usize + query.len() <= FILTER_BITS;
    let mut taken = [0u64; FILTER_BITS / 64];
    qgrams.of(query, strand).for_each_match(
        reference,
        start..end,
        #[inline(always)]
        |offset, position| {
            let mut diagonal = Diagonal { offset, strand };
            let (word, bit) = (offset as usize % FILTER_BITS / 64, 1 << (offset as usize % 64));
            let is_taken = taken[word] & bit != 0 && (is_short || diagonals[first..].contains(&diagonal));
            if is_taken
                || diagonals.len() >= first + context.tuning.pairing.most_window_diagonals
                || !has_seed(query, diagonal, position, context)
            {
                return;
            }
            taken[word] |= bit;
            if reference.has_circles {
                diagonal = reference.unrolled(diagonal, offset + position as Offset, query.len());
            }
            if !hits.has_hit_on(query, diagonal) {
                diagonals.push(diagonal);
            }
        },
    );
}

/// Whether the read matches around an 8-mer at `position` too well for chance.
#[inline(always)]
fn has_seed(query: &Query, diagonal: Diagonal, position: usize, context: &Context<'_>) -> bool {
    let tuning = &context.tuning.pairing;
    let start = position.saturating_sub(tuning.seed_lead).min(query.len().saturating_sub(tuning.seed_span));
    let span = Span::new(start, query.len().min(start + tuning.seed_span));
    context.reference.plain().count_in_span(query, diagonal, span) <= tuning.seed_mismatches
}
