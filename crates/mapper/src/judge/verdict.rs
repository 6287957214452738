//! Chooses the placement of a template, and says how sure it is.

use crate::judge::missing::Signs;
use crate::model::context::Context;
use crate::model::costs::{Phred, likelihood, phred};
use crate::pair::links::{self, Link, PINNING_SEEDS};
use crate::state::evidence;
use crate::state::hit::{Hit, MIN_PART};
use crate::state::hits::Array;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

pub(crate) const MAX_MAPQ: Phred = 60;
/// The search goes on until an unseen origin is this much less likely than the rivals that were seen.
const UNSEEN_MARGIN: Phred = 15;
/// The odds against a close copy of a locus lying within one insert of it.
const TANDEM_PRIOR: Phred = 20;
/// The odds against a window that was not scanned holding as good a mate as the chosen one.
const UNSCANNED_PRIOR: Phred = 7;
/// The same for a window that was, if that mate is too poor to stand alone: a scan often misses such a read.
const OVERLOOKED_PRIOR: Phred = 10;
/// The search goes on while such windows leave more doubt than this, and than all that will stay.
const UNSCANNED_ENOUGH: Phred = 20;
/// Rivals within these odds make a tie, which is certain once no unseen locus can be better.
const TIE: Phred = 1;
/// In a tandem array, it will do that none can be better by more than this.
const ARRAY_SLACK: Phred = 30;
/// A hit in a dense array deserves a closer look if its rivals are this far behind.
const STANDS_OUT: Phred = 15;
/// A clipped alignment could have been any of many, which is worth this many matches.
const CLIPPING_FREEDOM: usize = 4;

/// The hit chosen for one read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub hit: Hit,
    /// The odds that the read comes from another locus that was seen, or from none in this genome.
    rivals: f64,
    /// The odds that it comes from a hit beside which its mate has not been looked for.
    unscanned: f64,
    /// The odds against its coming from a locus that was not seen.
    against_unseen: Phred,
    /// The odds against its coming from a copy that the reference lacks.
    against_missing: Phred,
}

impl Choice {
    pub fn mapq(&self) -> u8 {
        let doubt = self.rivals + self.unscanned + likelihood(self.against_unseen) + likelihood(self.against_missing);
        if doubt <= likelihood(MAX_MAPQ) { MAX_MAPQ as u8 } else { phred(doubt) as u8 }
    }

    /// Whether further search could hardly change the placement or its quality.
    #[inline(always)]
    fn is_settled(&self, enough: Phred) -> bool {
        let beyond_margin = self.against_unseen - UNSEEN_MARGIN;
        let lasting = self.rivals + likelihood(self.against_missing);
        (self.against_unseen >= enough || beyond_margin >= 0 && likelihood(beyond_margin) <= lasting)
            && self.unscanned <= lasting.max(likelihood(UNSCANNED_ENOUGH))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    pub choices: [Option<Choice>; 2],
    pub proper_pair: bool,
}

impl Verdict {
    /// Whether read number `mate` needs further search, if odds of `enough` against an unseen origin will do.
    /// Notes the part that does not.
    #[inline(always)]
    pub fn is_open(&self, mate: usize, search: &mut Search, enough: Phred, context: &Context<'_>) -> bool {
        // Whoever asks for all alignments wants those too that are too poor to matter here.
        let wants_all = context.options.all_alignments && !self.proper_pair;
        let is_certain_tie = |choice: &Choice| {
            choice.rivals >= likelihood(TIE)
                && choice.hit.cost
                    <= evidence::unseen_floor(search, context)
                        + if search.hits.array == Array::Dense { ARRAY_SLACK } else { 0 }
        };
        let stands_out = search.hits.array == Array::Dense
            && self.choices[mate].is_some_and(|choice| choice.rivals <= likelihood(STANDS_OUT));
        let is_untested = stands_out && search.hits.ran_short;
        let settled = self.choices[mate]
            .filter(|choice| (choice.is_settled(enough) || is_certain_tie(choice)) && !wants_all && !is_untested);
        search.stands_out = stands_out;
        search.settled = settled.map(|choice| choice.hit.read_span(&search.query)).unwrap_or_default();
        search.query.len() >= context.shortest_seed + search.query.unknown_count() as usize
            && settled.is_none_or(|choice| self.may_be_split(mate, &choice.hit, search))
    }

    /// Whether enough is clipped for another part. What lies beyond the mate's start is adapter.
    #[inline(always)]
    fn may_be_split(&self, mate: usize, hit: &Hit, search: &Search) -> bool {
        let span = hit.read_span(&search.query);
        let reads_through = self.proper_pair
            && self.choices[1 - mate].is_some_and(|other| {
                other.hit.start.abs_diff(hit.start) + other.hit.end.abs_diff(hit.end) < MIN_PART as u64
            });
        span.start() >= MIN_PART || search.query.len() - span.end() >= MIN_PART && !reads_through
    }
}

/// The odds that a read from elsewhere scores this well by chance.
#[inline(always)]
fn chance(score: i32, is_clipped: bool, context: &Context<'_>) -> f64 {
    let random =
        context.chance_length as i32 + if is_clipped { context.as_telling(CLIPPING_FREEDOM) as i32 } else { 0 };
    let cost = context.costs.of_points(score - random * context.costs.matched);
    likelihood(if context.options.converted.is_some() { cost * 100 / context.as_telling(100) as Phred } else { cost })
}

/// Judges a hit by its read alone.
#[inline(always)]
pub(crate) fn alone(search: &mut Search, hit: &Hit, mate_is_elsewhere: bool, context: &Context<'_>) -> Choice {
    let mut rivals = chance(hit.score, hit.span.len() < search.query.len(), context);
    for other in search.hits.list.iter().filter(|other| search.hits.is_rival(&search.query, hit, other)) {
        rivals += likelihood(other.cost - hit.cost);
    }
    let evidence = evidence::weigh(search, hit, context);
    let against_missing = Signs::of(hit, evidence, search, context).against_alone(mate_is_elsewhere);
    Choice { hit: *hit, rivals, unscanned: 0.0, against_unseen: evidence.against_unseen(), against_missing }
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

impl Judge {
    #[inline(always)]
    pub fn judge(&mut self, mates: &mut [Search; 2], links: &[Link], context: &Context<'_>) -> Verdict {
        let tie_break = |link: &Link| {
            mates[0].hits.list[link.hits[0]].tie_break(&mates[0].query)
                ^ mates[1].hits.list[link.hits[1]].tie_break(&mates[1].query).rotate_left(1)
        };
        let mut best: Option<&Link> = None;
        for link in links {
            let leads =
                |best: &Link| link.cost < best.cost || link.cost == best.cost && tie_break(link) < tie_break(best);
            if best.is_none_or(leads) && link.stands(mates, context) {
                best = Some(link);
            }
        }
        let apart = mates.iter().map(|search| search.hits.best.map_or(0, |best| best.cost)).sum::<Phred>()
            + context.costs.unpaired;
        let Some(&link) = best.filter(|link| link.cost <= apart) else {
            let hits = [single(&mates[0], context), single(&mates[1], context)];
            let are_apart = hits[0].is_some() && hits[1].is_some() && !context.options.skip_pairing;
            let mut choices = [None; 2];
            for ((choice, search), hit) in choices.iter_mut().zip(mates).zip(hits) {
                if let Some(hit) = hit {
                    *choice = Some(alone(search, &hit, are_apart, context));
                }
            }
            return Verdict { choices, proper_pair: false };
        };

        let hits = [mates[0].hits.list[link.hits[0]], mates[1].hits.list[link.hits[1]]];
        let mut evidence = [Evidence::default(); 2];
        for mate in 0..2 {
            evidence[mate] = evidence::weigh(&mut mates[mate], &hits[mate], context);
        }
        let unpaired = (context.costs.unpaired - link.insert).max(0);
        let signs = |mate: usize| Signs::of(&hits[mate], evidence[mate], &mates[mate], context);
        let against_missing = signs(0).against_with(signs(1));
        let mut choices = [None; 2];
        for (mate, choice) in choices.iter_mut().enumerate() {
            let (own, other) = (evidence[mate], evidence[1 - mate]);
            let both_elsewhere = own.support + other.support + own.prior.max(other.prior);
            let mut against_unseen =
                both_elsewhere.max(own.against_unseen() - unpaired).min(own.against_unseen() + unpaired);
            if !hits[1 - mate].mate_sought && own.matching < PINNING_SEEDS && !context.options.skip_rescue {
                against_unseen = against_unseen.min(own.against_unseen() + TANDEM_PRIOR);
            }
            let [seen, unscanned] = self.rival_pairs(mates, mate, link, links, context);
            let rivals = pair_chance(&hits, mates, context) + seen;
            *choice = Some(Choice { hit: hits[mate], rivals, unscanned, against_unseen, against_missing });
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
        let apart = likelihood(context.costs.unpaired)
            * other.hits.list.iter().map(|hit| likelihood(hit.cost - other_best.cost)).sum::<f64>();
        let partner = &other.hits.list[chosen.hits[1 - mate]];
        let overlooked = match partner.stands_alone(other.query.len(), context) {
            true => 0.0,
            false => likelihood(partner.cost - other_best.cost + OVERLOOKED_PRIOR),
        };
        let unseen_partner = links::unseen_partner_floor(other, context).max(partner.cost + UNSCANNED_PRIOR);
        let weight = |number: usize| {
            let (hit, partners) = (&own.hits.list[number], self.partners[number]);
            let unscanned =
                if hit.mate_sought || partners > 0.0 { 0.0 } else { likelihood(unseen_partner - other_best.cost) };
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
