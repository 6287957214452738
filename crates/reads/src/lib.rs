//! Bytes in any wrapping to checked batches of reads, and to reference contigs.
//!
//! [`ReferenceReader`] streams a reference. [`Reads`] deals out [`Batch`]es, which is serial work and so only finds
//! where the records lie. The worker that gets a batch checks it.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod error;
mod input;
mod reads;
mod reference;

#[doc(hidden)]
pub use {
    error::Error,
    reads::{Batch, Dialect, ReadOptions, Reads, Shard},
    reference::{ReferenceItem, ReferenceReader},
};
