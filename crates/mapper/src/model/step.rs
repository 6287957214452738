//! The names of the steps of the search. `ladder.rs` has what each does.

use crate::tuning::Tuning;
use crate::tuning::effort::Limits;

/// One way to find new loci of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    /// A few consecutive seeds from the 5' end, each grown until it is nearly unique. Only the rarest is located.
    FirstSeeds,
    /// The rest of that chain.
    RestOfChain,
    /// A chain of seeds in the pieces of known haplotypes.
    Haplotypes,
    /// A new chain of shorter seeds, which may have a few copies.
    FewCopies,
    /// Every locus of a short read within one mismatch.
    OneMismatch,
    /// The same within two.
    TwoMismatches,
    /// A new chain of seeds that may have many copies.
    ManyCopies,
    /// Seeds that begin every few bases, for clipped, split and divergent reads.
    Overlapping,
    /// Some of the occurrences of seeds that were too common.
    Sample,
}

impl Step {
    /// In the order in which they are taken.
    pub const ALL: [Self; 9] = {
        use Step::*;
        [FirstSeeds, RestOfChain, Haplotypes, FewCopies, OneMismatch, TwoMismatches, ManyCopies, Overlapping, Sample]
    };
    /// Users see the steps in these groups.
    pub const RUNGS: [&str; 6] = ["place", "prove", "repeats", "backtrack", "local", "haplotypes"];

    /// Its place in [`Step::RUNGS`].
    pub fn rung(self) -> usize {
        match self {
            Self::FirstSeeds => 0,
            Self::RestOfChain => 1,
            Self::FewCopies | Self::ManyCopies => 2,
            Self::OneMismatch | Self::TwoMismatches => 3,
            Self::Overlapping | Self::Sample => 4,
            Self::Haplotypes => 5,
        }
    }

    /// The mismatches that it allows, if it backtracks.
    #[inline(always)]
    pub fn mismatches(self) -> Option<u8> {
        match self {
            Self::OneMismatch => Some(1),
            Self::TwoMismatches => Some(2),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn limits(self, Tuning { steps, .. }: &Tuning) -> &Limits {
        match self {
            Self::FirstSeeds => &steps.first_seeds,
            Self::RestOfChain => &steps.rest_of_chain,
            Self::Haplotypes => &steps.haplotypes,
            Self::FewCopies => &steps.few_copies,
            Self::OneMismatch => &steps.one_mismatch,
            Self::TwoMismatches => &steps.two_mismatches,
            Self::ManyCopies => &steps.many_copies,
            Self::Overlapping => &steps.overlapping,
            Self::Sample => &steps.sample,
        }
    }

    /// The steps after this one.
    #[inline(always)]
    pub fn later(self) -> &'static [Self] {
        &Self::ALL[self as usize + 1..]
    }
}
