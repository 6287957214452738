//! What is counted of the records on their way out.

mod depth;
mod methylation;
mod tally;

pub use depth::Depth;
pub(crate) use depth::{DepthSweep, Steps};
pub use methylation::Methylation;
pub use tally::{Counts, Distributions};
pub(crate) use tally::{Tally, Totals};
