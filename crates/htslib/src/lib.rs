//! All that astern's reading and writing leave to htslib: decoding SAM, CRAM and VCF, encoding CRAM, indexing BAM.
//!
//! Records go in and come out as BAM bytes. `docs/design-io.md` says why the safe API of rust-htslib does not serve.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.
#![allow(unsafe_code)]

mod bam_index;
mod buffer;
mod calls;
mod cram;
mod cram_record;
mod decoder;
mod private;
mod reference;
mod setup;
mod vcf;

pub use bam_index::{BAI_MAX_LENGTH, BamIndex, IndexEntry};
pub use cram::{Cram, CramEncoder, CramOptions, CramVersion};
pub use decoder::Decoder;
pub use setup::set_up;
pub use vcf::VariantReader;
