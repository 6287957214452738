//! From diagonals to hits: compares the read with the reference, and tries gaps where they could matter.

use crate::costs::{LONG_GAP, Phred};
use crate::gapped::{Aligner, Band};
use crate::hit::Hit;
use crate::qgrams::{Q, QGrams};
use crate::query::Span;
use crate::reference::{Diagonal, Offset};
use crate::search::Search;
use crate::setting::Setting;
use crate::{tune, ungapped};

/// A locus with this many errors more than the best changes no mapping quality, and is dropped.
pub(crate) const RIVAL_ERRORS: u32 = 4;
/// The same where there are ALT contigs: the best may be on one, and the primary assembly's hit is still wanted.
const RIVAL_ERRORS_WITH_ALTS: u32 = 20;
/// A hit that could come within this cost of the best is tried with gaps.
pub(crate) const CONTENDER_MARGIN: Phred = 55;
/// A clipped end of this many bases may be a part of the read with a place of its own.
pub(crate) const MIN_PART: usize = 19;
/// A read longer than this may drift out of the narrow band through many small gaps.
const LONGEST_NARROW_READ: usize = 600;
/// A stretch of this many bases decides whether part of a read lies across a long gap.
const FAR_PROBE: usize = 2 * Q;
/// It must have at most this many mismatches there, and more than twice as many here.
const FAR_PROBE_MISMATCHES: u32 = 1;

pub(crate) struct Verifier {
    pub qgrams: QGrams,
    aligner: Aligner,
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
            aligner: Aligner::new(setting.level, setting.options.band_width as usize),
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
        let whole = search.best.filter(|best| best.span.len() + MIN_PART > len);
        let known = whole
            .map(|best| (len as i32 * costs.matched - best.objective) as u32 / (costs.matched + costs.mismatch) as u32);
        let fewest = self.counts.iter().copied().chain(known).min().unwrap_or(0);
        let allowed = fewest
            + extra_errors
            + if setting.has_alts { RIVAL_ERRORS_WITH_ALTS } else { tune(3, RIVAL_ERRORS as i32) as u32 };

        let before = search.hits.len();
        for (&diagonal, &count) in self.diagonals.iter().zip(&self.counts) {
            let window = diagonal.offset..diagonal.offset + len as Offset;
            let mut floor = 0;
            if count > allowed || count > fewest && self.counts.len() > RIVAL_ERRORS as usize && count > len as u32 / 8
            {
                let errors = self
                    .qgrams
                    .of(search.serial, &search.query, diagonal.strand)
                    .fewest_errors(reference, window.clone());
                if errors > allowed {
                    continue;
                }
                floor = errors as Phred * costs.typical_mismatch * 3 / 4;
            }
            for contig in reference.contig_at(window.start)..=reference.contig_at(window.end - 1) {
                let min_score = setting.min_seed_score;
                let Some(mut hit) = ungapped::align(
                    &search.query,
                    diagonal,
                    contig,
                    min_score,
                    (reference, costs),
                    &mut self.mismatches,
                ) else {
                    continue;
                };
                hit.hope = hit.hope.map(|hope| hope.max(floor).min(hit.cost));
                hit.is_alt = setting.is_alt(contig);
                if hit.hope.is_some() || hit.score >= setting.min_hit_score {
                    search.hits.push(hit);
                }
            }
        }
        self.diagonals.clear();
        search.hits.len() > before
    }

    /// Tidies the hits, and tries gaps in up to `limit` that could then rival the best.
    pub fn settle_contenders(&mut self, search: &mut Search, limit: usize, setting: &Setting<'_>) {
        search.tidy(setting);
        let Some(mut best) = search.best.map(|best| best.cost) else { return };
        self.contenders.clear();
        for (number, hit) in search.hits.iter().enumerate() {
            if let Some(hope) = hit.hope.filter(|&hope| hope < best + CONTENDER_MARGIN) {
                self.contenders.push((2 * hope + hit.cost, search.lot(hit), number));
            }
        }
        if self.contenders.is_empty() {
            return;
        }
        self.contenders.sort_unstable();
        let mut left = limit;
        for at in 0..self.contenders.len() {
            let number = self.contenders[at].2;
            let hit = search.hits[number];
            if left > 0 && hit.hope.is_some_and(|hope| hope < best + CONTENDER_MARGIN) {
                let cost = self.try_gaps(search, number, best + CONTENDER_MARGIN, setting);
                best = if hit.is_alt { best } else { best.min(cost) };
                left -= 1;
            }
        }
        search.tidy(setting);
    }

    /// Aligns around a hit with gaps, and adds what is new. Long gaps are tried only if they could bring the cost
    /// below `worthwhile`. Returns the lowest cost reached. The hits need tidying afterwards.
    pub fn try_gaps(&mut self, search: &mut Search, number: usize, worthwhile: Phred, setting: &Setting<'_>) -> Phred {
        setting.level.run(
            #[inline(always)]
            || self.try_gaps_inlined(search, number, worthwhile, setting),
        )
    }

    #[inline(always)]
    fn try_gaps_inlined(
        &mut self,
        search: &mut Search,
        number: usize,
        worthwhile: Phred,
        setting: &Setting<'_>,
    ) -> Phred {
        let (costs, len, full_band) = (&setting.costs, search.query.len(), self.aligner.full_band());
        let long_gap = costs.gap(crate::output::CigarOp::DELETION, LONG_GAP);
        search.hits[number].hope = None;
        let mut best = search.hits[number];
        let mut band = if len > LONGEST_NARROW_READ { full_band } else { Band::Narrow };
        loop {
            let place = (best.end_diagonals()[0], best.contig, band);
            crate::count(if band == Band::Narrow { 0 } else { 1 }, 1);
            let found = self.aligner.align(&search.query, place, (&setting.reference, costs), &mut search.ops);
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
            if band == full_band || !could_gain || !self.continues_far_off(search, &best, setting) {
                return best.cost;
            }
            band = full_band;
        }
    }

    /// Whether some stretch of the read fits much better beyond the narrow band than where the hit has it.
    #[inline(always)]
    fn continues_far_off(&mut self, search: &Search, hit: &Hit, setting: &Setting<'_>) -> bool {
        let (query, reference, len) = (&search.query, &setting.reference, search.query.len());
        let reach = self.aligner.full_band().lanes().min(setting.options.band_width as usize);
        let ends = hit.end_diagonals();
        let window = ends[0].offset - reach as Offset..ends[0].offset + (len + reach) as Offset;
        let mut found = false;
        self.qgrams.of(search.serial, query, hit.strand).for_each_match(
            reference,
            window,
            #[inline(always)]
            |offset, position| {
                let distance = offset.abs_diff(ends[0].offset) as usize;
                if found || distance <= LONG_GAP as usize || distance > reach || offset == ends[1].offset {
                    return;
                }
                let start = position.min(len.saturating_sub(FAR_PROBE));
                let probe = Span::new(start, len.min(start + FAR_PROBE));
                found = reference.count_in_span(query, Diagonal { offset, strand: hit.strand }, probe)
                    <= FAR_PROBE_MISMATCHES
                    && (!hit.span.contains(probe)
                        || reference
                            .count_in_span(query, ends[0], probe)
                            .min(reference.count_in_span(query, ends[1], probe))
                            > 2 * FAR_PROBE_MISMATCHES);
            },
        );
        found
    }
}
