//! From a read to candidate diagonals.

pub(crate) mod backtrack;
pub(crate) mod exact;
pub(crate) mod locate;
