//! From diagonals to hits: compares the read with the reference, and tries gaps where they could matter.

use astern_cpu::dispatch;
use astern_record::CigarOp;

use crate::extend::gapped::{Band, BandAligner, Corridor};
use crate::extend::qgrams::QGrams;
use crate::extend::segment::SegmentFinder;
use crate::extend::shortlist::{self, Candidate};
use crate::extend::stretch::StretchFinder;
use crate::extend::ungapped::{self, Line};
use crate::extend::{clipped_end, gap_bound, long_gap, mismatch};
use crate::model::context::Context;
use crate::model::costs::{LONG_GAP, Phred};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::hit::{Hit, MIN_PART};
use crate::state::hits::{Array, Hits};

/// A look at a hit's nearby diagonals takes about this part of the time of an alignment.
pub(crate) const PROBES_PER_ALIGNMENT: usize = 4;

/// The cost below which a further placement matters.
#[inline(always)]
pub(crate) fn contention(best: Phred, runner_up: Option<Phred>, context: &Context<'_>) -> Phred {
    (best + context.tuning.extension.contender_margin)
        .min(runner_up.map_or(Phred::MAX, |cost| cost + context.tuning.extension.runner_up_margin))
}

/// The order in which gaps are tried: mostly by what they could reach, and partly by the cost without them.
#[inline(always)]
pub(crate) fn priority(gap_bound: Phred, cost: Phred, context: &Context<'_>) -> Phred {
    context.tuning.extension.bound_weight * gap_bound + cost
}

pub(crate) struct Extender {
    pub qgrams: QGrams,
    segments: SegmentFinder,
    stretches: StretchFinder,
    aligner: BandAligner,
    /// The longest gap that is looked for.
    reach: usize,
    /// The diagonals to verify.
    pub diagonals: Vec<Diagonal>,
    candidates: Vec<Candidate>,
    mismatches: Vec<u16>,
    contenders: Vec<(Phred, u64, usize)>,
}

impl Extender {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            qgrams: QGrams::new(context.level),
            segments: SegmentFinder::new(&context.costs),
            stretches: StretchFinder::new(),
            aligner: BandAligner::new(context.level),
            reach: (context.options.band_width as usize).min(Band::Widest.lanes()),
            diagonals: Vec::new(),
            candidates: Vec::new(),
            mismatches: Vec::new(),
            contenders: Vec::new(),
        }
    }

    /// The best stretch of one diagonal within a part of the oriented read, in the contig at the middle of that part.
    #[inline(always)]
    pub fn ungapped(&mut self, query: &Query, diagonal: Diagonal, window: Span, context: &Context<'_>) -> Option<Hit> {
        let contig = context.reference.contig_at(diagonal.offset + window.start().midpoint(window.end()) as Offset);
        let count = context.reference.count_mismatches(query, diagonal) as usize;
        let line = Line { diagonal, contig, window, count };
        Some(ungapped::align(query, line, (context, &self.segments), &mut self.stretches)?.0)
    }

    /// Adds the best alignment of a part of the oriented read along or near a diagonal.
    pub fn align_part(
        &mut self,
        query: &Query,
        hits: &mut Hits,
        diagonal: Diagonal,
        window: Span,
        context: &Context<'_>,
    ) {
        dispatch!(context.level, || {
            let Some(hit) = self.ungapped(query, diagonal, window, context) else { return };
            hits.list.push(Hit { is_alt: context.is_alt(hit.contig), ..hit });
            if hit.span.len() + MIN_PART <= window.len() {
                self.align(query, hits, hits.list.len() - 1, window, Phred::MAX, context);
            }
        })
    }

    /// Turns `diagonals` into hits, but for those that must have too many errors. Returns whether there is a new hit.
    pub fn verify(&mut self, query: &Query, hits: &mut Hits, extra_errors: u32, context: &Context<'_>) -> bool {
        dispatch!(context.level, || {
            let (reference, costs, len) = (&context.reference, &context.costs, query.len());
            let Self { diagonals, qgrams, candidates, segments, stretches, mismatches, .. } = self;
            shortlist::choose((query, hits), diagonals, extra_errors, qgrams, context, candidates);
            diagonals.clear();
            let before = hits.list.len();
            for &Candidate { diagonal, count, floor } in candidates.iter() {
                let floor = floor as Phred * costs.typical_mismatch * context.tuning.extension.floor_percent / 100;
                for contig in reference.contigs_under(diagonal.offset, len) {
                    let line = Line { diagonal, contig, window: Span::new(0, len), count: count as usize };
                    let Some((mut hit, count)) = ungapped::align(query, line, (context, segments), stretches) else {
                        continue;
                    };
                    hit.gap_bound =
                        gap_bound::rough_bound(&hit, count, context).map(|bound| bound.max(floor).min(hit.cost));
                    hit.is_alt = context.is_alt(contig);
                    // Most such hits are chance, and should go before they are sorted and paired.
                    if hit.peak < context.min_hit_score && hit.gap_bound.is_some() {
                        probe(query, &mut hit, mismatches, context);
                    }
                    if hit.gap_bound.is_some() || hit.peak >= context.min_hit_score {
                        hits.list.push(hit);
                    }
                }
            }
            hits.list.len() > before
        })
    }

    /// Merges the hits, and tries gaps in those that could then rival the best.
    pub fn settle_contenders(&mut self, query: &Query, hits: &mut Hits, context: &Context<'_>) {
        hits.merge(query, context);
        let Some(best) = hits.best.filter(|_| hits.budget > 0 && hits.list.iter().any(|hit| hit.gap_bound.is_some()))
        else {
            return;
        };
        let rivals = hits.list.iter().filter(|hit| hits.is_rival(query, &best, hit));
        let mut worthwhile = contention(best.cost, rivals.map(|hit| hit.cost).min(), context);
        self.contenders.clear();
        for (number, hit) in hits.list.iter().enumerate() {
            if let Some(gap_bound) = hit.gap_bound.filter(|&gap_bound| gap_bound < worthwhile) {
                self.contenders.push((priority(gap_bound, hit.cost, context), hit.tie_break(query), number));
            }
        }
        if self.contenders.is_empty() {
            return;
        }
        self.contenders.sort_unstable();

        let known = hits.list.len();
        for at in 0..self.contenders.len() {
            let number = self.contenders[at].2;
            let hit = hits.list[number];
            let is_contender = hit.gap_bound.is_some_and(|bound| bound < worthwhile);
            hits.ran_short |= is_contender && hits.budget == 0;
            if is_contender && hits.budget > 0 {
                let cost = self.try_gaps(query, hits, number, worthwhile, context);
                worthwhile = if hit.is_alt { worthwhile } else { worthwhile.min(contention(cost, None, context)) };
            }
        }
        if hits.list.len() > known {
            hits.merge(query, context);
        }
    }

    /// Tries gaps in the best rivals of `chosen`, though they are too poor to matter, so that their scores are known.
    pub fn settle_rivals(&mut self, query: &Query, hits: &mut Hits, chosen: &Hit, context: &Context<'_>) {
        self.contenders.clear();
        for (number, hit) in hits
            .list
            .iter()
            .enumerate()
            .filter(|(_, hit)| hit.peak >= context.min_score && hits.is_rival(query, chosen, hit))
        {
            self.contenders
                .extend(hit.gap_bound.map(|bound| (priority(bound, hit.cost, context), hit.tie_break(query), number)));
        }
        self.contenders.sort_unstable();
        for at in 0..self.contenders.len().min(context.tuning.extension.distant_alignments) {
            self.try_gaps(query, hits, self.contenders[at].2, Phred::MAX, context);
        }
        hits.merge_all(query, context);
    }

    /// Aligns around a hit with gaps, and adds what is new. It is done only if it could bring the cost below
    /// `worthwhile`, and paid for from the read's budget. Returns the lowest cost reached. The hits need merging
    /// afterwards.
    pub fn try_gaps(
        &mut self,
        query: &Query,
        hits: &mut Hits,
        number: usize,
        worthwhile: Phred,
        context: &Context<'_>,
    ) -> Phred {
        dispatch!(context.level, || {
            hits.spend(usize::from(!hits.list[number].is_probed));
            let hit = &mut hits.list[number];
            if !hit.is_probed {
                probe(query, hit, &mut self.mismatches, context);
            }
            if hit.gap_bound.is_none_or(|gap_bound| gap_bound >= worthwhile) {
                return hit.cost;
            }
            self.align(query, hits, number, Span::new(0, query.len()), worthwhile, context)
        })
    }

    #[inline(always)]
    fn align(
        &mut self,
        query: &Query,
        hits: &mut Hits,
        number: usize,
        window: Span,
        worthwhile: Phred,
        context: &Context<'_>,
    ) -> Phred {
        let (costs, len) = (&context.costs, query.len());
        let long_gap = costs.gap(CigarOp::DELETION, LONG_GAP);
        hits.list[number].gap_bound = None;
        let mut best = hits.list[number];
        let band = if len > context.tuning.extension.longest_narrow_read {
            Band::spanning(2 * self.reach)
        } else {
            Band::Narrow
        };
        let (diagonal, bonuses) = (best.end_diagonals()[0], costs.clips(best.strand));
        let mut corridor =
            Corridor { diagonal, contig: best.contig, band, reach: self.reach, window, bonuses, to_beat: None };
        loop {
            hits.spend(PROBES_PER_ALIGNMENT * corridor.band.lanes() / Band::Narrow.lanes());
            corridor.to_beat = (corridor.bonuses == bonuses).then_some(best.objective);
            let is_vain = corridor.band == Band::Narrow
                && best.is_merely_clipped
                && !clipped_end::may_align(query, &best, context);
            let found = match is_vain {
                true => None,
                false => self.aligner.align(query, corridor, (&context.reference, costs), &mut hits.ops),
            };
            if found.is_some_and(|hit| hit.score <= 0) && corridor.bonuses != [0; 2] {
                // As in bwa, no penalty for clipping drives an alignment to an end that leaves it no score.
                corridor.bonuses = [0; 2];
                continue;
            }
            if let Some(hit) = found
                .filter(|hit| hit.objective > best.objective && long_gap::is_supported(query, hit, &hits.ops, context))
            {
                let known = match context.reference.has_snps() {
                    true => hit
                        .blocks(&hits.ops)
                        .map(|(diagonal, span)| mismatch::known_cost(query, diagonal, span, context))
                        .sum(),
                    false => 0,
                };
                best =
                    Hit { is_alt: best.is_alt, cost: hit.cost + known, aligned_cost: hit.aligned_cost + known, ..hit };
                let ends = best.end_diagonals();
                // Hits on the diagonals that this one joins would only find it again.
                for other in hits.list.iter_mut().filter(|other| other.contig == best.contig) {
                    if ends.contains(&other.end_diagonals()[0]) && other.span.competes_with(best.span) {
                        other.gap_bound = None;
                    }
                }
                ends.into_iter().for_each(|diagonal| _ = hits.seen.insert(diagonal));
                hits.list.push(best);
            }
            let could_gain =
                len as i32 * costs.matched - best.objective > long_gap && costs.of_points(long_gap) < worthwhile;
            // In a tandem array every hit has far diagonals, and a wide band is dear.
            let leads = hits.array != Array::Dense && hits.list.len() <= context.tuning.extension.few_hits
                || hits.best.is_none_or(|known| best.cost <= known.cost);
            if !(corridor.band == Band::Narrow && could_gain && leads && !query.is_periodic) {
                return best.cost;
            }
            let far = long_gap::far_diagonals(query, &best, self.reach, &mut self.qgrams, context);
            let Some([low, high]) = far else { return best.cost };
            corridor.diagonal.offset = low.midpoint(high);
            corridor.reach = ((high - low) as usize + context.tuning.extension.far_margin) / 2;
            corridor.band = Band::spanning(2 * corridor.reach);
        }
    }
}

/// Replaces a hit's rough bound with a closer one. `mismatches` is scratch.
#[inline(always)]
fn probe(query: &Query, hit: &mut Hit, mismatches: &mut Vec<u16>, context: &Context<'_>) {
    let closer;
    (closer, hit.is_merely_clipped) = gap_bound::probed_bound(query, hit, mismatches, context);
    (hit.gap_bound, hit.is_probed) = (closer.zip(hit.gap_bound).map(|(closer, rough)| closer.max(rough)), true);
}
