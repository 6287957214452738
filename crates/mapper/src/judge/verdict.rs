//! The placement of a template, how sure it is, and whether to search on.

use crate::model::context::Context;
use crate::model::costs::{Phred, likelihood, phred};
use crate::state::evidence;
use crate::state::hit::{Hit, MIN_PART, Source};
use crate::state::hits::Array;
use crate::state::search::{Progress, Search};

pub(crate) const MAX_MAPQ: Phred = 60;

/// The hit chosen for one read, and each doubt about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub hit: Hit,
    /// The odds that the read comes from another locus that was seen, with `chance` included.
    pub rivals: f64,
    /// The odds that it comes from no locus of this genome, and scores this well by chance.
    pub chance: f64,
    /// The odds that it comes from a hit beside which its mate has not been looked for.
    pub unscanned: f64,
    /// The odds against its coming from a locus that was not seen.
    pub against_unseen: Phred,
    /// The odds against its coming from a copy that the reference lacks.
    pub against_missing: Phred,
}

impl Choice {
    pub fn mapq(&self) -> u8 {
        let doubt = self.rivals + self.unscanned + likelihood(self.against_unseen) + likelihood(self.against_missing);
        if doubt <= likelihood(MAX_MAPQ) { MAX_MAPQ as u8 } else { phred(doubt) as u8 }
    }

    /// Whether further search could hardly change the placement or its quality.
    #[inline(always)]
    pub fn is_settled(&self, enough: Phred, context: &Context<'_>) -> bool {
        let beyond_margin = self.against_unseen - context.tuning.mapq.unseen_margin;
        let lasting = self.rivals + likelihood(self.against_missing);
        (self.against_unseen >= enough || beyond_margin >= 0 && likelihood(beyond_margin) <= lasting)
            && self.unscanned <= lasting.max(likelihood(context.tuning.mapq.unscanned_enough))
    }

    /// Whether a rival is as good or the hit will not be written, and no unseen locus can be better.
    #[inline(always)]
    pub fn is_certain_tie(&self, search: &Search, context: &Context<'_>) -> bool {
        let slack = if search.hits.array == Array::Dense { context.tuning.mapq.array_slack } else { 0 };
        (self.rivals >= likelihood(context.tuning.mapq.tie) || self.hit.source == Source::Insertion)
            && self.hit.cost <= evidence::unseen_floor(search, context) + slack
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    pub choices: [Option<Choice>; 2],
    pub proper_pair: bool,
}

impl Verdict {
    /// What is left to do for read number `mate`, if odds of `enough` against an unseen origin will do.
    #[inline(always)]
    pub fn progress(&self, mate: usize, search: &Search, enough: Phred, context: &Context<'_>) -> Progress {
        // `-a` also wants the alignments that are too poor to matter here. A read on an ALT contig belongs on the
        // chromosome if it fits there at all, however much better the ALT is.
        let wants_all = context.options.all_alignments && !self.proper_pair
            || self.choices[mate].is_some_and(|choice| choice.hit.is_alt);
        let stands_out = search.hits.array == Array::Dense
            && self.choices[mate].is_some_and(|choice| choice.rivals <= likelihood(context.tuning.mapq.stands_out));
        let is_untested = stands_out && search.hits.ran_short;
        let settled = self.choices[mate].as_ref().filter(|choice| {
            (choice.is_settled(enough, context) || choice.is_certain_tie(search, context)) && !wants_all && !is_untested
        });
        Progress {
            is_open: search.query.len() >= context.shortest_seed + search.query.unknown_count() as usize
                && settled.is_none_or(|choice| self.may_be_split(mate, &choice.hit, search)),
            settled: settled.map(|choice| choice.hit.read_span(&search.query)).unwrap_or_default(),
            stands_out,
        }
    }

    /// Whether enough is clipped for another part. What lies beyond the mate's start is adapter.
    #[inline(always)]
    fn may_be_split(&self, mate: usize, hit: &Hit, search: &Search) -> bool {
        let span = hit.read_span(&search.query);
        let reads_through = self.proper_pair
            && self.choices[1 - mate].is_some_and(|other| {
                other.hit.start.abs_diff(hit.start) + other.hit.end.abs_diff(hit.end) < MIN_PART as u64
            });
        hit.source != Source::BesideInsertion
            && (span.start() >= MIN_PART || search.query.len() - span.end() >= MIN_PART && !reads_through)
    }
}
