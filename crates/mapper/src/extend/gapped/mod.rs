//! Local alignment with gaps, in a band around a diagonal.

mod aligner;
mod kernel;
mod lanes;
mod slide;
#[cfg(test)]
mod tests;
mod traceback;

pub(crate) use aligner::{BandAligner, Corridor};
pub(crate) use kernel::Band;
