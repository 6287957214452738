//! From diagonals to hits.

pub(crate) mod extender;
pub(crate) mod gap_bound;
pub(crate) mod gapped;
pub(crate) mod qgrams;
pub(crate) mod segment;
pub(crate) mod ungapped;
