//! From the choice to alignments.

pub(crate) mod record;
pub(crate) mod reporter;
mod split;
pub(crate) mod statistics;
