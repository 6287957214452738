//! Reading and writing of sequences and alignments for the astern aligner.
//!
//! [`ReferenceReader`] streams a reference. [`align`] takes [`Reads`] through a mapper to an [`Output`]: only dealing
//! out the records and writing the result are serial, and the workers do all checking, encoding and compressing.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod bam_layout;
mod error;
mod files;
mod flag;
mod hints;
mod input;
mod letters;
mod ordered;
mod output;
mod pipeline;
mod reads;
mod reference;
mod sort;
mod tags;

#[doc(hidden)]
pub use {
    error::{Error, Place},
    files::{OutputFile, check_outputs_are_distinct, remove_temporary_files_then},
    output::{Counts, Finished, Format, Header, HeaderLine, HeaderOptions, Output, OutputOptions},
    pipeline::{Outcome, Progress, StageTimes, align},
    reads::{ReadOptions, Reads, Shard},
    reference::{ReferenceItem, ReferenceReader},
};
