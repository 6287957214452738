//! Reading and writing of sequences and alignments for the astern aligner.
//!
//! [`ReferenceReader`] streams a reference. [`align`] takes [`Reads`] through a mapper to an [`Output`]: only cutting
//! the input into records and writing the result are serial, and the workers do all checking, encoding and compressing.
//!
//! This crate serves astern's two programs; it is not an interface for others.

mod bam_layout;
mod error;
mod files;
mod flag;
mod input;
mod letters;
mod ordered;
mod output;
mod pipeline;
mod reads;
mod reference;
mod sort;
mod tags;

pub use error::{Error, Place};
pub use files::{OutputFile, check_outputs_are_distinct, remove_temporary_files_then};
pub use output::{Counts, Finished, Format, Header, HeaderLine, HeaderOptions, Output, OutputOptions};
pub use pipeline::{Outcome, Progress, StageTimes, align};
pub use reads::{ReadOptions, Reads, Shard};
pub use reference::{ReferenceItem, ReferenceReader};
