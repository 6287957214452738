//! The two ways in which astern's aligner runs work on several threads. Both keep the order of the work.
//!
//! | | Who works | For |
//! |---|---|---|
//! | [`ordered::run`], and [`Workers`] for numbered jobs | The caller and its workers, until all is done | Mapping, sorting, merging |
//! | [`Relay`] | Helper threads, ahead of a caller that asks for each result | Reading, inflating, decoding |
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

pub mod ordered;
mod relay;
mod workers;

pub use relay::{MAX_HELPERS, Relay};
pub use workers::{Workers, thread_cpu_time};
