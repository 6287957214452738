//! The reads before and after trimming.

mod counts;
mod cycles;
mod fastp;

pub use counts::{ReadCounts, Trimmed};
pub(crate) use fastp::write_fastp;
