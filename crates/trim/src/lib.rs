//! Takes out of the reads what is not the sample's own sequence: adapters, poly-G tails, UMIs and primers. It also merges
//! overlapping mates.
//!
//! A [`Trimmer`] stands on both sides of the mapper, which knows nothing of it. Before, it plans which bases of each
//! read are to be mapped. After, it fits the alignments to the reads that the records show.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod adapters;
mod clip;
mod merge;
mod overlap;
mod plan;
mod poly_g;
mod primers;
mod restore;
mod scan;
mod structure;
mod trimmer;

pub use adapters::Adapters;
pub use plan::{Cause, Cut};
pub use primers::{PrimerScheme, Primers};
pub use structure::ReadStructures;
pub use trimmer::{Settings, Trimmer};
