//! Alignments to records and files: header, encoding, sorting, duplicates, BGZF and CRAM.
//!
//! [`start`] splits an [`Output`] in two. Each worker has an [`Encoder`], which turns a mapped [`Block`] into
//! [`Encoded`] bytes. The one [`Sink`] takes those in input order. Records that are to be sorted or marked go from the
//! encoders, as BAM, into a sorter that they share, and all workers merge them when the sink finishes.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod bowtie2;
mod duplicates;
mod encode;
mod error;
mod files;
mod options;
mod output;
mod scatter;
mod tally;
mod write;

#[doc(hidden)]
pub use {
    astern_htslib::CramVersion,
    bowtie2::{Bowtie2Rules, Concordance, LengthFunction, Outcomes},
    encode::{Block, Header, HeaderLine, HeaderOptions, LaneHeader, Origin, ReadGroup},
    error::Error,
    files::{Finished, OutputFile, check_outputs_are_distinct},
    options::{ConversionTags, Format, HeaderParts, OutputOptions, ReadFile, UmiOptions, UmiSource, Wanted},
    output::{Encoded, Encoder, Encoders, Output, Report, Sink, start},
    tally::Counts,
};
