//! An FM-index for DNA and for any bytes, with batched, bidirectional and approximate search.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("an index is used as it is stored, which needs a little-endian 64-bit target");

mod approximate;
mod dna;
mod error;
mod packed_ints;
mod rows;
mod steps;
mod words;

pub use approximate::{Candidate, CandidateSearch, Tolerance};
pub use dna::{BuildResources, DnaConfig, DnaIndex, LocateScratch, PackedDna, Strands};
pub use error::Error;
pub use rows::{BiRows, Row, Rows, TextPosition};
pub use words::{WordBuffer, Words};
