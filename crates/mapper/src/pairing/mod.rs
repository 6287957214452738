//! Links the hits of two mates into proper pairs.

mod rescue;

use crate::costs::Phred;
use crate::evidence;
use crate::reference::Offset;
use crate::search::Search;
use crate::setting::Setting;
use crate::verify::{PROBES_PER_ALIGNMENT, Verifier, contention, priority};

/// The most partners kept for one hit; only tandem repeats have more.
const MAX_PARTNERS: usize = 16;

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
                    priority(lowest(mates, link), link.cost(mates)),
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
}

/// The least that a locus of a read can cost if it is not among its hits, being unseen or dropped.
#[inline(always)]
pub(crate) fn unseen_partner_floor(search: &Search, setting: &Setting<'_>) -> Phred {
    let dropped = search
        .best
        .map_or(Phred::MAX, |best| best.cost + (search.kept_errors + 1) as Phred * setting.costs.typical_mismatch);
    evidence::unseen_floor(search, setting).min(dropped)
}
