//! The exact matches of one read.

use astern_fm_index::Rows;

use crate::model::costs::Phred;
use crate::sequence::reference::Diagonal;
use crate::sequence::span::Span;
use crate::state::hit::HitKey;

/// A stretch of the read, and the rows of its reverse complement in the index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub span: Span,
    pub rows: Rows,
    /// The binary logarithm of how often its first `seed_length` bases occur.
    pub repetitiveness: u8,
    /// The same for each longer start of it, summed. It is high where copies are many and close.
    pub persistence: u16,
    /// Whether every occurrence has been looked at.
    pub enumerated: bool,
    pub sampled: bool,
}

/// What the seeds say of one hit.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// The most disjoint enumerated seeds that match the hit exactly.
    pub matching: i32,
    /// Those of them that are unique at their shortest.
    pub unique: i32,
    /// The odds against the read's coming from a given unseen copy of the hit's locus.
    pub support: Phred,
    /// The odds against there being such a copy.
    pub prior: Phred,
    /// The size of the locus's family of close copies: the seeds' persistence for each of their bases, in tenths.
    pub family: i32,
}

impl Evidence {
    /// The odds against an unseen origin.
    pub fn against_unseen(self) -> Phred {
        self.prior + self.support
    }
}

/// What seeding has found for a read.
#[derive(Default)]
pub(crate) struct Seeds {
    /// Sorted by their ends.
    pub list: Vec<Seed>,
    /// Where those that were located last put the read, until that is verified.
    pub diagonals: Vec<Diagonal>,
    /// How far the read is covered, from its start on, by seeds that became rare.
    pub chain_end: usize,
    /// Every locus within this many mismatches, less one, has been seen.
    pub complete_below: u8,
    /// The evidence for the hit that was weighed last, while the seeds stay as they are.
    pub weighed: Option<(HitKey, Evidence)>,
}

impl Seeds {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.list.clear();
        self.diagonals.clear();
        (self.chain_end, self.complete_below, self.weighed) = (0, 0, None);
    }

    pub fn sort(&mut self) {
        self.list.sort_unstable_by_key(|seed| seed.span.order() << 1 | u64::from(!seed.enumerated));
        self.list.dedup_by_key(|seed| seed.span);
    }
}
