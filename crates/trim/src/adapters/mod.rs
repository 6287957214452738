//! Finds where the reads of a block run into adapters.

mod finder;
mod fit;
mod kits;
mod learn;

pub(crate) use finder::Finder;
pub use kits::Adapters;
