//! Alignments to records and files: header, encoding, sorting, duplicates, BGZF and CRAM.
//!
//! [`start`] splits an [`Output`] in two. Each worker has an [`Encoder`], which turns a mapped [`Batch`] into
//! [`Encoded`] bytes. The one [`Sink`] takes those in input order.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod error;
mod files;
mod hints;
mod output;
mod sort;

#[doc(hidden)]
pub use {
    error::Error,
    files::{OutputFile, check_outputs_are_distinct, remove_temporary_files_then},
    output::{
        Batch, Counts, Encoded, Encoder, Encoders, Finished, Format, Header, HeaderLine, HeaderOptions, Origin, Output,
        OutputOptions, ReadGroup, Sink, start,
    },
};
