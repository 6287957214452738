//! SAM, CRAM and sorted BAM to a stream of BAM records in which mates are adjacent.

mod collate;
mod containers;
mod cram_reference;
mod decode;
mod header;

pub(crate) use collate::{Collation, collate, template_hash};
pub(crate) use cram_reference::CramReference;
pub(crate) use decode::as_bam;
pub(crate) use header::is_sorted_by_coordinate;
