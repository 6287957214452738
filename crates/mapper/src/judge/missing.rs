//! The odds that a read comes from a copy of its locus that the reference lacks.
//!
//! Repeat families that have many close copies are still spreading, and tandem arrays differ from person to person. A
//! read from a new copy fits some old one well. What gives it away is a few differences too many, or a mate that lies
//! elsewhere. `docs/design.md` has the model.

use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::state::hit::Hit;
use crate::state::hits::Array;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

/// The odds against such an origin before anything speaks for it, and the same for a read whose mate lies elsewhere.
const PRIOR: Phred = 100;
const PRIOR_APART: Phred = 65;
/// What each doubling of the family takes from the odds, for each read of a pair. A read on its own counts twice.
const PER_DOUBLING: Phred = 7;
/// A family of fewer tenths of a doubling than this is hardly one, and each tenth less adds this much.
const SMALL_FAMILY: i32 = 4;
const PER_TENTH_LESS: Phred = 8;
/// What differences and clipped ends take, in percent of their costs, and at most. Beyond that the sample is as likely
/// to be divergent here.
const DIFFERENCE_PERCENT: Phred = 30;
const MOST_FOR_DIFFERENCES: Phred = 32;
/// A pair that runs over the edge of the copy is clipped at an outer end, which neither adapters nor poor quality
/// explain. Each such base takes 1, up to this.
const MOST_FOR_OUTER_CLIP: Phred = 20;
/// What lying in a tandem array takes.
const IN_ARRAY: Phred = 15;
/// Such signs never make it a tie.
const LOWEST_ODDS: Phred = 4;

/// What speaks for a missing origin of one read.
#[derive(Clone, Copy)]
pub(crate) struct Signs {
    family: i32,
    in_array: bool,
    differences: Phred,
    outer_clip: Phred,
}

impl Signs {
    #[inline(always)]
    pub fn of(hit: &Hit, evidence: Evidence, search: &Search, context: &Context<'_>) -> Self {
        let aligned = hit.aligned_cost.min(hit.inner_cost);
        let unusual = hit.inner_cost - aligned.min(context.cost_of_distance(hit.span.len()));
        Self {
            family: evidence.family,
            in_array: search.hits.array != Array::None,
            differences: unusual * DIFFERENCE_PERCENT / 100,
            outer_clip: hit.read_span(&search.query).start() as Phred,
        }
    }

    /// The odds against a missing origin of a read that is in no proper pair.
    #[inline(always)]
    pub fn against_alone(self, mate_is_elsewhere: bool) -> Phred {
        self.odds(Self { differences: 0, ..self }, if mate_is_elsewhere { PRIOR_APART } else { PRIOR })
    }

    /// The odds against a missing origin of a proper pair.
    #[inline(always)]
    pub fn against_with(self, mate: Self) -> Phred {
        self.odds(mate, PRIOR - self.outer_clip.max(mate.outer_clip).min(MOST_FOR_OUTER_CLIP))
    }

    #[inline(always)]
    fn odds(self, mate: Self, prior: Phred) -> Phred {
        let odds = prior + PER_TENTH_LESS * (SMALL_FAMILY - self.family.min(mate.family)).max(0)
            - PER_DOUBLING * (self.family + mate.family) / 10
            - (self.differences + mate.differences).min(MOST_FOR_DIFFERENCES)
            - if self.in_array || mate.in_array { IN_ARRAY } else { 0 };
        odds.max(LOWEST_ODDS)
    }
}
