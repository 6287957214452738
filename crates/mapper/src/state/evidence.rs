//! What the seeds say about loci that have not been seen.
//!
//! An unseen locus has an error in every enumerated seed. If the read came from there, each such seed that matches a
//! hit exactly would be a coincidence: a sequencing error that turns one copy of a repeat into another. Against that
//! stand the hit's errors outside the enumerated seeds, which the unseen locus might lack. `docs/design.md` has the
//! model.

use astern_cpu::dispatch;

use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::reference::Reference;
use crate::sequence::span::Span;
use crate::state::hit::Hit;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

/// Counts disjoint spans, given in the order of their ends.
#[derive(Default)]
struct Disjoint {
    count: i32,
    end: usize,
}

impl Disjoint {
    #[inline(always)]
    fn fits(&self, span: Span) -> bool {
        span.start() >= self.end
    }

    #[inline(always)]
    fn offer(&mut self, span: Span) {
        if self.fits(span) {
            (self.count, self.end) = (self.count + 1, span.end());
        }
    }
}

/// Marks as enumerated the seeds that occur once and match the hit, and returns what all seeds then say of it.
#[inline(always)]
pub(crate) fn confirm_seeds(search: &mut Search, hit: &Hit, context: &Context<'_>) -> Evidence {
    let known = search.seeds.weighed.filter(|(key, _)| *key == hit.key());
    let evidence =
        known.map_or_else(|| dispatch!(context.level, || confirm_afresh(search, hit, context)), |known| known.1);
    search.seeds.weighed = Some((hit.key(), evidence));
    let support = search.hits.overflow.map_or(evidence.support, |dropped| evidence.support.min(dropped - hit.cost));
    Evidence { support, ..evidence }
}

#[inline(always)]
fn confirm_afresh(search: &mut Search, hit: &Hit, context: &Context<'_>) -> Evidence {
    let (aligned, reference, plain) = (hit.read_span(&search.query), &context.reference, context.reference.plain());
    let (mut enumerated, mut matching) = (Disjoint::default(), Disjoint::default());
    let (mut doublings, mut persistence, mut bases, mut unique) = (0, 0, 0, 0);
    let is_exact = hit.is_exact(context);
    for number in 0..search.seeds.list.len() {
        let seed = search.seeds.list[number];
        if !aligned.contains(seed.span) {
            continue;
        }
        doublings += i32::from(seed.repetitiveness) * seed.span.len() as i32;
        persistence += i32::from(seed.persistence);
        bases += seed.span.len() as i32;
        // A seed that occurs nowhere may still match a known haplotype.
        let may_match = !seed.rows.is_empty() || reference.has_snps();
        let is_of_use = if seed.enumerated { may_match && matching.fits(seed.span) } else { seed.rows.len() == 1 };
        // A seed that occurs once and matches the plain reference here occurs here, and need not be located.
        if is_of_use && (is_exact || matches(search, hit, seed.span, if seed.enumerated { reference } else { &plain }))
        {
            search.seeds.list[number].enumerated = true;
            // The seeds of one tandem repeat all say the same, and little.
            if !(search.query.is_periodic
                && search.query.has_period(seed.span, context.tuning.mapq.periodic_seed_one_in))
            {
                unique += i32::from(matching.fits(seed.span) && seed.repetitiveness == 0);
                matching.offer(seed.span);
            }
        }
        if search.seeds.list[number].enumerated {
            enumerated.offer(seed.span);
        }
    }
    let error = context.costs.typical_mismatch;
    // In a distant sample, a copy would be no better off for the many errors that any read has.
    let usual = context.cost_of_distance(aligned.len());
    let broken = enumerated.count - matching.count;
    let in_seeds = errors_in_seeds(broken, aligned.len(), context);
    let uncovered = (hit.difference_cost - in_seeds - usual).clamp(0, context.tuning.mapq.most_uncovered);
    let mut support = matching.count * error - uncovered * context.tuning.mapq.uncovered_percent / 100;
    if search.seeds.complete_below > 0 {
        support = support.max(Phred::from(search.seeds.complete_below) * error - hit.cost);
    }
    let prior = if bases == 0 || search.query.is_periodic && matching.count == 0 {
        0
    } else {
        context.tuning.mapq.unique_prior - context.tuning.mapq.prior_per_doubling * doublings / bases
    };
    Evidence { matching: matching.count, unique, support, prior, family: 10 * persistence / bases.max(1) }
}

/// The cost of the errors that `broken` seeds are expected to hold, at any locus. Where most of `bases` lie in such
/// seeds, each holds several. With errors at random and a share `f` of the seeds broken, that is `-ln(1 - f) / f`, which
/// is close to `1 / (1 - 0.62 f)`.
#[inline(always)]
fn errors_in_seeds(broken: i32, bases: usize, context: &Context<'_>) -> Phred {
    if broken <= 1 {
        return broken * context.costs.typical_mismatch;
    }
    let share = (100 * broken * context.seed_length as i32 / bases as i32).min(100);
    100 * broken * context.costs.typical_mismatch / (100 - context.tuning.mapq.crowding_percent * share / 100)
}

/// The fewest errors that an unseen locus can have.
#[inline(always)]
pub(crate) fn unseen_errors(search: &Search) -> i32 {
    let mut enumerated = Disjoint::default();
    for seed in search.seeds.list.iter().filter(|seed| seed.enumerated) {
        enumerated.offer(seed.span);
    }
    enumerated.count.max(search.seeds.complete_below.into())
}

/// The least that a locus which is not among the hits can cost, with each error as a typical mismatch.
#[inline(always)]
pub(crate) fn unseen_floor(search: &Search, context: &Context<'_>) -> Phred {
    let floor = unseen_errors(search) * context.costs.typical_mismatch;
    floor.min(search.hits.overflow.unwrap_or(Phred::MAX))
}

/// Whether a stretch of the read as sequenced matches exactly where the hit puts it.
#[inline(always)]
fn matches(search: &Search, hit: &Hit, span: Span, reference: &Reference<'_>) -> bool {
    let span = search.query.flip(hit.strand, span);
    let mut diagonal = hit.end_diagonals()[0];
    if hit.ops.1 > 0 {
        let blocks =
            hit.blocks(&search.hits.ops).take_while(|(_, block)| block.start() <= span.start().midpoint(span.end()));
        diagonal = blocks.last().map_or(diagonal, |block| block.0);
    }
    reference.count_in_span(&search.query, diagonal, span) == 0
}
