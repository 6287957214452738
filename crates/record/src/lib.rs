//! The parts of a SAM record that astern both reads and writes: flags, BAM's layout, tags and letters.
//!
//! `astern-reads` takes records apart and `astern-sam` puts them together. They share this vocabulary, and so need not
//! know each other.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.
#![allow(missing_docs, reason = "the names are those of the SAM specification")]

pub mod bam_layout;
mod extras;
pub mod flag;
pub mod letters;
mod quote;
pub mod tags;

pub use extras::Extras;
pub use quote::{describe_byte, quoted};
