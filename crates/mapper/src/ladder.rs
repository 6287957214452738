//! The steps of the search, cheapest first. A template leaves after the first step that settles it.

use std::ops::RangeInclusive;

use crate::extend::extender::PROBES_PER_ALIGNMENT;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::report::statistics::Rung;
use crate::seed::backtrack::Backtracker;
use crate::seed::exact::Job;
use crate::seed::locate::Allowance;
use crate::sequence::span::Span;
use crate::state::evidence;
use crate::state::hit::{Hit, MIN_PART};
use crate::state::hits::Array;
use crate::state::search::Search;
use crate::state::seeds::Seed;

#[rustfmt::skip]
pub(crate) const STEPS: [Step; 8] = {
    use {Rung::*, Seeding::*};
    [
        Step { rung: Place,     seeding: FirstSeeds,   rows: 3,   alignments: 16, windows: 3,  enough: 60 },
        Step { rung: Prove,     seeding: RestOfChain,   rows: 24,  alignments: 32, windows: 8,  enough: 50 },
        Step { rung: Repeats,   seeding: Common(FEW_COPIES),    rows: 64,  alignments: 16, windows: 16, enough: 40 },
        Step { rung: Backtrack, seeding: Mismatches(1), rows: 48,  alignments: 8,  windows: 16, enough: 30 },
        Step { rung: Backtrack, seeding: Mismatches(2), rows: 100, alignments: 8,  windows: 32, enough: 25 },
        Step { rung: Repeats,   seeding: Common(MANY_COPIES),   rows: 300, alignments: 16, windows: 32, enough: 30 },
        Step { rung: Local,     seeding: Overlapping,   rows: 200, alignments: 8,  windows: 16, enough: 20 },
        Step { rung: Local,     seeding: Sample,        rows: 500, alignments: 8,  windows: 32, enough: 0 },
    ]
};

/// A seed of the first chain may occur this often, so that the copies of a low-copy repeat are all seen.
const NEARLY_UNIQUE: u32 = 3;
/// Those of the later chains may occur this often.
const FEW_COPIES: u32 = 16;
const MANY_COPIES: u32 = 128;
/// The most first seeds of a single read, and how many unique ones will do.
const FIRST_SEEDS: u16 = 5;
const FIRST_UNIQUE: u16 = 3;
/// The same for a mate.
const FIRST_MATE_SEEDS: u16 = 4;
const FIRST_MATE_UNIQUE: u16 = 2;
/// A mate's grow by no more than this, since a mate in a repeat may be placed by the other one.
const FIRST_MATE_GROWTH: u16 = 20;
/// Overlapping seeds may occur this often.
const OVERLAPPING_ROWS: u32 = 20;
/// Without a limit on their growth, they would take quadratic time.
const OVERLAPPING_GROWTH: u16 = 24;
/// They are spaced to lie within any exact match of this length, as far as [`STRIDES`] allows.
const FOUND_MATCH: usize = 19;
/// The same for a read that seems foreign.
const FOREIGN_MATCH: usize = 23;
const STRIDES: RangeInclusive<usize> = 3..=8;
/// A read seems foreign with an error in this many bases, and this many in all.
const FOREIGN_ONE_IN: usize = 25;
const FOREIGN_ERRORS: usize = 4;
/// The rows and alignments of a local step for such a read.
const FOREIGN_WORK: (u64, usize) = (24, 3);
/// The rows and alignments of any step for a periodic read.
const PERIODIC_WORK: (u64, usize) = (8, 1);
/// Once all close loci of a read are known, a step locates no more than this.
const ROWS_AFTER_BACKTRACKING: u64 = 100;
/// The rows of a sample grow with `-c` beyond this, its default.
const DEFAULT_OCCURRENCES: u64 = 500;
/// In a mostly foreign library, a template is given up when it fits nowhere with fewer errors than this, and this many
/// times as many as are usual.
const HOMELESS_ERRORS: i32 = 4;
const HOMELESS_FACTOR: i32 = 3;

pub(crate) struct Step {
    pub rung: Rung,
    pub seeding: Seeding,
    /// The most rows located for a read.
    rows: u64,
    /// The most gapped alignments for a read.
    alignments: usize,
    /// The most windows scanned for a read beside its mate's hits.
    pub windows: usize,
    /// A read is settled when the odds against an unseen origin reach this.
    pub enough: Phred,
}

/// How a step finds new loci.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Seeding {
    /// A few consecutive seeds from the 5' end, each grown until it is nearly unique. Only the rarest is located.
    FirstSeeds,
    /// The rest of that chain.
    RestOfChain,
    /// A new chain of shorter seeds, which may occur this often.
    Common(u32),
    /// Every locus of a short read within this many mismatches.
    Mismatches(u8),
    /// Seeds that begin every few bases, for clipped, split and divergent reads.
    Overlapping,
    /// Some of the occurrences of seeds that were too common.
    Sample,
}

/// Whether a read aligns badly, and is known to fit no better elsewhere than a distant relative would.
#[inline(always)]
fn seems_foreign(search: &Search, context: &Context<'_>) -> bool {
    search.is_weak(context)
        && evidence::unseen_errors(search) as usize >= FOREIGN_ERRORS.max(search.query.len() / FOREIGN_ONE_IN)
}

/// Whether a template is far likelier to have no home in the genome than one that further search could find.
#[inline(always)]
pub(crate) fn is_homeless(reads: &[Search], context: &Context<'_>) -> bool {
    let (mut unseen_errors, mut bases) = (0, 0);
    if !context.library.is_mostly_foreign || context.options.full_rivals {
        return false;
    }
    for search in reads {
        let errors = |best: Hit| best.cost / context.costs.typical_mismatch;
        if search.hits.best.is_some_and(|best| errors(best) < HOMELESS_ERRORS) {
            return false;
        }
        (unseen_errors, bases) = (unseen_errors + evidence::unseen_errors(search), bases + search.query.len());
    }
    unseen_errors >= HOMELESS_ERRORS.max(HOMELESS_FACTOR * context.usual_errors_percent(bases) / 100)
}

impl Step {
    /// Whether the step can teach anything about a read.
    #[inline(always)]
    pub fn suits(&self, search: &Search, context: &Context<'_>) -> bool {
        let is_open = |seed: &Seed| self.lists_rivals(context) || !search.settled.contains(seed.span);
        match self.seeding {
            Seeding::FirstSeeds | Seeding::RestOfChain => true,
            Seeding::Sample if !search.seeds.list.iter().any(|seed| !seed.enumerated && is_open(seed)) => false,
            Seeding::Sample if search.hits.best.is_none() => true,
            _ if search.query.is_low_complexity => false,
            _ if !self.suits_array(search) && !context.options.full_rivals => false,
            Seeding::Common(_) => {
                let has_grown = |seed: &Seed| seed.span.len() > context.seed_length && is_open(seed);
                search.seeds.list.iter().any(has_grown) && !seems_foreign(search, context)
            }
            Seeding::Mismatches(mismatches) => Backtracker::suits(search, mismatches, context),
            Seeding::Overlapping => true,
            Seeding::Sample => !seems_foreign(search, context),
        }
    }

    /// Whether a settled read takes the step too, for rivals that change nothing but `XS` and `XA`.
    #[inline(always)]
    pub fn lists_rivals(&self, context: &Context<'_>) -> bool {
        context.options.full_rivals && matches!(self.seeding, Seeding::RestOfChain | Seeding::Common(FEW_COPIES))
    }

    /// Whether the step is worth taking, should the read be in a tandem array. Arrays differ so much from person to
    /// person that the best of their countless copies tells little.
    #[inline(always)]
    fn suits_array(&self, search: &Search) -> bool {
        let Some(best) = search.hits.best.filter(|_| search.hits.array != Array::None) else { return true };
        match self.seeding {
            Seeding::Common(FEW_COPIES) => search.hits.array == Array::Sparse || search.stands_out,
            Seeding::Common(_) | Seeding::Sample => false,
            Seeding::Overlapping => 2 * best.span.len() < search.query.len() + MIN_PART,
            _ => true,
        }
    }

    /// The rows and alignments for a read.
    #[inline(always)]
    fn work(&self, search: &Search, context: &Context<'_>) -> (u64, usize) {
        let (rows, alignments) = if search.query.is_low_complexity {
            (PERIODIC_WORK.0.min(self.rows), PERIODIC_WORK.1)
        } else if self.rung == Rung::Local && seems_foreign(search, context) {
            FOREIGN_WORK
        } else if search.seeds.complete_below > 0 {
            (self.rows.min(ROWS_AFTER_BACKTRACKING), self.alignments)
        } else if self.seeding == Seeding::Sample {
            (
                (self.rows * u64::from(context.options.max_occurrences) / DEFAULT_OCCURRENCES).max(self.rows),
                self.alignments,
            )
        } else {
            (self.rows, self.alignments)
        };
        let factor = if self.seeding == Seeding::FirstSeeds { 1 } else { context.thoroughness(search.query.len()) };
        (rows * factor as u64, alignments * factor)
    }

    #[inline(always)]
    pub fn allowance(&self, search: &Search, context: &Context<'_>) -> Allowance {
        let seeds = if self.seeding == Seeding::FirstSeeds { 1 } else { usize::MAX };
        Allowance {
            seeds,
            rows: self.work(search, context).0,
            sample: self.seeding == Seeding::Sample,
            settled: if self.lists_rivals(context) { Span::default() } else { search.settled },
        }
    }

    /// What a read may spend on gaps, in probes.
    #[inline(always)]
    pub fn budget(&self, search: &Search, context: &Context<'_>) -> usize {
        PROBES_PER_ALIGNMENT * self.work(search, context).1
    }

    /// Asks for the seeds of read number `read`.
    #[inline(always)]
    pub fn plan(&self, read: u32, search: &Search, is_paired: bool, context: &Context<'_>, jobs: &mut Vec<Job>) {
        let chain =
            Job { read, start: 0, seeds: u16::MAX, max_rows: NEARLY_UNIQUE, max_growth: u16::MAX, unique: u16::MAX };
        match self.seeding {
            Seeding::FirstSeeds if is_paired => jobs.push(Job {
                seeds: FIRST_MATE_SEEDS,
                unique: FIRST_MATE_UNIQUE,
                max_growth: FIRST_MATE_GROWTH,
                ..chain
            }),
            Seeding::FirstSeeds => jobs.push(Job { seeds: FIRST_SEEDS, unique: FIRST_UNIQUE, ..chain }),
            Seeding::RestOfChain => jobs.push(Job { start: search.seeds.chain_end as u16, ..chain }),
            Seeding::Common(max_rows) => jobs.push(Job { max_rows, ..chain }),
            Seeding::Overlapping => {
                let Some(last) = search.query.len().checked_sub(context.seed_length) else { return };
                let found = if seems_foreign(search, context) { FOREIGN_MATCH } else { FOUND_MATCH };
                let stride = (context.as_telling(found) + 1)
                    .saturating_sub(context.seed_length)
                    .clamp(*STRIDES.start(), *STRIDES.end());
                let is_open = |&start: &usize| {
                    !search.settled.contains(
                        search.query.flip(search.query.seeded_strand(), Span::new(start, start + context.seed_length)),
                    )
                };
                let lone = Job { seeds: 1, max_rows: OVERLAPPING_ROWS, max_growth: OVERLAPPING_GROWTH, ..chain };
                jobs.extend(
                    (0..=last).rev().step_by(stride).filter(is_open).map(|start| Job { start: start as u16, ..lone }),
                );
            }
            Seeding::Mismatches(_) | Seeding::Sample => {}
        }
    }
}
