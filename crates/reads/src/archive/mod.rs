//! SAM, CRAM and sorted BAM to a stream of BAM records in which mates are adjacent.

mod buckets;
mod collate;
mod containers;
mod cram_reference;
mod decode;
mod header;
mod htslib;

pub(crate) use buckets::Collation;
pub(crate) use collate::{collate, template_hash};
pub(crate) use cram_reference::CramReference;
pub(crate) use decode::as_bam;
pub(crate) use header::is_sorted_by_coordinate;
