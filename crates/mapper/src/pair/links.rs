//! Links the hits of two mates into proper pairs.

use crate::extend::extender::{Extender, contention, priority};
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::model::library::Extent;
use crate::sequence::reference::Offset;
use crate::state::evidence;
use crate::state::search::Search;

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
                || both.iter().all(|(hit, query)| hit.read_span(query).start() <= context.tuning.pairing.loose_start))
    }
}

/// What linking needs of a hit that could be in a pair that matters.
struct Entrant {
    number: usize,
    extent: Extent,
    cost: Phred,
    /// The least by which it can cost more than its read's best hit.
    lowest: Phred,
    /// Whether it matters even without gaps.
    is_sound: bool,
}

#[derive(Default)]
pub(crate) struct Linker {
    pub links: Vec<Link>,
    /// For each hit of each mate, whether it has a partner that needs no gaps to count.
    pub linked: [Vec<bool>; 2],
    entrants: [Vec<Entrant>; 2],
    queue: Vec<(Phred, u64, usize)>,
}

impl Linker {
    /// The cost below which a further pair matters. One with a rival for each read makes it matter less.
    #[inline(always)]
    pub fn contention(&self, mates: &[Search; 2], context: &Context<'_>) -> Option<Phred> {
        let apart = mates[0].hits.best?.cost + mates[1].hits.best?.cost + cost_apart(mates, context);
        let Some(best) = self.links.iter().min_by_key(|link| link.cost) else {
            return Some(contention(apart, None, context));
        };
        let rivals = self.links.iter().filter(|link| link.hits[0] != best.hits[0] && link.hits[1] != best.hits[1]);
        Some(contention(apart.min(best.cost), rivals.map(|link| link.cost).min(), context))
    }

    pub fn link_with_gaps(&mut self, mates: &mut [Search; 2], extender: &mut Extender, context: &Context<'_>) {
        self.link(mates, context);
        let may_gain =
            |search: &Search| search.hits.budget > 0 && search.hits.list.iter().any(|hit| hit.gap_bound.is_some());
        if !mates.iter().any(may_gain) {
            return;
        }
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
                    priority(lowest(mates, link), link.cost, context),
                    mates[0].hits.list[link.hits[0]].tie_break(&mates[0].query),
                    number,
                ));
            }
        }
        if self.queue.is_empty() {
            return;
        }
        self.queue.sort_unstable();
        let known = mates[0].hits.list.len() + mates[1].hits.list.len();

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
                worthwhile = worthwhile.min(contention(cost, None, context));
            }
        }
        if mates[0].hits.list.len() + mates[1].hits.list.len() > known {
            mates.iter_mut().for_each(|search| search.hits.merge(&search.query, context));
            self.link(mates, context);
        }
    }

    #[inline(always)]
    fn link(&mut self, mates: &[Search; 2], context: &Context<'_>) {
        self.links.clear();
        for (linked, search) in self.linked.iter_mut().zip(mates) {
            linked.clear();
            linked.resize(search.hits.list.len(), false);
        }
        let (Some(first_best), Some(second_best)) = (mates[0].hits.best, mates[1].hits.best) else { return };
        let period_of =
            |contig| if context.reference.has_circles { context.reference.bounds(contig).period } else { 0 };
        let best_insert =
            context.library.insert_cost(first_best.extent(), second_best.extent(), period_of(first_best.contig));
        if mates.iter().all(|search| search.hits.list.len() == 1) {
            self.links.extend(best_insert.map(|insert| Link {
                hits: [0; 2],
                insert,
                cost: first_best.cost + second_best.cost + insert,
            }));
            (self.linked[0][0], self.linked[1][0]) = (best_insert.is_some(), best_insert.is_some());
            return;
        }
        // A pair that costs this much more than the two best hits loses to them, together or apart.
        let spare = contention(best_insert.unwrap_or(cost_apart(mates, context)), None, context);
        let [firsts, seconds] = &mut self.entrants;
        for (entrants, search, best) in [(&mut *firsts, &mates[0], first_best), (&mut *seconds, &mates[1], second_best)]
        {
            entrants.clear();
            for (number, hit) in search.hits.list.iter().enumerate() {
                let lowest = if search.hits.budget > 0 { hit.lowest_cost() } else { hit.cost } - best.cost;
                if lowest <= spare && search.hits.is_eligible(hit) {
                    entrants.push(Entrant {
                        number,
                        extent: hit.extent(),
                        cost: hit.cost,
                        lowest,
                        is_sound: hit.cost - best.cost <= spare,
                    });
                }
            }
        }
        let reach = context.library.reach() + mates[1].query.len() as Offset;
        let mut nearest = 0;
        for first in firsts.iter() {
            let period = period_of(first.extent.contig);
            nearest +=
                seconds[nearest..].iter().take_while(|second| second.extent.start < first.extent.start - reach).count();
            let near = &seconds[if period == 0 { nearest } else { 0 }..];
            let before = self.links.len();
            for second in near.iter().take_while(|second| second.extent.start <= first.extent.end + reach + period) {
                let is_wanted = first.lowest + second.lowest <= spare;
                if (first.is_sound || second.is_sound)
                    && (is_wanted || !self.linked[0][first.number] || !self.linked[1][second.number])
                    && let Some(insert) = context.library.insert_cost(first.extent, second.extent, period)
                {
                    self.linked[0][first.number] |= second.is_sound;
                    self.linked[1][second.number] |= first.is_sound;
                    let link =
                        Link { hits: [first.number, second.number], insert, cost: first.cost + second.cost + insert };
                    self.links.extend((is_wanted || self.links.len() == before).then_some(link));
                }
            }
            if self.links.len() > before + context.tuning.pairing.most_partners {
                self.links[before..]
                    .select_nth_unstable_by_key(context.tuning.pairing.most_partners, |link| (link.cost, link.hits[1]));
                self.links.truncate(before + context.tuning.pairing.most_partners);
            }
        }
    }
}

/// What it costs to place the mates apart.
#[inline(always)]
pub(crate) fn cost_apart(mates: &[Search], context: &Context<'_>) -> Phred {
    let differences: Phred = mates.iter().filter_map(|search| Some(search.hits.best.as_ref()?.difference_cost)).sum();
    context.costs.unpaired + context.costs.unpaired.min(1) * differences * context.tuning.pairing.apart_percent / 100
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
