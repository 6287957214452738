//! From diagonals to hits: compares the read with the reference, and tries gaps where they could matter.

use crate::extend::gapped::{Band, BandAligner, Corridor};
use crate::extend::qgrams::{Q, QGrams};
use crate::extend::segment::SegmentFinder;
use crate::extend::{gap_bound, ungapped};
use crate::model::context::Context;
use crate::model::costs::{LONG_GAP, Phred};
use crate::sequence::cigar::CigarOp;
use crate::sequence::query::{Query, Span};
use crate::sequence::reference::{Diagonal, Offset};
use crate::state::hit::Hit;
use crate::state::hits::{Hits, RIVAL_ERRORS};
use astern_cpu::dispatch;

/// [`RIVAL_ERRORS`] among more than [`CROWD`] diagonals, where there are closer rivals or the read is hard enough already.
const RIVAL_ERRORS_IN_CROWD: u32 = 2;
const CROWD: usize = 16;
/// The same if all alignments are wanted, or if the best may be on an ALT contig and the primary assembly's is needed.
const DISTANT_RIVAL_ERRORS: u32 = 20;
/// Among more than this many diagonals, one with a mismatch every [`POOR_ONE_IN`] bases gets a floor from its 8-mers.
const FEW_DIAGONALS: usize = 4;
const POOR_ONE_IN: u32 = 8;
/// In that floor an error counts this percentage of a typical mismatch, as it may be at a poor base.
const FLOOR_PERCENT: Phred = 75;
/// A hit that could come within this cost of the best is tried with gaps.
const CONTENDER_MARGIN: Phred = 55;
/// But not if it must stay this far behind the runner-up, which then sets the mapping quality alone.
const RUNNER_UP_MARGIN: Phred = 5;
/// In [`priority`], a hit's gap_bound counts this many times as much as its cost.
const BOUND_WEIGHT: Phred = 2;
/// A look at a hit's nearby diagonals takes about this part of the time of an alignment.
pub(crate) const PROBES_PER_ALIGNMENT: usize = 4;
/// A read longer than this may drift out of the narrow band through many small gaps.
const LONGEST_NARROW_READ: usize = 600;
/// A stretch of this many bases decides whether part of a read lies across a long gap.
const FAR_PROBE: usize = 2 * Q;
/// It must have at most this many mismatches there, and more than the second figure here.
const FAR_PROBE_MISMATCHES: u32 = 1;
const NEAR_PROBE_MISMATCHES: u32 = 2;
/// Diagonals to spare in a band across a long gap, for short gaps beside it.
const FAR_MARGIN: usize = 12;

/// The cost below which a further placement matters.
#[inline(always)]
pub(crate) fn contention(best: Phred, runner_up: Option<Phred>) -> Phred {
    (best + CONTENDER_MARGIN).min(runner_up.map_or(Phred::MAX, |cost| cost + RUNNER_UP_MARGIN))
}

/// The order in which gaps are tried: mostly by what they could reach, and partly by the cost without them.
#[inline(always)]
pub(crate) fn priority(gap_bound: Phred, cost: Phred) -> Phred {
    BOUND_WEIGHT * gap_bound + cost
}

pub(crate) struct Extender {
    pub qgrams: QGrams,
    segments: SegmentFinder,
    aligner: BandAligner,
    /// The longest gap that is looked for.
    reach: usize,
    /// The diagonals to verify.
    pub diagonals: Vec<Diagonal>,
    counts: Vec<u32>,
    mismatches: Vec<u16>,
    contenders: Vec<(Phred, u64, usize)>,
}

impl Extender {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            qgrams: QGrams::new(),
            segments: SegmentFinder::new(&context.costs),
            aligner: BandAligner::new(context.level),
            reach: (context.options.band_width as usize).min(Band::Widest.lanes()),
            diagonals: Vec::new(),
            counts: Vec::new(),
            mismatches: Vec::new(),
            contenders: Vec::new(),
        }
    }

    /// Turns `diagonals` into hits, but for those that must have too many errors. Returns whether there is a new hit.
    pub fn verify(&mut self, query: &Query, hits: &mut Hits, extra_errors: u32, context: &Context<'_>) -> bool {
        dispatch!(context.level, || self.verify_inlined(query, hits, extra_errors, context),)
    }

    #[inline(always)]
    fn verify_inlined(&mut self, query: &Query, hits: &mut Hits, extra_errors: u32, context: &Context<'_>) -> bool {
        let (reference, costs, len) = (&context.reference, &context.costs, query.len());
        self.counts.clear();
        for &diagonal in &self.diagonals {
            self.counts.push(reference.count_mismatches(query, diagonal));
        }
        let whole = hits.best.filter(|best| best.is_whole(len));
        let known = whole
            .map(|best| (len as i32 * costs.matched - best.objective) as u32 / (costs.matched + costs.mismatch) as u32);
        let fewest = self.counts.iter().copied().chain(known).min().unwrap_or(0);
        let margin = if context.has_alts || context.options.all_alignments {
            DISTANT_RIVAL_ERRORS
        } else if self.counts.len() > CROWD {
            RIVAL_ERRORS_IN_CROWD
        } else {
            RIVAL_ERRORS
        };
        let allowed = fewest + extra_errors + margin;
        hits.kept_errors = hits.kept_errors.min(extra_errors + margin);

        let before = hits.list.len();
        for (&diagonal, &count) in self.diagonals.iter().zip(&self.counts) {
            let window = diagonal.offset..diagonal.offset + len as Offset;
            let mut floor = 0;
            if count > allowed
                || count > fewest && self.counts.len() > FEW_DIAGONALS && count > len as u32 / POOR_ONE_IN
            {
                let errors = self.qgrams.of(query, diagonal.strand).fewest_errors(reference, window.clone());
                // Only a gap could bring it within reach, and a gap costs more than one error.
                if count > allowed && errors >= allowed {
                    continue;
                }
                floor = errors as Phred * costs.typical_mismatch * FLOOR_PERCENT / 100;
            }
            for contig in reference.contig_at(window.start)..=reference.contig_at(window.end - 1) {
                let Some((mut hit, mismatches)) = ungapped::align(
                    query,
                    (diagonal, count as usize),
                    contig,
                    (context, &self.segments),
                    &mut self.mismatches,
                ) else {
                    continue;
                };
                let gap_bound = gap_bound::rough_bound(&hit, mismatches, costs);
                hit.gap_bound = gap_bound.map(|gap_bound| gap_bound.max(floor).min(hit.cost));
                hit.is_alt = context.is_alt(contig);
                if hit.gap_bound.is_some() || hit.peak >= context.min_hit_score {
                    hits.list.push(hit);
                }
            }
        }
        self.diagonals.clear();
        hits.list.len() > before
    }

    /// Merges the hits, and tries gaps in those that could then rival the best.
    pub fn settle_contenders(&mut self, query: &Query, hits: &mut Hits, context: &Context<'_>) {
        hits.merge(query, context);
        let Some(best) = hits.best.filter(|_| hits.budget > 0 && hits.list.iter().any(|hit| hit.gap_bound.is_some()))
        else {
            return;
        };
        let rivals = hits.list.iter().filter(|hit| hits.is_rival(query, &best, hit));
        let mut worthwhile = contention(best.cost, rivals.map(|hit| hit.cost).min());
        self.contenders.clear();
        for (number, hit) in hits.list.iter().enumerate() {
            if let Some(gap_bound) = hit.gap_bound.filter(|&gap_bound| gap_bound < worthwhile) {
                self.contenders.push((priority(gap_bound, hit.cost), hit.tie_break(query), number));
            }
        }
        if self.contenders.is_empty() {
            return;
        }
        self.contenders.sort_unstable();

        for at in 0..self.contenders.len() {
            let number = self.contenders[at].2;
            let hit = hits.list[number];
            if hits.budget > 0 && hit.gap_bound.is_some_and(|gap_bound| gap_bound < worthwhile) {
                let cost = self.try_gaps(query, hits, number, worthwhile, context);
                worthwhile = if hit.is_alt { worthwhile } else { worthwhile.min(contention(cost, None)) };
            }
        }
        hits.merge(query, context);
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
            let hit = &mut hits.list[number];
            if !hit.is_probed {
                hits.budget = hits.budget.saturating_sub(1);
                self.probe(query, hit, context);
            }
            if hit.gap_bound.is_none_or(|gap_bound| gap_bound >= worthwhile) {
                return hit.cost;
            }
            self.align(query, hits, number, worthwhile, context)
        },)
    }

    /// Replaces a hit's rough gap_bound with a closer one.
    #[inline(always)]
    fn probe(&mut self, query: &Query, hit: &mut Hit, context: &Context<'_>) {
        ungapped::list_mismatches(query, hit.end_diagonals()[0], hit.contig, &context.reference, &mut self.mismatches);
        let closer = gap_bound::probed_bound(query, hit, &self.mismatches, context);
        (hit.gap_bound, hit.is_probed) = (closer.zip(hit.gap_bound).map(|(closer, rough)| closer.max(rough)), true);
    }

    #[inline(always)]
    fn align(
        &mut self,
        query: &Query,
        hits: &mut Hits,
        number: usize,
        worthwhile: Phred,
        context: &Context<'_>,
    ) -> Phred {
        let (costs, len) = (&context.costs, query.len());
        let long_gap = costs.gap(CigarOp::DELETION, LONG_GAP);
        hits.list[number].gap_bound = None;
        let mut best = hits.list[number];
        let band = if len > LONGEST_NARROW_READ { Band::spanning(2 * self.reach) } else { Band::Narrow };
        let mut corridor = Corridor { diagonal: best.end_diagonals()[0], contig: best.contig, band, reach: self.reach };
        loop {
            hits.budget =
                hits.budget.saturating_sub(PROBES_PER_ALIGNMENT * corridor.band.lanes() / Band::Narrow.lanes());
            let found = self.aligner.align(query, corridor, (&context.reference, costs), &mut hits.ops);
            if let Some(hit) = found.filter(|hit| hit.objective > best.objective) {
                best = Hit { is_alt: best.is_alt, ..hit };
                let ends = best.end_diagonals();
                // Hits on the diagonals that this one joins would only find it again.
                for other in hits.list.iter_mut().filter(|other| other.contig == best.contig) {
                    if ends.contains(&other.end_diagonals()[0]) && other.span.competes_with(best.span) {
                        other.gap_bound = None;
                    }
                }
                hits.seen.extend(ends);
                hits.list.push(best);
            }
            let could_gain =
                len as i32 * costs.matched - best.objective > long_gap && costs.of_points(long_gap) < worthwhile;
            let far = (corridor.band == Band::Narrow && could_gain && !query.is_low_complexity)
                .then(|| self.far_diagonals(query, &best, context))
                .flatten();
            let Some([low, high]) = far else { return best.cost };
            corridor.diagonal.offset = low.midpoint(high);
            corridor.reach = ((high - low) as usize + FAR_MARGIN) / 2;
            corridor.band = Band::spanning(2 * corridor.reach);
        }
    }

    /// The lowest and highest diagonal of a hit and of the stretches of its read that fit much better beyond the narrow
    /// band, if there are any.
    #[inline(always)]
    fn far_diagonals(&mut self, query: &Query, hit: &Hit, context: &Context<'_>) -> Option<[Offset; 2]> {
        let (reference, len) = (&context.reference, query.len());
        let reach = self.reach;
        let ends = hit.end_diagonals();
        let window = ends[0].offset - reach as Offset..ends[0].offset + (len + reach) as Offset;
        let mut found: Option<[Offset; 2]> = None;
        self.qgrams.of(query, hit.strand).for_each_match(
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
                if mismatches(Diagonal { offset, strand: hit.strand }) <= FAR_PROBE_MISMATCHES
                    && mismatches(ends[0]).min(mismatches(ends[1])) > NEAR_PROBE_MISMATCHES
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
}
