//! The hits of one read, at eight bytes each.

use astern_fm_index::Tolerance;

use crate::model::context::Context;
use crate::sequence::hash::mix;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::{Span, Strand};
use crate::state::hit::{Core, Hit};

/// The fields of a [`PackedHit`], from the lowest bit up. Bit 0 marks it as favoured.
const STRETCH_SHIFT: u32 = 1;
const START_SHIFT: u32 = 8;
const STRAND_SHIFT: u32 = 55;
const ERRORS_SHIFT: u32 = 56;
/// Makes a stretch non-negative.
const STRETCH_BIAS: Offset = Tolerance::MAX_ERRORS as Offset;
/// The length up to which a list is not merged, and the capacity that it keeps from read to read.
const SHORT_LIST: usize = 1024;

/// A hit, without its alignment. They sort by errors, then strand, then start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PackedHit(u64);

impl PackedHit {
    /// `stretch` is the number of deleted bases less that of inserted ones.
    #[inline(always)]
    pub fn new(errors: u8, first: Diagonal, stretch: Offset) -> Self {
        Self(
            u64::from(errors) << ERRORS_SHIFT
                | (first.strand as u64) << STRAND_SHIFT
                | (first.offset as u64) << START_SHIFT
                | ((stretch + STRETCH_BIAS) as u64) << STRETCH_SHIFT,
        )
    }

    fn field(self, shift: u32, next: u32) -> u64 {
        self.0 >> shift & ((1 << (next - shift)) - 1)
    }

    pub fn errors(self) -> u8 {
        (self.0 >> ERRORS_SHIFT) as u8
    }

    /// The diagonal of the first base.
    pub fn first(self) -> Diagonal {
        Diagonal {
            offset: self.field(START_SHIFT, STRAND_SHIFT) as Offset,
            strand: if self.field(STRAND_SHIFT, ERRORS_SHIFT) == 0 { Strand::Forward } else { Strand::Reverse },
        }
    }

    pub fn stretch(self) -> Offset {
        self.field(STRETCH_SHIFT, START_SHIFT) as Offset - STRETCH_BIAS
    }

    /// Whether it is among the best: alone, or as part of a pair.
    pub fn is_favoured(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn favour(&mut self) {
        self.0 |= 1;
    }

    /// Decides which hits are kept: the lowest. No two hits of a read have the same rank.
    #[inline(always)]
    pub fn rank(self, tie_break: u64) -> Rank {
        (!self.is_favoured(), self.errors(), mix(tie_break ^ self.0 >> START_SHIFT))
    }

    #[inline(always)]
    pub fn to_hit(self, read_len: usize, context: &Context<'_>) -> Hit {
        let diagonal = self.first();
        let contig = context.reference.contig_at(diagonal.offset);
        let core = Core { diagonal, contig, span: Span::new(0, read_len), score: 0, cost: 0 };
        let mut hit = Hit::new(core, read_len, &context.costs);
        hit.end += self.stretch();
        hit
    }
}

pub(super) type Rank = (bool, u8, u64);

/// Gathers the hits of lowest rank. The result does not depend on the order in which they come, nor on how often.
#[derive(Default)]
pub(super) struct HitList {
    pub hits: Vec<PackedHit>,
    pub tie_break: u64,
    limit: usize,
    /// The rank of the best place that was dropped.
    ceiling: Option<Rank>,
    merge_at: usize,
}

impl HitList {
    pub fn reset(&mut self, tie_break: u64, limit: usize) {
        self.hits.clear();
        self.hits.shrink_to(SHORT_LIST);
        (self.tie_break, self.limit, self.ceiling, self.merge_at) = (tie_break, limit, None, SHORT_LIST);
    }

    #[inline(always)]
    pub fn push(&mut self, place: PackedHit) {
        if self.ceiling.is_some_and(|ceiling| place.rank(self.tie_break) >= ceiling) {
            return;
        }
        self.hits.push(place);
        if self.hits.len() >= self.merge_at {
            self.merge();
            let room = (self.hits.len() / 2).max(SHORT_LIST);
            self.hits.reserve_exact(room);
            self.merge_at = self.hits.len() + room;
        }
    }

    /// Leaves the hits sorted, distinct and within the limit.
    pub fn merge(&mut self) {
        self.hits.sort_unstable();
        self.hits.dedup();
        self.cut_to(self.limit);
    }

    /// Keeps the `count` hits of lowest rank, in order.
    pub fn cut_to(&mut self, count: usize) {
        if self.hits.len() > count {
            let tie_break = self.tie_break;
            self.ceiling =
                Some(self.hits.select_nth_unstable_by_key(count, |place| place.rank(tie_break)).1.rank(tie_break));
            self.hits.truncate(count);
            self.hits.sort_unstable();
        }
    }

    /// Whether a place was dropped.
    pub fn is_cut_off(&self) -> bool {
        self.ceiling.is_some()
    }
}
