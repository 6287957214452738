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
            differences: unusual * context.tuning.missing.difference_percent / 100,
            outer_clip: hit.read_span(&search.query).start() as Phred,
        }
    }

    /// The odds against a missing origin of a read that is in no proper pair.
    #[inline(always)]
    pub fn against_alone(self, mate_is_elsewhere: bool, context: &Context<'_>) -> Phred {
        self.odds(
            Self { differences: 0, ..self },
            if mate_is_elsewhere { context.tuning.missing.prior_apart } else { context.tuning.missing.prior },
            context,
        )
    }

    /// The odds against a missing origin of a proper pair.
    #[inline(always)]
    pub fn against_with(self, mate: Self, context: &Context<'_>) -> Phred {
        self.odds(
            mate,
            context.tuning.missing.prior
                - self.outer_clip.max(mate.outer_clip).min(context.tuning.missing.most_for_outer_clip),
            context,
        )
    }

    #[inline(always)]
    fn odds(self, mate: Self, prior: Phred, context: &Context<'_>) -> Phred {
        let odds = prior
            + context.tuning.missing.per_tenth_less
                * (context.tuning.missing.small_family - self.family.min(mate.family)).max(0)
            - context.tuning.missing.per_doubling * (self.family + mate.family) / 10
            - (self.differences + mate.differences).min(context.tuning.missing.most_for_differences)
            - if self.in_array || mate.in_array { context.tuning.missing.in_array } else { 0 };
        odds.max(context.tuning.missing.lowest_odds)
    }
}
