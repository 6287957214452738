//! Chooses the placement of a template, and says how sure it is.

use crate::judge::missing::Signs;
use crate::judge::verdict::{Choice, Verdict};
use crate::model::context::Context;
use crate::model::costs::{Phred, likelihood};
use crate::pair::links::{self, Link};
use crate::state::evidence;
use crate::state::hit::Hit;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

/// The odds that a read from elsewhere scores this well by chance.
#[inline(always)]
fn chance(score: i32, is_clipped: bool, context: &Context<'_>) -> f64 {
    let random = context.chance_length as i32
        + if is_clipped { context.equivalent_bases(context.tuning.mapq.clipping_freedom) as i32 } else { 0 };
    let cost = context.costs.of_points(score - random * context.costs.matched);
    likelihood(if context.options.converted.is_some() {
        cost * 100 / context.equivalent_bases(100) as Phred
    } else {
        cost
    })
}

/// Judges a hit by its read alone. `evidence` is what the seeds say of it.
#[inline(always)]
pub(crate) fn alone(
    search: &Search,
    hit: &Hit,
    evidence: Evidence,
    mate_is_elsewhere: bool,
    context: &Context<'_>,
) -> Choice {
    let chance = chance(hit.score, hit.span.len() < search.query.len(), context);
    let rivals = search.hits.list.iter().filter(|other| search.hits.is_rival(&search.query, hit, other));
    let signs = Signs::of(hit, evidence, search, context);
    let seen: f64 = rivals.map(|other| likelihood(other.cost - hit.cost)).sum();
    let (rivals, against_missing) = (chance + seen, signs.against_alone(mate_is_elsewhere, seen, context));
    Choice { hit: *hit, rivals, chance, unscanned: 0.0, against_unseen: evidence.against_unseen(), against_missing }
}

/// The best hit of a read, if it is good enough to stand alone.
#[inline(always)]
fn single(search: &Search, context: &Context<'_>) -> Option<Hit> {
    search.hits.best.filter(|best| best.stands_alone(search.query.len(), context))
}

#[derive(Default)]
pub(crate) struct Judge {
    /// For each hit of one mate, the likelihood of its partners.
    partners: Vec<f64>,
}

/// The cheapest pair that may be reported, unless the mates fit better apart.
#[inline(always)]
fn best_link(mates: &[Search; 2], links: &[Link], context: &Context<'_>) -> Option<Link> {
    let tie_break = |link: &Link| {
        mates[0].hits.list[link.hits[0]].tie_break(&mates[0].query)
            ^ mates[1].hits.list[link.hits[1]].tie_break(&mates[1].query)
    };
    let mut best: Option<&Link> = None;
    for link in links {
        let leads = |best: &Link| link.cost < best.cost || link.cost == best.cost && tie_break(link) < tie_break(best);
        if best.is_none_or(leads) && link.stands(mates, context) {
            best = Some(link);
        }
    }
    let apart = mates.iter().map(|search| search.hits.best.map_or(0, |best| best.cost)).sum::<Phred>();
    best.filter(|link| link.cost <= apart + links::cost_apart(mates, context)).copied()
}

impl Judge {
    /// Chooses a hit for each read, and confirms the seeds that match it.
    #[inline(always)]
    pub fn judge(&mut self, mates: &mut [Search; 2], links: &[Link], context: &Context<'_>) -> Verdict {
        if let Some(link) = best_link(mates, links, context) {
            let hits = [mates[0].hits.list[link.hits[0]], mates[1].hits.list[link.hits[1]]];
            let mut evidence = [Evidence::default(); 2];
            for mate in 0..2 {
                evidence[mate] = evidence::confirm_seeds(&mut mates[mate], &hits[mate], context);
            }
            return self.together(mates, (link, links), hits, evidence, context);
        }
        let hits = [single(&mates[0], context), single(&mates[1], context)];
        let are_apart = hits[0].is_some() && hits[1].is_some() && !context.options.skip_pairing;
        let mut choices = [None; 2];
        for ((choice, search), hit) in choices.iter_mut().zip(mates).zip(hits) {
            if let Some(hit) = hit {
                let evidence = evidence::confirm_seeds(search, &hit, context);
                *choice = Some(alone(search, &hit, evidence, are_apart, context));
            }
        }
        Verdict { choices, proper_pair: false }
    }

    /// Judges the two hits of the chosen link among all `links`.
    #[inline(always)]
    fn together(
        &mut self,
        mates: &[Search; 2],
        (link, links): (Link, &[Link]),
        hits: [Hit; 2],
        evidence: [Evidence; 2],
        context: &Context<'_>,
    ) -> Verdict {
        let chance = pair_chance(&hits, mates, context);
        let unpaired = (links::cost_apart(mates, context) - link.insert).max(0);
        let signs = |mate: usize| Signs::of(&hits[mate], evidence[mate], &mates[mate], context);
        let signs = [signs(0), signs(1)];
        let mut choices = [None; 2];
        for (mate, choice) in choices.iter_mut().enumerate() {
            let (own, other) = (evidence[mate], evidence[1 - mate]);
            let both_elsewhere = own.support + other.support + own.prior.max(other.prior);
            let mut against_unseen =
                both_elsewhere.max(own.against_unseen() - unpaired).min(own.against_unseen() + unpaired);
            if !hits[1 - mate].is_scanned_beside
                && own.matching < context.tuning.pairing.pinning_seeds
                && !context.options.skip_rescue
            {
                against_unseen = against_unseen.min(own.against_unseen() + context.tuning.mapq.tandem_prior);
            }
            let [seen, unscanned] = self.rival_pairs(mates, mate, link, links, context);
            let against_missing = signs[0].against_with(signs[1], seen, context);
            *choice = Some(Choice {
                hit: hits[mate],
                rivals: chance + seen,
                chance,
                unscanned,
                against_unseen,
                against_missing,
            });
        }
        // A read that stands only beside its mate is wrong whenever that is.
        for mate in 0..2 {
            if !hits[mate].stands_alone(mates[mate].query.len(), context)
                && let Ok([Some(own), Some(other)]) = choices.get_disjoint_mut([mate, 1 - mate])
            {
                own.rivals = own.rivals.max(other.rivals);
            }
        }
        Verdict { choices, proper_pair: true }
    }

    /// The odds that read number `mate` lies at another of its hits, with a partner that was seen or none, and with one
    /// in a window that was not scanned.
    #[inline(always)]
    fn rival_pairs(
        &mut self,
        mates: &[Search; 2],
        mate: usize,
        chosen: Link,
        links: &[Link],
        context: &Context<'_>,
    ) -> [f64; 2] {
        let (own, other) = (&mates[mate], &mates[1 - mate]);
        let (Some(own_best), Some(other_best), true) = (own.hits.best, other.hits.best, own.hits.list.len() > 1) else {
            return [0.0; 2];
        };
        self.partners.clear();
        self.partners.resize(own.hits.list.len(), 0.0);
        for link in links {
            self.partners[link.hits[mate]] +=
                likelihood(other.hits.list[link.hits[1 - mate]].cost - other_best.cost + link.insert);
        }
        let apart = likelihood(links::cost_apart(mates, context))
            * other.hits.list.iter().map(|hit| likelihood(hit.cost - other_best.cost)).sum::<f64>();
        let partner = &other.hits.list[chosen.hits[1 - mate]];
        let overlooked = match partner.stands_alone(other.query.len(), context) {
            true => 0.0,
            false => likelihood(partner.cost - other_best.cost + context.tuning.mapq.overlooked_prior),
        };
        let unseen_partner =
            links::unseen_partner_floor(other, context).max(partner.cost + context.tuning.mapq.unscanned_prior);
        let weight = |number: usize| {
            let (hit, partners) = (&own.hits.list[number], self.partners[number]);
            let unscanned = if hit.is_scanned_beside || partners > 0.0 {
                0.0
            } else {
                likelihood(unseen_partner - other_best.cost)
            };
            [if partners > 0.0 { partners } else { overlooked } + apart, unscanned]
                .map(|mate| likelihood(hit.cost - own_best.cost) * mate)
        };
        let hit = &own.hits.list[chosen.hits[mate]];
        let rivals =
            (0..own.hits.list.len()).filter(|&number| own.hits.is_rival(&own.query, hit, &own.hits.list[number]));
        let sums = rivals.map(weight).fold([0.0; 2], |sums, weights| [sums[0] + weights[0], sums[1] + weights[1]]);
        sums.map(|sum| sum / weight(chosen.hits[mate])[0])
    }
}

/// The odds of a pair's scores by chance.
#[inline(always)]
fn pair_chance(hits: &[Hit; 2], mates: &[Search; 2], context: &Context<'_>) -> f64 {
    let is_clipped = hits.iter().zip(mates).any(|(hit, search)| hit.span.len() < search.query.len());
    chance(hits[0].joint_score(&hits[1], &context.costs), is_clipped, context)
}
