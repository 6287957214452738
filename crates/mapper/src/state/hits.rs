//! The alignments of one read that are under consideration.

use std::ops::Range;

use astern_record::CigarOp;

use crate::model::context::Context;
use crate::model::costs::{Phred, either};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::{Span, Strand};
use crate::state::hit::{Hit, Source};
use crate::state::seen::Seen;

/// Whether many of a read's diagonals were seen close together, as in a tandem array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Array {
    #[default]
    None,
    /// Its unit is longer than an insert.
    Sparse,
    /// Its unit is so short that the read's hits overlap.
    Dense,
}

/// What extension has found for a read.
#[derive(Default)]
pub(crate) struct Hits {
    /// Sorted by start after [`Hits::merge`].
    pub list: Vec<Hit>,
    /// The cheapest hit, on an ALT contig only if there is no other.
    pub best: Option<Hit>,
    /// The operations of the hits that have gaps.
    pub ops: Vec<CigarOp>,
    /// The diagonals that were compared with the read.
    pub seen: Seen,
    /// The windows beside the mate's hits that were scanned for the read.
    pub scanned: Vec<(Strand, Range<Offset>)>,
    /// What this step may still spend on gaps, in probes.
    pub budget: usize,
    /// Loci with up to this many errors more than the best were kept as hits.
    pub kept_errors: u32,
    /// Whether hits as cheap as this were dropped for lack of room.
    pub overflow: Option<Phred>,
    pub array: Array,
    /// Whether gaps were left untried that could have made a rival.
    pub ran_short: bool,
    /// What a probe takes from the budget in a dense array.
    price_in_array: usize,
}

impl Hits {
    #[inline(always)]
    pub fn clear(&mut self, context: &Context<'_>) {
        (self.best, self.overflow, self.kept_errors, self.array) =
            (None, None, context.tuning.extension.rival_errors, Array::None);
        self.seen.clear();
        self.list.clear();
        self.ops.clear();
        self.scanned.clear();
    }

    /// Starts a step with this much to spend on gaps.
    #[inline(always)]
    pub fn grant(&mut self, probes: usize, is_promising: bool, context: &Context<'_>) {
        (self.budget, self.ran_short) = (probes, false);
        self.price_in_array = if is_promising {
            context.tuning.classes.price_if_promising
        } else {
            context.tuning.classes.price_in_array
        };
    }

    /// Pays for work on gaps.
    #[inline(always)]
    pub fn spend(&mut self, probes: usize) {
        self.budget =
            self.budget.saturating_sub(probes * if self.array == Array::Dense { self.price_in_array } else { 1 });
    }

    /// Notes that there was no room for a locus of this cost.
    pub fn note_dropped(&mut self, cost: Phred) {
        self.overflow = Some(self.overflow.map_or(cost, |known| known.min(cost)));
    }

    /// Whether a hit may be the read's placement and lower the mapping quality of another.
    #[inline(always)]
    pub fn is_eligible(&self, hit: &Hit) -> bool {
        !hit.is_alt || self.best.is_some_and(|best| best.is_alt)
    }

    /// Whether `other` is another placement of the part of the read that `hit` aligns.
    #[inline(always)]
    pub fn is_rival(&self, query: &Query, hit: &Hit, other: &Hit) -> bool {
        other.key() != hit.key()
            && (hit.is_alt || self.is_eligible(other))
            && other.read_span(query).competes_with(hit.read_span(query))
    }

    /// Whether one of the merged hits begins or ends on a diagonal.
    #[inline(always)]
    pub fn has_hit_on(&self, query: &Query, diagonal: Diagonal) -> bool {
        let len = query.len() as Offset;
        let first = self.list.partition_point(|hit| hit.start < diagonal.offset - len);
        self.list[first..]
            .iter()
            .take_while(|hit| hit.start < diagonal.offset + len)
            .any(|hit| hit.end_diagonals().contains(&diagonal) && hit.source != Source::Insertion)
    }

    /// Drops the costliest hits if there are too many, then does [`Hits::merge_all`].
    #[inline(always)]
    pub fn merge(&mut self, query: &Query, context: &Context<'_>) {
        let most = if self.array == Array::Dense {
            context.tuning.extension.most_hits_in_array
        } else {
            context.tuning.extension.most_hits
        } * context.thoroughness(query.len());
        if self.list.len() > most {
            let rank = |hit: &Hit| (hit.cost + hit.lowest_cost(), hit.tie_break(query));
            let dropped = self.list.select_nth_unstable_by_key(most, rank).1.cost;
            self.note_dropped(dropped);
            self.list.truncate(most);
        }
        self.merge_all(query, context);
    }

    /// Sorts the hits, merges those of one locus, and finds the best.
    #[inline(always)]
    pub fn merge_all(&mut self, query: &Query, context: &Context<'_>) {
        if self.list.len() > 1 {
            self.sort_and_merge(query, context);
        }
        let is_last_resort = |hit: &Hit| hit.is_alt || context.has_alts && !hit.stands_alone(query.len(), context);
        let order = |a: &&Hit, b: &&Hit| {
            let by_cost = (is_last_resort(a), a.cost).cmp(&(is_last_resort(b), b.cost));
            by_cost.then_with(|| a.tie_break(query).cmp(&b.tie_break(query)))
        };
        self.best = self.list.iter().min_by(order).copied();
    }

    fn sort_and_merge(&mut self, query: &Query, context: &Context<'_>) {
        let mut hits = std::mem::take(&mut self.list);
        hits.sort_unstable_by_key(|hit| (hit.start, hit.end, hit.ops));
        let tolerance = (query.len() / context.tuning.extension.same_locus_one_in) as u64;
        let mut any_merged = false;
        for first in 0..hits.len() {
            let period =
                if context.reference.has_circles { context.reference.bounds(hits[first].contig).period } else { 0 };
            for second in first + 1..hits.len() {
                let (a, b) = (&hits[first], &hits[second]);
                if a.span.len() == 0 || a.contig != b.contig || b.start >= a.end && period == 0 {
                    break;
                }
                if b.span.len() > 0 && is_same_locus(a, b, tolerance, period) {
                    let rank = |hit: &Hit| (hit.objective, std::cmp::Reverse(hit.ops.1));
                    let (winner, loser) = if rank(a) >= rank(b) { (first, second) } else { (second, first) };
                    let lost = hits[loser];
                    hits[winner].absorb(&lost);
                    hits[loser].span = Span::default();
                    any_merged = true;
                }
            }
        }
        if any_merged {
            hits.retain(|hit| hit.span.len() > 0);
        }
        self.list = hits;
    }
}

impl Hit {
    fn absorb(&mut self, other: &Hit) {
        let lower = self.cost.min(other.cost);
        // The frequencies of the haplotypes that fit a read add up, but explain none of its errors.
        let are_haplotypes = self.source != Source::Reference && other.source != Source::Reference;
        self.cost =
            if are_haplotypes { either(self.cost, other.cost).max(self.difference_cost.min(lower)) } else { lower };
        self.is_scanned_beside |= other.is_scanned_beside;
        let already_tried = other.gap_bound.is_none() && other.end_diagonals() == self.end_diagonals();
        self.gap_bound = self.gap_bound.filter(|_| !already_tried).map(|bound| bound.min(self.cost));
    }
}

#[inline(always)]
fn is_same_locus(a: &Hit, b: &Hit, tolerance: u64, period: Offset) -> bool {
    let close = |a: Diagonal, b: Diagonal| {
        let shift = a.offset.abs_diff(b.offset);
        shift <= tolerance || shift.abs_diff(period as u64) <= tolerance
    };
    a.strand == b.strand
        && (a.source == Source::Insertion) == (b.source == Source::Insertion)
        && a.span.competes_with(b.span)
        && a.end_diagonals().into_iter().any(|a| b.end_diagonals().into_iter().any(|b| close(a, b)))
}
