//! The choice among the hits, and its mapping quality.

pub(crate) mod verdict;
