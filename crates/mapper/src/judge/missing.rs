//! The odds that a read comes from a copy of its locus that the reference lacks.
//!
//! Repeat families that have many close copies are still spreading, and tandem arrays differ from person to person. A
//! read from a new copy fits some old one well. What gives it away is a few differences too many, a long clip, or a mate
//! that lies elsewhere. `docs/design.md` has the model.

use astern_genome::Mark;

use crate::model::context::Context;
use crate::model::costs::{Phred, phred};
use crate::state::hit::{Hit, MIN_PART, Source};
use crate::state::hits::Array;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

/// What speaks for a missing origin of one read.
#[derive(Clone, Copy)]
pub(crate) struct Signs {
    family: i32,
    /// Whether it lies in a tandem array of countless copies. A few copies side by side are a family like any other.
    in_satellite: bool,
    /// Whether the index knows the haplotypes here, so that differences from all of them speak for another origin.
    is_well_known: bool,
    /// The cost of its differences beyond the library's usual ones.
    differences: Phred,
    /// Whether its 5' and its 3' end are clipped by enough for a part of their own, beyond an inline UMI.
    is_clipped: [bool; 2],
}

impl Signs {
    #[inline(always)]
    pub fn of(hit: &Hit, evidence: Evidence, search: &Search, context: &Context<'_>) -> Self {
        let differences = (hit.difference_cost - context.cost_of_distance(hit.span.len())).max(0);
        let span = hit.read_span(&search.query);
        let clips = [span.start().saturating_sub(context.library.usual_clip), search.query.len() - span.end()];
        let is_clipped = clips.map(|bases| bases >= MIN_PART && hit.source == Source::Reference);
        // A repeat within the read says nothing if the rest of it is unique.
        let is_anchored = evidence.unique >= context.tuning.missing.anchoring_seeds;
        let family = if is_anchored { 0 } else { evidence.family };
        let in_satellite = search.hits.array != Array::None && family >= context.tuning.missing.satellite_family;
        let is_well_known = context
            .reference
            .known
            .is_some_and(|known| differences > 0 && known.has_mark(Mark::Piece, hit.start.max(0) as u64));
        Self { family, in_satellite, is_well_known, differences, is_clipped }
    }

    /// The odds against a missing origin of a read that is in no proper pair. `rivals` are the odds of those seen.
    #[inline(always)]
    pub fn against_alone(self, mate_is_elsewhere: bool, rivals: f64, context: &Context<'_>) -> Phred {
        let tuning = &context.tuning.missing;
        let prior = match mate_is_elsewhere {
            true if self.is_clipped.contains(&true) => {
                tuning.prior_apart - tuning.edge_clip - taken_by(self.differences, context)
            }
            true => tuning.prior_apart,
            false => tuning.prior,
        };
        self.odds(Self { differences: 0, ..self }, prior, rivals, context)
    }

    /// The same for a proper pair.
    #[inline(always)]
    pub fn against_with(self, mate: Self, rivals: f64, context: &Context<'_>) -> Phred {
        let tuning = &context.tuning.missing;
        // Mates that are both clipped at their outer ends have more likely lost a barcode each.
        let clip = if self.is_clipped[0] != mate.is_clipped[0] { tuning.edge_clip } else { 0 };
        self.odds(mate, tuning.prior - clip, rivals, context)
    }

    #[inline(always)]
    fn odds(self, mate: Self, prior: Phred, rivals: f64, context: &Context<'_>) -> Phred {
        let (tuning, differences) = (&context.tuning.missing, self.differences + mate.differences);
        let for_differences = taken_by(differences, context);
        let mut odds = prior + tuning.per_tenth_less * (tuning.small_family - self.family.min(mate.family)).max(0)
            - tuning.per_doubling * (self.family + mate.family) / 10
            - for_differences
            - if self.in_satellite || mate.in_satellite { tuning.in_satellite + for_differences } else { 0 };
        // A read that is about as far from its hit as from the next copy may well be of a third.
        if rivals > 0.0 && differences > 0 {
            let lead = tuning.prior_between + phred(rivals);
            odds = odds.min((lead - differences * tuning.between_percent / 100).max(tuning.lowest_between));
            if self.is_well_known || mate.is_well_known {
                odds = odds.min(lead - (differences - tuning.new_variants).max(0) * tuning.well_known_percent / 100);
            }
        }
        odds.max(tuning.lowest_odds)
    }
}

/// What differences of this cost take from the odds.
#[inline(always)]
fn taken_by(differences: Phred, context: &Context<'_>) -> Phred {
    (differences * context.tuning.missing.difference_percent / 100).min(context.tuning.missing.most_for_differences)
}
