//! From the choice to alignments.

pub(crate) mod reporter;
pub(crate) mod spell;
mod split;
pub(crate) mod statistics;
