//! Links the hits of two mates into proper pairs.

use crate::extend::extender::{Extender, contention, priority};
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::reference::Offset;
use crate::state::evidence;
use crate::state::search::Search;

/// The most partners kept for one hit; only tandem repeats have more.
const MAX_PARTNERS: usize = 8;
/// A read begins with its insert if no more than this many of its first bases are clipped.
const LOOSE_START: usize = 10;

/// A mate with this many matching enumerated seeds has no close rival in its window.
pub(crate) const PINNING_SEEDS: i32 = 2;

/// Hits of the first and the second read that make a proper pair.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub hits: [usize; 2],
    pub insert: Phred,
    /// The cost of both hits and the insert.
    pub cost: Phred,
}

impl Link {
    /// Whether both hits may be reported.
    #[inline(always)]
    pub fn stands(&self, mates: &[Search; 2], context: &Context<'_>) -> bool {
        let hit = |mate: usize| (&mates[mate].hits.list[self.hits[mate]], &mates[mate].query);
        let both @ [(first, _), (second, _)] = [hit(0), hit(1)];
        // Two poor hits on the same bases are no more than one, unless they are a whole, short insert.
        both.iter().all(|(hit, query)| hit.stands_in_pair(query.len(), context))
            && (both.iter().any(|(hit, query)| hit.stands_alone(query.len(), context))
                || first.joint_score(second, &context.costs) >= context.min_score
                || both.iter().all(|(hit, query)| hit.read_span(query).start() <= LOOSE_START))
    }
}

#[derive(Default)]
pub(crate) struct Linker {
    pub links: Vec<Link>,
    /// For each hit of each mate, whether it has a partner that needs no gaps to count.
    pub linked: [Vec<bool>; 2],
    queue: Vec<(Phred, u64, usize)>,
}

impl Linker {
    /// The cost below which a further pair matters. One with a rival for each read makes it matter less.
    #[inline(always)]
    pub fn contention(&self, mates: &[Search; 2], context: &Context<'_>) -> Option<Phred> {
        let apart = mates[0].hits.best?.cost + mates[1].hits.best?.cost + context.costs.unpaired;
        let Some(best) = self.links.iter().min_by_key(|link| link.cost) else {
            return Some(contention(apart, None));
        };
        let rivals = self.links.iter().filter(|link| link.hits[0] != best.hits[0] && link.hits[1] != best.hits[1]);
        Some(contention(apart.min(best.cost), rivals.map(|link| link.cost).min()))
    }

    pub fn link_with_gaps(&mut self, mates: &mut [Search; 2], extender: &mut Extender, context: &Context<'_>) {
        self.link(mates, context);
        let Some(mut worthwhile) = self.contention(mates, context) else { return };
        let lowest = |mates: &[Search; 2], link: &Link| {
            mates[0].hits.list[link.hits[0]].lowest_cost()
                + mates[1].hits.list[link.hits[1]].lowest_cost()
                + link.insert
        };
        self.queue.clear();
        for (number, link) in self.links.iter().enumerate() {
            let is_open = mates
                .iter()
                .zip(link.hits)
                .any(|(search, hit)| search.hits.budget > 0 && search.hits.list[hit].gap_bound.is_some());
            if is_open && lowest(mates, link) < worthwhile {
                self.queue.push((
                    priority(lowest(mates, link), link.cost),
                    mates[0].hits.list[link.hits[0]].tie_break(&mates[0].query),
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
                    cost += match search.hits.list[hit].gap_bound {
                        Some(gap_bound) if search.hits.budget > 0 => {
                            extender.try_gaps(&search.query, &mut search.hits, hit, gap_bound + spare, context)
                        }
                        _ => search.hits.list[hit].cost,
                    };
                }
                worthwhile = worthwhile.min(contention(cost, None));
            }
        }
        mates.iter_mut().for_each(|search| search.hits.merge(&search.query, context));
        self.link(mates, context);
    }

    #[inline(always)]
    fn link(&mut self, mates: &[Search; 2], context: &Context<'_>) {
        self.links.clear();
        for (linked, search) in self.linked.iter_mut().zip(mates) {
            linked.clear();
            linked.resize(search.hits.list.len(), false);
        }
        let [first, second] = mates;
        let (Some(first_best), Some(second_best)) = (first.hits.best, second.hits.best) else { return };
        // A costlier hit loses to leaving the mates apart, unless gaps improve it.
        let limits = [first_best, second_best].map(|best| contention(best.cost + context.costs.unpaired, None));
        let reach = context.library.reach() + second.query.len() as Offset;
        let mut nearest = 0;
        for (number, hit) in first
            .hits
            .list
            .iter()
            .enumerate()
            .filter(|(_, hit)| hit.lowest_cost() <= limits[0] && first.hits.is_eligible(hit))
        {
            let period = if context.reference.has_circles { context.reference.bounds(hit.contig).period } else { 0 };
            nearest += second.hits.list[nearest..].iter().take_while(|other| other.start < hit.start - reach).count();
            let before = self.links.len();
            for (partner, other) in second.hits.list.iter().enumerate().skip(if period == 0 { nearest } else { 0 }) {
                if other.start > hit.end + reach + period {
                    break;
                }
                let is_sound = [hit.cost <= limits[0], other.cost <= limits[1]];
                if is_sound == [false; 2] || other.lowest_cost() > limits[1] || !second.hits.is_eligible(other) {
                    continue;
                }
                let Some(insert) = context.library.insert_cost(hit.extent(), other.extent(), period) else { continue };
                self.links.push(Link { hits: [number, partner], insert, cost: hit.cost + other.cost + insert });
                self.linked[0][number] |= is_sound[1];
                self.linked[1][partner] |= is_sound[0];
            }
            if self.links.len() > before + MAX_PARTNERS {
                self.links[before..].select_nth_unstable_by_key(MAX_PARTNERS, |link| (link.cost, link.hits[1]));
                self.links.truncate(before + MAX_PARTNERS);
            }
        }
    }
}

/// The least that a locus of a read can cost if it is not among its hits, being unseen or dropped.
#[inline(always)]
pub(crate) fn unseen_partner_floor(search: &Search, context: &Context<'_>) -> Phred {
    let dropped = search
        .hits
        .best
        .map_or(Phred::MAX, |best| best.cost + (search.hits.kept_errors + 1) as Phred * context.costs.typical_mismatch);
    evidence::unseen_floor(search, context).min(dropped)
}
