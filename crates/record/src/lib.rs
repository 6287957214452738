//! The types that astern's stages share: reads, alignments, and the parts of a SAM record.
//!
//! `astern-reads`, `astern-mapper` and `astern-sam` pass these to each other, and so need not know each other.
//!
//! Only what `astern-mapper` re-exports is an interface for others. Any release may change the rest.
#![allow(missing_docs, reason = "the names are those of the SAM specification")]

mod alignments;
pub mod bam;
mod cigar;
mod conversion;
pub mod cram;
mod extras;
mod flags;
pub mod letters;
pub mod per_base;
mod quote;
mod read;
pub mod tags;

pub use alignments::{Alignment, Alignments, Role, TemplateAlignments, TemplateEntry};
pub use cigar::CigarOp;
pub use conversion::Conversion;
pub use extras::{Extras, Trimming};
pub use flags::Flags;
pub use quote::{describe_byte, quoted};
pub use read::{MAX_READ_LENGTH, Read, Template};
