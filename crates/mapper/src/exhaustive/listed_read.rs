//! A read in the guaranteed search, and the limits on its hits.

use super::packed_hits::HitList;
use crate::sequence::query::Query;
use crate::sequence::reference::{Bounds, Offset};

/// The most hits that a read holds, whatever was asked for. A longer list is cut off, and marked so.
pub(super) const MAX_HITS: u32 = 1 << 25;
/// The most templates that are searched together.
pub(super) const MAX_GROUP: usize = 128;

/// A read that is being searched.
#[derive(Default)]
pub(super) struct ListedRead {
    pub letters: Vec<u8>,
    pub query: Query,
    pub list: HitList,
    /// Whether only its hits with the fewest errors matter, so that it can stop at the first number that gives any.
    pub stops_early: bool,
}

/// Whether a contig holds a hit of `len` bases. One that starts in the overhang of a circular contig is a mere copy.
#[inline(always)]
pub(super) fn holds(contig: Bounds, start: Offset, len: Offset) -> bool {
    start >= contig.start && start + len <= contig.end && (contig.period == 0 || start < contig.start + contig.period)
}
