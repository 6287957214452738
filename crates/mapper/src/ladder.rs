//! The steps of the search, cheapest first. A template leaves after the first step that settles it.

use crate::effort::{Class, Effort};
use crate::extend::extender::PROBES_PER_ALIGNMENT;
use crate::known;
use crate::model::context::Context;
use crate::model::options::Options;
use crate::model::step::Step;
use crate::seed::backtrack::Backtracker;
use crate::seed::exact::Chain;
use crate::seed::locate::Allowance;
use crate::sequence::span::Span;
use crate::state::search::Search;
use crate::state::seeds::Seed;
use crate::tuning::effort::Work;

impl Step {
    /// Whether a read of this class takes the step, and could learn anything from it.
    #[inline(always)]
    pub fn suits(self, search: &Search, class: Class, context: &Context<'_>) -> bool {
        let is_open = |seed: &&Seed| self.lists_rivals(context) || !search.progress.settled.contains(seed.span);
        let mut open_seeds = search.seeds.list.iter().filter(is_open);
        class.effort(self).allows(search, context)
            && match self {
                Self::FirstSeeds | Self::RestOfChain | Self::Overlapping => true,
                // Settled reads take it too, so `next_step` decides.
                Self::Haplotypes => false,
                Self::FewCopies | Self::ManyCopies => open_seeds.any(|seed| seed.span.len() > context.seed_length),
                Self::OneMismatch => Backtracker::suits(search, 1, context),
                Self::TwoMismatches => Backtracker::suits(search, 2, context),
                Self::Sample => open_seeds.any(|seed| !seed.enumerated),
            }
    }

    /// Whether a settled read takes the step too, for rivals that change nothing but `XS` and `XA`.
    #[inline(always)]
    pub fn lists_rivals(self, context: &Context<'_>) -> bool {
        context.options.full_rivals && matches!(self, Self::RestOfChain | Self::FewCopies)
    }

    #[inline(always)]
    fn work(self, search: &Search, context: &Context<'_>) -> Work {
        let usual = self.limits(&context.tuning).work;
        let mut work = usual;
        if let Some(limit) = Effort::limit(self, search, context) {
            work = Work { rows: limit.rows.min(usual.rows), ..limit };
        } else if search.seeds.complete_below > 0 {
            work.rows = usual.rows.min(context.tuning.classes.rows_after_backtracking);
        } else if self == Self::Sample {
            let occurrences = context.options.max_occurrences.max(Options::DEFAULT_OCCURRENCES);
            work.rows = usual.rows * u64::from(occurrences) / u64::from(Options::DEFAULT_OCCURRENCES);
        }
        let factor = if self == Self::FirstSeeds { 1 } else { context.thoroughness(search.query.len()) };
        Work { rows: work.rows * factor as u64, alignments: work.alignments * factor }
    }

    #[inline(always)]
    pub fn allowance(self, search: &Search, context: &Context<'_>) -> Allowance {
        Allowance {
            seeds: if self == Self::FirstSeeds { 1 } else { usize::MAX },
            rows: self.work(search, context).rows,
            sample: matches!(self, Self::Sample | Self::Haplotypes),
            settled: if self.lists_rivals(context) || self == Self::Haplotypes {
                Span::default()
            } else {
                search.progress.settled
            },
        }
    }

    /// What a read may spend on gaps, in probes.
    #[inline(always)]
    pub fn budget(self, search: &Search, context: &Context<'_>) -> usize {
        PROBES_PER_ALIGNMENT * self.work(search, context).alignments
    }

    /// Asks for the seeds of read number `read`.
    #[inline(always)]
    pub fn plan(self, read: u32, search: &Search, is_paired: bool, context: &Context<'_>, chains: &mut Vec<Chain>) {
        let tuning = &context.tuning.seeding;
        // Shrunken seeds are seldom unique, and a mate without unique seeds has its whole window scanned. They
        // do find more distant rivals.
        let shrinks = !is_paired
            || context.looks_for_more_rivals()
            || search.query.len() < usize::from(tuning.first_mate_unique) * context.seed_length;
        let whole = Chain { shrinks, ..Chain::whole(read, tuning.nearly_unique) };
        match self {
            Self::FirstSeeds if is_paired => chains.push(Chain {
                seeds: tuning.first_mate_seeds,
                unique: tuning.first_mate_unique,
                max_growth: tuning.first_mate_growth,
                ..whole
            }),
            Self::FirstSeeds => chains.push(Chain { seeds: tuning.first_seeds, unique: tuning.first_unique, ..whole }),
            Self::RestOfChain => chains.push(Chain { start: search.seeds.chain_end as u16, ..whole }),
            Self::Haplotypes => chains.push(Chain::whole(read, context.tuning.known.copies)),
            Self::FewCopies => chains.push(Chain { max_rows: tuning.few_copies, ..whole }),
            Self::ManyCopies => chains.push(Chain { max_rows: tuning.many_copies, ..whole }),
            Self::Overlapping => {
                let Some(last) = search.query.len().checked_sub(context.seed_length) else { return };
                let is_foreign = Class::of(search, context).is_foreign();
                let found =
                    context.equivalent_bases(if is_foreign { tuning.foreign_match } else { tuning.found_match });
                let stride =
                    (found + 1).saturating_sub(context.seed_length).clamp(tuning.strides[0], tuning.strides[1]);
                let is_open = |&start: &usize| {
                    let span = Span::new(start, start + context.seed_length);
                    !search.progress.settled.contains(search.query.flip(search.query.seeded_strand(), span))
                };
                let lone = Chain {
                    seeds: 1,
                    max_rows: tuning.overlapping_copies,
                    max_growth: tuning.overlapping_growth,
                    ..whole
                };
                let starts = (0..=last).rev().step_by(stride).filter(is_open);
                chains.extend(starts.map(|start| Chain { start: start as u16, ..lone }));
            }
            Self::OneMismatch | Self::TwoMismatches | Self::Sample => {}
        }
    }
}

/// The first step after `step` that either read takes, and which of them do.
#[inline(always)]
pub(crate) fn next_step(
    step: Step,
    mates: &[Search; 2],
    is_paired: bool,
    context: &Context<'_>,
) -> Option<(Step, [bool; 2])> {
    let gains = match step < Step::Haplotypes && context.has_haplotypes() {
        true => known::step::could_gain(&mates[..1 + usize::from(is_paired)], context),
        false => [false; 2],
    };
    let may_gain = gains != [false; 2];
    if !(mates[0].progress.is_open || mates[1].progress.is_open || may_gain || context.options.full_rivals) {
        return None;
    }
    let classes = Class::of_template(mates, is_paired, context);
    for &next in step.later() {
        if next == Step::Haplotypes && may_gain {
            return Some((next, gains));
        }
        let takes = |mate: usize| {
            (mates[mate].progress.is_open || next.lists_rivals(context))
                && next.suits(&mates[mate], classes[mate], context)
        };
        let open = [takes(0), takes(1)];
        if open != [false; 2] {
            return Some((next, open));
        }
    }
    None
}
