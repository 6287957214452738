//! What one difference from the reference counts for.

use crate::model::context::Context;
use crate::model::costs::{Costs, Phred, UNKNOWN_PENALTY};
use crate::sequence::query::Query;
use crate::sequence::reference::Diagonal;
use crate::sequence::span::Span;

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
        costs.of_letter(query.quality(diagonal.strand, position))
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
