//! Reading and writing of sequences and alignments for the astern aligner.
//!
//! This crate serves astern's two programs; it is not an interface for others.

mod error;
mod input;
mod reference;

pub use error::{Error, Place};
pub use reference::{ReferenceItem, ReferenceReader};
