//! A worker's counts of its reads.

use astern_cpu::{Level, dispatch};
use astern_record::Read;

use super::cycles::Cycles;

/// One read, and what trimming made of it.
#[derive(Clone, Copy)]
pub struct Trimmed<'a> {
    /// Whether it is a second mate.
    pub is_second: bool,
    /// As sequenced.
    pub before: Read<'a>,
    /// The part that is mapped.
    pub after: Read<'a>,
    /// The bases that are cut as an adapter.
    pub adapter: usize,
    /// The bases that are cut as a poly-G tail.
    pub poly_g: usize,
}

/// Most reads stay whole, and are counted once for both before and after.
#[derive(Default)]
pub(super) struct Mate {
    pub whole: Cycles,
    pub before: Cycles,
    pub after: Cycles,
}

/// What was cut for one cause.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loss {
    pub reads: u64,
    pub bases: u64,
}

impl Loss {
    #[inline(always)]
    fn add(&mut self, reads: u64, bases: u64) {
        (self.reads, self.bases) = (self.reads + reads, self.bases + bases);
    }
}

/// The reads before and after trimming. The order of the reads does not matter.
#[derive(Default)]
pub struct ReadCounts {
    pub(super) mates: [Mate; 2],
    pub(super) merged: Cycles,
    pub(super) adapter: Loss,
    pub(super) poly_g: Loss,
}

impl ReadCounts {
    /// Counts reads.
    pub fn take<'a>(&mut self, reads: impl Iterator<Item = Trimmed<'a>>) {
        dispatch!(Level::current(), || {
            for read in reads {
                let mate = &mut self.mates[usize::from(read.is_second)];
                if read.after.bases.len() == read.before.bases.len() {
                    mate.whole.take(read.before);
                    continue;
                }
                mate.before.take(read.before);
                mate.after.take(read.after);
                self.adapter.add((read.adapter > 0).into(), read.adapter as u64);
                self.poly_g.add((read.poly_g > 0).into(), read.poly_g as u64);
            }
        });
    }

    /// Counts the reads that mates were merged into.
    pub fn take_merged<'a>(&mut self, reads: impl Iterator<Item = Read<'a>>) {
        dispatch!(Level::current(), || for read in reads {
            self.merged.take(read);
        });
    }

    /// Adds another worker's counts.
    pub fn merge(&mut self, other: &Self) {
        for (mate, other) in self.mates.iter_mut().zip(&other.mates) {
            mate.whole.merge(&other.whole);
            mate.before.merge(&other.before);
            mate.after.merge(&other.after);
        }
        self.merged.merge(&other.merged);
        self.adapter.add(other.adapter.reads, other.adapter.bases);
        self.poly_g.add(other.poly_g.reads, other.poly_g.bases);
    }
}
