//! Bytes in any wrapping to checked blocks of reads, and to reference contigs.
//!
//! [`ReferenceReader`] streams a reference. [`Reads`] deals out [`Block`]s, which is serial work and so only finds
//! where the records lie. The worker that gets a block checks it. A read passes these folders, each of which imports
//! only from those above it:
//!
//! | Folder | Makes |
//! |---|---|
//! | `input` | a stream of bytes, from a file or a pipe in any compression |
//! | `parse` | chunks of records, from a stream of FASTQ, FASTA or BAM |
//! | `archive` | a stream of BAM with adjacent mates, from SAM, CRAM or sorted BAM |
//! | `lane` | blocks of templates, from the chunks of one file or two |
//!
//! Where a block starts depends only on the reads before it in its lane, since the mapper learns from each block.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod archive;
mod error;
mod input;
mod lane;
mod lane_files;
mod options;
mod parse;
mod reads;
mod reference;
mod survey;
mod warnings;

#[doc(hidden)]
pub use {
    error::Error,
    lane::Block,
    lane_files::{Guess, LaneFiles},
    options::{ReadOptions, Shard},
    reads::Reads,
    reference::{ReferenceItem, ReferenceReader},
    survey::Survey,
    warnings::Warnings,
};
