//! The two things left to htslib: CRAM, and the index of a BAM file.
//!
//! Records and headers are rust-htslib's. Its writer and indexer do not serve, for reasons that `docs/design.md` gives.
#![allow(unsafe_code)]

mod bam_index;
mod calls;
mod cram;
mod reference;

pub(crate) use bam_index::{BAI_MAX_LENGTH, BamIndex, IndexEntry};
pub(crate) use cram::CramWriter;
pub(crate) use reference::prepare_for_cram;
