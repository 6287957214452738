//! The depth at every base, from sorted records.

mod contigs;
mod mosdepth;
mod sweep;
mod targets;
mod whole;

pub(crate) use contigs::{ContigDepthPart, ContigDepths};
pub(crate) use mosdepth::Mosdepth;
pub use targets::Targets;
pub use whole::Depth;
pub(crate) use whole::{DepthPart, DepthTotal};
