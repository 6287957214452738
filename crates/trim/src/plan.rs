//! What is to become of the bases of a template.

use std::ops::Range;

use astern_record::{Read, Template};

/// Why the end of a read is not mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It is an adapter.
    Adapter,
    /// It is the Gs that a two-colour sequencer calls where there is no signal.
    PolyG,
}

/// The end of a read that is not mapped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    /// Why not.
    pub cause: Cause,
    /// Its length.
    pub bases: usize,
}

/// The plan for one read. Positions count from the first base that was sequenced.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadPlan {
    /// The bases that the read structure leaves.
    pub template: Range<usize>,
    pub cut: Option<Cut>,
    /// So many bases at the end may be an adapter. They are mapped, and cut if they disagree with the reference.
    pub doubted: usize,
}

impl ReadPlan {
    #[inline(always)]
    pub fn kept(&self) -> Range<usize> {
        self.template.start..self.template.end - self.cut_length()
    }

    #[inline(always)]
    pub fn cut_length(&self) -> usize {
        self.cut.map_or(0, |cut| cut.bases)
    }

    /// Keeps no more than `length` bases of the template.
    pub fn cut_to(&mut self, length: usize, cause: Cause) {
        self.doubted = 0;
        if length < self.kept().len() {
            self.cut = Some(Cut { cause, bases: self.template.len() - length });
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub reads: [ReadPlan; 2],
    /// The insert size, if the mates' overlap shows it.
    pub insert: Option<usize>,
    /// Where the merged read is in the trimmer's store.
    pub merged: Option<Range<usize>>,
}

impl Plan {
    /// The kept bases of each read. An absent one has none.
    #[inline(always)]
    pub fn kept<'a>(&self, template: &Template<'a>) -> [Read<'a>; 2] {
        [part(template.first, self.reads[0].kept()), part(template.second.unwrap_or_default(), self.reads[1].kept())]
    }

    pub fn cut_both_to(&mut self, insert: usize) {
        self.reads.iter_mut().for_each(|read| read.cut_to(insert, Cause::Adapter));
    }

    #[inline(always)]
    pub fn has_doubt(&self) -> bool {
        self.reads[0].doubted + self.reads[1].doubted > 0
    }

    #[inline(always)]
    pub fn has_cut(&self) -> bool {
        self.reads[0].cut.is_some() | self.reads[1].cut.is_some()
    }
}

#[inline(always)]
pub(crate) fn part(read: Read<'_>, range: Range<usize>) -> Read<'_> {
    Read { bases: &read.bases[range.clone()], qualities: read.qualities.get(range).unwrap_or_default() }
}

/// The read from `start` on, which may be past its end.
#[inline(always)]
pub(crate) fn tail(read: Read<'_>, start: usize) -> Read<'_> {
    part(read, start.min(read.bases.len())..read.bases.len())
}
