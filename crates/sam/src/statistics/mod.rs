//! What is counted of the records on their way out.
//!
//! The `tally` is kept for every run, from the alignments, and is known before any record is sorted. All other figures
//! come from `consumers` of the finished records.

mod consumers;
mod depth;
mod histograms;
mod methylation;
mod tally;

pub use consumers::Distributions;
pub(crate) use consumers::{Consumers, Parts};
pub use depth::Depth;
pub use methylation::Methylation;
pub use tally::Counts;
pub(crate) use tally::Tally;
