//! From diagonals to hits.

mod clipped_end;
pub(crate) mod extender;
pub(crate) mod gap_bound;
pub(crate) mod gapped;
mod long_gap;
pub(crate) mod mismatch;
pub(crate) mod qgrams;
pub(crate) mod segment;
mod shortlist;
mod stretch;
pub(crate) mod ungapped;
pub(crate) mod window;
