//! The choice among the hits, and its mapping quality.

pub(crate) mod missing;
pub(crate) mod placement;
pub(crate) mod verdict;
