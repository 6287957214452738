//! Links the hits of two mates, and looks for each mate beside the other's hits.

use std::ops::Range;

use crate::costs::Phred;
use crate::evidence;
use crate::hit::Hit;
use crate::reference::{Diagonal, Offset};
use crate::search::Search;
use crate::setting::Setting;

use crate::verify::{PROBES_PER_ALIGNMENT, RIVAL_ERRORS, Verifier, contention};

/// The most partners kept for one hit; only tandem repeats have more.
const MAX_PARTNERS: usize = 16;
/// No further window is scanned once a step has this many diagonals, which takes low-complexity sequence.
const MAX_DIAGONALS: usize = 96;
const PERIODIC_DIAGONALS: usize = 8;
/// The windows of one step beside a read of which less than half aligns.
const WEAK_ANCHOR_WINDOWS: usize = 2;

/// A mate with this many matching enumerated pieces has no close rival in its window.
pub(crate) const PINNING_PIECES: i32 = 2;

/// Hits of the first and the second read that make a proper pair.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub hits: [usize; 2],
    pub insert: Phred,
}

impl Link {
    #[inline(always)]
    pub fn cost(&self, mates: &[Search; 2]) -> Phred {
        mates[0].hits[self.hits[0]].cost + mates[1].hits[self.hits[1]].cost + self.insert
    }

    /// Whether both hits may be reported.
    #[inline(always)]
    pub fn stands(&self, mates: &[Search; 2], setting: &Setting<'_>) -> bool {
        mates.iter().zip(self.hits).all(|(search, hit)| setting.stands_in_pair(&search.hits[hit], search.query.len()))
    }
}

#[derive(Default)]
pub(crate) struct Pairer {
    pub links: Vec<Link>,
    /// For each hit of each mate, whether it has a partner that needs no gaps to count.
    linked: [Vec<bool>; 2],
    queue: Vec<(Phred, u64, usize)>,
}

impl Pairer {
    /// Leaves the proper pairs among the hits in `links`. Scans up to `windows` windows for each read.
    #[inline(always)]
    pub fn pair(&mut self, mates: &mut [Search; 2], windows: usize, verifier: &mut Verifier, setting: &Setting<'_>) {
        self.link_with_gaps(mates, verifier, setting);
        if setting.options.skip_rescue {
            return;
        }
        // The mate with the stronger claim goes first: what it finds may spare the other's windows.
        let first = usize::from(mates[1].hits.len() < mates[0].hits.len());
        for anchor in [first, 1 - first] {
            if self.rescue(mates, anchor, windows, verifier, setting) {
                let rescued = &mut mates[1 - anchor];
                rescued.budget += PROBES_PER_ALIGNMENT;
                verifier.settle_contenders(rescued, setting);
                self.link_with_gaps(mates, verifier, setting);
            }
        }
    }

    /// The cost below which a further pair matters. One with a rival for each read makes it matter less.
    #[inline(always)]
    fn contention(&self, mates: &[Search; 2], setting: &Setting<'_>) -> Option<Phred> {
        let apart = mates[0].best?.cost + mates[1].best?.cost + setting.costs.unpaired;
        let Some(best) = self.links.iter().min_by_key(|link| link.cost(mates)) else {
            return Some(contention(apart, None));
        };
        let rivals = self.links.iter().filter(|link| link.hits[0] != best.hits[0] && link.hits[1] != best.hits[1]);
        Some(contention(apart.min(best.cost(mates)), rivals.map(|link| link.cost(mates)).min()))
    }

    fn link_with_gaps(&mut self, mates: &mut [Search; 2], verifier: &mut Verifier, setting: &Setting<'_>) {
        self.link(mates, setting);
        let Some(mut worthwhile) = self.contention(mates, setting) else { return };
        let lowest = |mates: &[Search; 2], link: &Link| {
            mates[0].hits[link.hits[0]].lowest_cost() + mates[1].hits[link.hits[1]].lowest_cost() + link.insert
        };
        self.queue.clear();
        for (number, link) in self.links.iter().enumerate() {
            let is_open =
                mates.iter().zip(link.hits).any(|(search, hit)| search.budget > 0 && search.hits[hit].hope.is_some());
            if is_open && lowest(mates, link) < worthwhile {
                self.queue.push((
                    2 * lowest(mates, link) + link.cost(mates),
                    mates[0].lot(&mates[0].hits[link.hits[0]]),
                    number,
                ));
            }
        }
        if self.queue.is_empty() {
            return;
        }
        self.queue.sort_unstable();

        for &(.., number) in &self.queue {
            let link = self.links[number];
            let spare = worthwhile - lowest(mates, &link);
            if spare > 0 {
                let mut cost = link.insert;
                for (search, hit) in mates.iter_mut().zip(link.hits) {
                    cost += match search.hits[hit].hope {
                        Some(hope) if search.budget > 0 => verifier.try_gaps(search, hit, hope + spare, setting),
                        _ => search.hits[hit].cost,
                    };
                }
                worthwhile = worthwhile.min(contention(cost, None));
            }
        }
        mates.iter_mut().for_each(|search| search.tidy(setting));
        self.link(mates, setting);
    }

    #[inline(always)]
    fn link(&mut self, mates: &[Search; 2], setting: &Setting<'_>) {
        self.links.clear();
        for (linked, search) in self.linked.iter_mut().zip(mates) {
            linked.clear();
            linked.resize(search.hits.len(), false);
        }
        let [first, second] = mates;
        let (Some(first_best), Some(second_best)) = (first.best, second.best) else { return };
        // A costlier hit loses to leaving the mates apart, unless gaps improve it.
        let limits = [first_best, second_best].map(|best| contention(best.cost + setting.costs.unpaired, None));
        let reach = setting.library.reach() + second.query.len() as Offset;
        let mut nearest = 0;
        for (number, hit) in
            first.hits.iter().enumerate().filter(|(_, hit)| hit.lowest_cost() <= limits[0] && first.is_eligible(hit))
        {
            let period = if setting.reference.has_circles { setting.reference.bounds(hit.contig).period } else { 0 };
            nearest += second.hits[nearest..].iter().take_while(|other| other.start < hit.start - reach).count();
            let before = self.links.len();
            for (partner, other) in second.hits.iter().enumerate().skip(if period == 0 { nearest } else { 0 }) {
                if other.start > hit.end + reach + period {
                    break;
                }
                let is_sound = [hit.cost <= limits[0], other.cost <= limits[1]];
                if is_sound == [false; 2] || other.lowest_cost() > limits[1] || !second.is_eligible(other) {
                    continue;
                }
                let Some(insert) = setting.library.insert_cost(hit, other, period) else { continue };
                self.links.push(Link { hits: [number, partner], insert });
                self.linked[0][number] |= is_sound[1];
                self.linked[1][partner] |= is_sound[0];
            }
            if self.links.len() > before + MAX_PARTNERS {
                self.links[before..].sort_unstable_by_key(|link| (link.cost(mates), link.hits[1]));
                self.links.truncate(before + MAX_PARTNERS);
            }
        }
    }

    /// Scans the windows beside those hits of `anchor` that an unseen partner could make rivals of the best pair.
    /// Returns whether the other read has new hits.
    #[inline(always)]
    fn rescue(
        &mut self,
        mates: &mut [Search; 2],
        anchor: usize,
        windows: usize,
        verifier: &mut Verifier,
        setting: &Setting<'_>,
    ) -> bool {
        let Some(best_anchor) = mates[anchor].best else { return false };
        let error = setting.costs.typical_mismatch;
        let best_link = self.links.iter().min_by_key(|link| link.cost(mates)).copied();
        let mut unpinned = None;
        if let Some(link) = best_link.filter(|link| !mates[anchor].hits[link.hits[anchor]].mate_sought) {
            let search = &mut mates[1 - anchor];
            let partner = search.hits[link.hits[1 - anchor]];
            let is_whole = partner.span.len() + crate::verify::MIN_PART > search.query.len();

            if !is_whole || evidence::weigh(search, &partner, setting).matching < PINNING_PIECES {
                unpinned = Some(link.hits[anchor]);
            } else if mates[anchor].hits.len() == 1 {
                return false;
            }
        }
        let worthwhile = match self.contention(mates, setting) {
            Some(cost) => cost - unseen_partner_floor(&mates[1 - anchor], setting),
            None => best_anchor.cost + RIVAL_ERRORS as Phred * error,
        };

        let [anchors, sought] = mates.get_disjoint_mut([anchor, 1 - anchor]).expect("the mates differ");
        let is_proper = best_link.is_some();
        self.queue.clear();
        for (number, hit) in anchors.hits.iter().enumerate() {
            let could_rival =
                !self.linked[anchor][number] && (hit.cost < worthwhile || !is_proper && hit.cost <= best_anchor.cost);
            if (could_rival || unpinned == Some(number))
                && !hit.mate_sought
                && hit.peak >= setting.min_hit_score
                && anchors.is_eligible(hit)
            {
                self.queue.push((
                    if unpinned == Some(number) { Phred::MIN } else { hit.cost },
                    anchors.lot(hit),
                    number,
                ));
            }
        }
        if self.queue.is_empty() {
            return false;
        }
        self.queue.sort_unstable();
        self.queue.truncate(if anchors.is_periodic {
            1
        } else if anchors.is_weak(setting) {
            WEAK_ANCHOR_WINDOWS
        } else {
            windows
        });
        let most = if anchors.is_periodic { PERIODIC_DIAGONALS } else { MAX_DIAGONALS };
        for &(.., number) in &self.queue {
            for_each_window(&anchors.hits[number], anchor, setting, |_, window| setting.reference.prefetch_all(window));
        }
        for &(.., number) in &self.queue {
            if verifier.diagonals.len() < most {
                anchors.hits[number].mate_sought = true;
                scan_beside(&anchors.hits[number], anchor, (sought, most), verifier, setting);
            }
        }
        verifier.verify(sought, (setting.costs.unpaired / error) as u32, setting)
    }
}

/// The least that a locus of a read can cost if it is not among its hits, being unseen or dropped.
#[inline(always)]
pub(crate) fn unseen_partner_floor(search: &Search, setting: &Setting<'_>) -> Phred {
    let dropped = search
        .best
        .map_or(Phred::MAX, |best| best.cost + (search.kept_errors + 1) as Phred * setting.costs.typical_mismatch);
    evidence::unseen_floor(search, setting).min(dropped)
}

/// Visits the strand and the stretch in which the mate of read number `mate` would lie.
#[inline(always)]
fn for_each_window(
    hit: &Hit,
    mate: usize,
    setting: &Setting<'_>,
    mut visit: impl FnMut(crate::query::Strand, Range<Offset>),
) {
    let bounds = setting.reference.bounds(hit.contig);
    for &(orientation, sizes) in setting.library.inserts() {
        let (strand, to_the_right) = orientation.partner(mate, hit.strand);
        let reach = Offset::from(sizes.max);
        let (start, end) = if to_the_right { (hit.start, hit.start + reach) } else { (hit.end - reach, hit.end) };
        visit(strand, start.max(bounds.start)..end.min(bounds.end));
        if bounds.period > 0 && start < bounds.start {
            visit(strand, (start + bounds.period).max(bounds.start)..bounds.start + bounds.period);
        }
    }
}

/// Queues up to `most` diagonals beside a hit on which its mate shares an 8-mer with the reference.
#[inline(always)]
fn scan_beside(
    hit: &Hit,
    mate: usize,
    (sought, most): (&Search, usize),
    verifier: &mut Verifier,
    setting: &Setting<'_>,
) {
    let (reference, len) = (&setting.reference, sought.query.len());
    let Verifier { qgrams, diagonals, .. } = verifier;
    let first = diagonals.len();
    crate::count(2, 1);
    for_each_window(
        hit,
        mate,
        setting,
        #[inline(always)]
        |strand, window| {
            qgrams.of(sought.serial, &sought.query, strand).for_each_match(
                reference,
                window,
                #[inline(always)]
                |offset, position| {
                    let mut diagonal = Diagonal { offset, strand };
                    if !reference.has_seed(&sought.query, diagonal, position) {
                        return;
                    }
                    if reference.has_circles {
                        diagonal = reference.unrolled(diagonal, offset + position as Offset, len);
                    }
                    if diagonals.len() < first + most
                        && !diagonals[first..].contains(&diagonal)
                        && !sought.has_hit_on(diagonal)
                    {
                        diagonals.push(diagonal);
                    }
                },
            );
        },
    );
}
