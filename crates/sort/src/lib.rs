//! Sorts records by a key of `N` words, in bounded memory, with no step that one thread must do alone.
//!
//! A *run* is a sorted list of records, in one or more *frames*. Each worker fills a chunk of memory and sorts it into
//! a run. When memory is full, all workers merge those runs into one of compressed frames on disk. At the end they merge
//! all runs.
//!
//! Every merge is cut into *ranges* of keys. Their bounds are *samples*: keys that a hash picks. So the ranges of the
//! last merge are the same whatever the threads and the memory. One worker merges a *section* of one or more
//! consecutive ranges from all runs.
//!
//! The errors are whole messages for the user.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod keyed;
mod merge;
mod run;
mod sorter;
mod store;
mod tournament;

pub use keyed::{Key, Keyed};
pub use merge::{Merge, Section};
pub use sorter::Sorter;
