//! What is counted of the records on their way out.

mod depth;
mod tally;

pub use depth::Depth;
pub(crate) use depth::{DepthSweep, Steps};
pub use tally::{Counts, Distributions};
pub(crate) use tally::{Tally, Totals};
