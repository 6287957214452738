#![cfg_attr(feature = "bytes", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "bytes"), doc = "An FM-index for DNA, with batched, bidirectional and approximate search.")]

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("an index is used as it is stored, which needs a little-endian 64-bit target");

mod approximate;
#[cfg(feature = "bytes")]
mod bytes;
mod dna;
mod error;
mod index;
mod packed_ints;
mod rows;
mod steps;
mod words;

pub use approximate::Tolerance;
#[cfg(feature = "bytes")]
pub use bytes::{Bytes, BytesConfig, RecordSet, TreeShape, bwt, inverse_bwt};
pub use dna::{DnaConfig, PackedDna, Strands};
pub use error::Error;
pub use index::{Alphabet, Cursor, Dna, FmIndex, Match, NotABase};
pub use rows::{Row, Rows, TextPosition};

/// What astern's aligner builds on. It is no part of this crate's interface, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::approximate::{Candidate, CandidateSearch};
    pub use crate::dna::{BuildResources, DnaIndex, LocateScratch, Lockstep, Stretch};
    pub use crate::rows::BiRows;
    pub use crate::words::{WordBuffer, Words};
}
