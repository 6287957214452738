//! Sorts records by a key of `N` words, in bounded memory, with no step that one thread must do alone.
//!
//! A *run* is a sorted list of records, in one or more *frames*. Each worker fills a chunk of memory and sorts it into
//! a run. When memory is full, all workers merge those runs into one of compressed frames on disk. At the end they merge
//! all runs.
//!
//! Every merge is cut into *ranges* of keys, each of which one worker merges from all runs. The ranges are bounded by
//! *samples*: keys that a hash picks. So the last ranges are the same whatever the threads and the memory.

mod keyed;
mod ranges;
mod run;
mod sorter;
mod store;

pub(crate) use keyed::Keyed;
pub(crate) use ranges::Ranges;
pub(crate) use sorter::Sorter;
