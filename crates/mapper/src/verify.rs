//! From diagonals to hits: compares the read with the reference, and tries gaps where they could matter.

use crate::costs::{LONG_GAP, Phred};
use crate::gapped::{Aligner, Band, Corridor};
use crate::hit::Hit;
use crate::output::CigarOp;
use crate::qgrams::{Q, QGrams};
use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset};
use crate::search::Search;
use crate::setting::Setting;
use crate::{gap_hint, ungapped};

/// A locus with this many errors more than the best changes no mapping quality, and is dropped.
pub(crate) const RIVAL_ERRORS: u32 = 4;
/// The same among more than [`CROWD`] diagonals, where there are closer rivals or the read is hard enough already.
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
/// In [`priority`], a hit's hope counts this many times as much as its cost.
const HOPE_WEIGHT: Phred = 2;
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
pub(crate) fn priority(hope: Phred, cost: Phred) -> Phred {
    HOPE_WEIGHT * hope + cost
}

pub(crate) struct Verifier {
    pub qgrams: QGrams,
    aligner: Aligner,
    /// The longest gap that is looked for.
    reach: usize,
    /// The diagonals to verify.
    pub diagonals: Vec<Diagonal>,
    counts: Vec<u32>,
    mismatches: Vec<u16>,
    contenders: Vec<(Phred, u64, usize)>,
}

impl Verifier {
    pub fn new(setting: &Setting<'_>) -> Self {
        Self {
            qgrams: QGrams::new(),
            aligner: Aligner::new(setting.level),
            reach: (setting.options.band_width as usize).min(Band::Widest.lanes()),
            diagonals: Vec::new(),
            counts: Vec::new(),
            mismatches: Vec::new(),
            contenders: Vec::new(),
        }
    }

    /// Turns `diagonals` into hits, but for those that must have too many errors. Returns whether there is a new hit.
    pub fn verify(&mut self, search: &mut Search, extra_errors: u32, setting: &Setting<'_>) -> bool {
        setting.level.run(
            #[inline(always)]
            || self.verify_inlined(search, extra_errors, setting),
        )
    }

    #[inline(always)]
    fn verify_inlined(&mut self, search: &mut Search, extra_errors: u32, setting: &Setting<'_>) -> bool {
        let (reference, costs, len) = (&setting.reference, &setting.costs, search.query.len());
        self.counts.clear();
        for &diagonal in &self.diagonals {
            self.counts.push(reference.count_mismatches(&search.query, diagonal));
        }
        let whole = search.best.filter(|best| best.is_whole(len));
        let known = whole
            .map(|best| (len as i32 * costs.matched - best.objective) as u32 / (costs.matched + costs.mismatch) as u32);
        let fewest = self.counts.iter().copied().chain(known).min().unwrap_or(0);
        let margin = if setting.has_alts || setting.options.all_alignments {
            DISTANT_RIVAL_ERRORS
        } else if self.counts.len() > CROWD {
            RIVAL_ERRORS_IN_CROWD
        } else {
            RIVAL_ERRORS
        };
        let allowed = fewest + extra_errors + margin;
        search.kept_errors = search.kept_errors.min(extra_errors + margin);

        let before = search.hits.len();
        for (&diagonal, &count) in self.diagonals.iter().zip(&self.counts) {
            let window = diagonal.offset..diagonal.offset + len as Offset;
            let mut floor = 0;
            if count > allowed
                || count > fewest && self.counts.len() > FEW_DIAGONALS && count > len as u32 / POOR_ONE_IN
            {
                let errors = self
                    .qgrams
                    .of(search.serial, &search.query, diagonal.strand)
                    .fewest_errors(reference, window.clone());
                // Only a gap could bring it within reach, and a gap costs more than one error.
                if count > allowed && errors >= allowed {
                    continue;
                }
                floor = errors as Phred * costs.typical_mismatch * FLOOR_PERCENT / 100;
            }
            for contig in reference.contig_at(window.start)..=reference.contig_at(window.end - 1) {
                let Some((mut hit, mismatches)) =
                    ungapped::align(&search.query, (diagonal, count as usize), contig, setting, &mut self.mismatches)
                else {
                    continue;
                };
                let hope = gap_hint::rough_hope(&hit, mismatches, costs);
                hit.hope = hope.map(|hope| hope.max(floor).min(hit.cost));
                hit.is_alt = setting.is_alt(contig);
                if hit.hope.is_some() || hit.peak >= setting.min_hit_score {
                    search.hits.push(hit);
                }
            }
        }
        self.diagonals.clear();
        search.hits.len() > before
    }

    /// Tidies the hits, and tries gaps in those that could then rival the best.
    pub fn settle_contenders(&mut self, search: &mut Search, setting: &Setting<'_>) {
        search.tidy(setting);
        let Some(best) = search.best.filter(|_| search.budget > 0 && search.hits.iter().any(|hit| hit.hope.is_some()))
        else {
            return;
        };
        let rivals = search.hits.iter().filter(|hit| search.is_rival(&best, hit));
        let mut worthwhile = contention(best.cost, rivals.map(|hit| hit.cost).min());
        self.contenders.clear();
        for (number, hit) in search.hits.iter().enumerate() {
            if let Some(hope) = hit.hope.filter(|&hope| hope < worthwhile) {
                self.contenders.push((priority(hope, hit.cost), search.lot(hit), number));
            }
        }
        if self.contenders.is_empty() {
            return;
        }
        self.contenders.sort_unstable();

        for at in 0..self.contenders.len() {
            let number = self.contenders[at].2;
            let hit = search.hits[number];
            if search.budget > 0 && hit.hope.is_some_and(|hope| hope < worthwhile) {
                let cost = self.try_gaps(search, number, worthwhile, setting);
                worthwhile = if hit.is_alt { worthwhile } else { worthwhile.min(contention(cost, None)) };
            }
        }
        search.tidy(setting);
    }

    /// Aligns around a hit with gaps, and adds what is new. It is done only if it could bring the cost below
    /// `worthwhile`, and paid for from the read's budget. Returns the lowest cost reached. The hits need tidying
    /// afterwards.
    pub fn try_gaps(&mut self, search: &mut Search, number: usize, worthwhile: Phred, setting: &Setting<'_>) -> Phred {
        setting.level.run(
            #[inline(always)]
            || {
                let hit = &mut search.hits[number];
                if !hit.is_probed {
                    search.budget = search.budget.saturating_sub(1);
                    self.probe(&search.query, hit, setting);
                }
                if hit.hope.is_none_or(|hope| hope >= worthwhile) {
                    return hit.cost;
                }
                self.align(search, number, worthwhile, setting)
            },
        )
    }

    /// Replaces a hit's rough hope with a closer one.
    #[inline(always)]
    fn probe(&mut self, query: &Query, hit: &mut Hit, setting: &Setting<'_>) {
        ungapped::list_mismatches(query, hit.end_diagonals()[0], hit.contig, &setting.reference, &mut self.mismatches);
        let closer = gap_hint::hope(query, hit, &self.mismatches, setting);
        (hit.hope, hit.is_probed) = (closer.zip(hit.hope).map(|(closer, rough)| closer.max(rough)), true);
    }

    #[inline(always)]
    fn align(&mut self, search: &mut Search, number: usize, worthwhile: Phred, setting: &Setting<'_>) -> Phred {
        let (costs, len) = (&setting.costs, search.query.len());
        let long_gap = costs.gap(CigarOp::DELETION, LONG_GAP);
        search.hits[number].hope = None;
        let mut best = search.hits[number];
        let band = if len > LONGEST_NARROW_READ { Band::spanning(2 * self.reach) } else { Band::Narrow };
        let mut corridor = Corridor { diagonal: best.end_diagonals()[0], contig: best.contig, band, reach: self.reach };
        loop {
            search.budget =
                search.budget.saturating_sub(PROBES_PER_ALIGNMENT * corridor.band.lanes() / Band::Narrow.lanes());
            let found = self.aligner.align(&search.query, corridor, (&setting.reference, costs), &mut search.ops);
            if let Some(hit) = found.filter(|hit| hit.objective > best.objective) {
                best = Hit { is_alt: best.is_alt, ..hit };
                let ends = best.end_diagonals();
                // Hits on the diagonals that this one joins would only find it again.
                for other in search.hits.iter_mut().filter(|other| other.contig == best.contig) {
                    if ends.contains(&other.end_diagonals()[0]) && other.span.competes_with(best.span) {
                        other.hope = None;
                    }
                }
                search.seen.extend(ends);
                search.hits.push(best);
            }
            let could_gain =
                len as i32 * costs.matched - best.objective > long_gap && costs.of_points(long_gap) < worthwhile;
            let far = (corridor.band == Band::Narrow && could_gain && !search.is_periodic)
                .then(|| self.far_diagonals(search, &best, setting))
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
    fn far_diagonals(&mut self, search: &Search, hit: &Hit, setting: &Setting<'_>) -> Option<[Offset; 2]> {
        let (query, reference, len) = (&search.query, &setting.reference, search.query.len());
        let reach = self.reach;
        let ends = hit.end_diagonals();
        let window = ends[0].offset - reach as Offset..ends[0].offset + (len + reach) as Offset;
        let mut found: Option<[Offset; 2]> = None;
        self.qgrams.of(search.serial, query, hit.strand).for_each_match(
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
