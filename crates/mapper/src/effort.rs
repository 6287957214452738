//! The class of a read, and the table of which steps each class takes.
//!
//! Most of the work on hard reads would end in MAPQ 0 or in no place at all, so it is cut short.

use crate::model::context::Context;
use crate::model::step::Step;
use crate::state::evidence;
use crate::state::hit::{Hit, MIN_PART};
use crate::state::hits::Array;
use crate::state::search::Search;
use crate::tuning::effort::Work;

/// What a read seems to be, by what has been found so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Ordinary,
    /// In a tandem array with a long unit, or with one hit that stands out.
    SparseArray,
    /// In a tandem array with a short unit. Arrays differ so much between people that the best copy tells little.
    DenseArray,
    /// It aligns badly, and no unseen locus fits it better than a distant relative would.
    Foreign,
    /// Foreign, and its hits lie in a tandem array.
    ForeignInArray,
    /// Mostly a homopolymer or a microsatellite, which fits countless places about equally badly.
    Periodic,
    /// Its block is mostly foreign, and its template fits nowhere well.
    Homeless,
}

/// When a read takes a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Always,
    /// If about half of the read or more is clipped.
    IfClipped,
    /// If the read has no hit at all.
    IfUnplaced,
    Never,
}

/// A row for each [`Class`], and a column for each [`Step`].
#[rustfmt::skip]
const EFFORTS: [[Effort; Step::ALL.len()]; 7] = {
    use Effort::*;
    [
        //                    first   rest    few     one     two     many    overlapping sample
        /* Ordinary       */ [Always, Always, Always, Always, Always, Always, Always,     Always],
        /* SparseArray    */ [Always, Always, Always, Always, Always, Never,  IfClipped,  Never],
        /* DenseArray     */ [Always, Always, Never,  Always, Always, Never,  IfClipped,  Never],
        /* Foreign        */ [Always, Always, Never,  Always, Always, Never,  Always,     IfUnplaced],
        /* ForeignInArray */ [Always, Always, Never,  Always, Always, Never,  IfClipped,  Never],
        /* Periodic       */ [Always, Always, Never,  Never,  Never,  Never,  Never,      IfUnplaced],
        /* Homeless       */ [Always, Always, Never,  Never,  Never,  Never,  Never,      Never],
    ]
};

impl Class {
    /// The class of a read by itself.
    #[inline(always)]
    pub fn of(search: &Search, context: &Context<'_>) -> Self {
        if search.query.is_periodic {
            return Self::Periodic;
        }
        let tuning = &context.tuning.classes;
        let is_foreign = search.is_weak(context)
            && evidence::unseen_errors(search) as usize
                >= tuning.foreign_errors.max(search.query.len() / tuning.foreign_one_in);
        let array =
            if search.hits.best.is_none() || context.options.full_rivals { Array::None } else { search.hits.array };
        match (array, is_foreign) {
            (Array::None, false) => Self::Ordinary,
            (Array::None, true) => Self::Foreign,
            (_, true) => Self::ForeignInArray,
            (Array::Dense, false) if !search.progress.stands_out => Self::DenseArray,
            (_, false) => Self::SparseArray,
        }
    }

    /// The classes of the reads of a template.
    #[inline(always)]
    pub fn of_template(mates: &[Search; 2], is_paired: bool, context: &Context<'_>) -> [Self; 2] {
        match is_homeless(&mates[..1 + usize::from(is_paired)], context) {
            true => [Self::Homeless; 2],
            false => [Self::of(&mates[0], context), Self::of(&mates[1], context)],
        }
    }

    #[inline(always)]
    pub fn effort(self, step: Step) -> Effort {
        EFFORTS[self as usize][step as usize]
    }

    pub fn is_foreign(self) -> bool {
        matches!(self, Self::Foreign | Self::ForeignInArray)
    }
}

impl Effort {
    #[inline(always)]
    pub fn allows(self, search: &Search) -> bool {
        match self {
            Self::Always => true,
            Self::IfClipped => search.hits.best.is_none_or(|best| 2 * best.span.len() < search.query.len() + MIN_PART),
            Self::IfUnplaced => search.hits.best.is_none(),
            Self::Never => false,
        }
    }

    /// The most work in a step, if the read's class has a limit of its own there.
    #[inline(always)]
    pub fn limit(step: Step, search: &Search, context: &Context<'_>) -> Option<Work> {
        let is_local = matches!(step, Step::Overlapping | Step::Sample);
        if search.query.is_periodic {
            Some(context.tuning.classes.periodic_work)
        } else {
            (is_local && Class::of(search, context).is_foreign()).then_some(context.tuning.classes.foreign_work)
        }
    }
}

/// Whether a template is far likelier to have no home in the genome than one that further search could find.
#[inline(always)]
fn is_homeless(reads: &[Search], context: &Context<'_>) -> bool {
    let (tuning, mut unseen_errors, mut bases) = (&context.tuning.classes, 0, 0);
    if !context.library.is_mostly_foreign || context.options.full_rivals {
        return false;
    }
    for search in reads {
        let errors = |best: Hit| best.cost / context.costs.typical_mismatch;
        if search.hits.best.is_some_and(|best| errors(best) < tuning.homeless_errors) {
            return false;
        }
        (unseen_errors, bases) = (unseen_errors + evidence::unseen_errors(search), bases + search.query.len());
    }
    unseen_errors >= tuning.homeless_errors.max(tuning.homeless_factor * context.usual_errors_percent(bases) / 100)
}
