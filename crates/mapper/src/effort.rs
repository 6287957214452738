//! The class of a read, and the table of which steps each class takes.
//!
//! Most of the work on hard reads would end in MAPQ 0 or in no place at all, so it is cut short. That never
//! loses a read that fits well: it is foreign only once its seeds prove that no unseen locus does, and in every
//! other class it samples its commonest seeds while it has no place.

use crate::model::context::Context;
use crate::model::step::Step;
use crate::state::evidence;
use crate::state::hit::MIN_PART;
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
    /// Foreign, with every seed looked up, in a block of mostly foreign reads, and with no mate that fits.
    Homeless,
}

/// When a read takes a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Always,
    /// If about half of the read or more is clipped.
    IfClipped,
    /// If the read has no hit that could be reported.
    IfUnplaced,
    Never,
}

/// A row for each [`Class`], and a column for each [`Step`].
#[rustfmt::skip]
const EFFORTS: [[Effort; Step::ALL.len()]; 7] = {
    use Effort::*;
    [
        //                    first   rest    known   few     one     two     many    overlapping sample
        /* Ordinary       */ [Always, Always, Always, Always, Always, Always, Always, Always,     Always],
        /* SparseArray    */ [Always, Always, Always, Always, Always, Always, Never,  IfClipped,  IfUnplaced],
        /* DenseArray     */ [Always, Always, Always, Never,  Always, Always, Never,  IfClipped,  IfUnplaced],
        /* Foreign        */ [Always, Always, Always, Never,  Always, Always, Never,  Always,     IfUnplaced],
        /* ForeignInArray */ [Always, Always, Always, Never,  Always, Always, Never,  IfClipped,  IfUnplaced],
        /* Periodic       */ [Always, Always, Always, Never,  Never,  Never,  Never,  Never,      IfUnplaced],
        /* Homeless       */ [Always, Always, Always, Never,  Never,  Never,  Never,  Never,      Never],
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
                >= tuning.foreign_errors.max(search.query.len() / tuning.good_fit_one_in + 1);
        let wants_every_copy = context.options.full_rivals || context.options.all_alignments;
        let array = if search.hits.best.is_none() || wants_every_copy { Array::None } else { search.hits.array };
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
        let classes = [Self::of(&mates[0], context), Self::of(&mates[1], context)];
        let has_no_home = |(search, class): (&Search, Self)| {
            class == Self::Foreign && search.seeds.list.iter().all(|seed| seed.enumerated)
        };
        let reads = || mates.iter().zip(classes).take(1 + usize::from(is_paired));
        if !context.library.is_mostly_foreign
            || context.options.full_rivals
            || !reads().all(|(search, _)| search.is_weak(context))
        {
            return classes;
        }
        [0, 1].map(|mate| if has_no_home((&mates[mate], classes[mate])) { Self::Homeless } else { classes[mate] })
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
    pub fn allows(self, search: &Search, context: &Context<'_>) -> bool {
        match self {
            Self::Always => true,
            Self::IfClipped => search.hits.best.is_none_or(|best| 2 * best.span.len() < search.query.len() + MIN_PART),
            Self::IfUnplaced => search.hits.best.is_none_or(|best| !best.stands_alone(search.query.len(), context)),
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
