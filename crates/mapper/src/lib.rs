//! Maps short DNA reads to a genome, as the `astern-align` program does.
//!
//! An [`Index`] is opened or built once, and shared. Each thread makes an [`Aligner`] from it, and gets [`Mapping`]s for
//! a read, a pair or a batch.
//!
//! ```
//! use astern_mapper::{Aligner, Index, Strand};
//!
//! let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
//! let index = Index::from_sequences([("chr1", contig)])?;
//! let mappings = Aligner::new(&index).map(&contig[10..60])?;
//!
//! let primary = &mappings[0];
//! assert_eq!((&*primary.contig, primary.start, primary.strand), ("chr1", 10, Strand::Forward));
//! assert_eq!((primary.cigar.to_string(), primary.mapq), ("50M".to_owned(), 60));
//! # Ok::<(), astern_mapper::Error>(())
//! ```
//!
//! Batches are several times as quick as single calls, since their reads wait for memory together. A batch also learns
//! the insert sizes and error rates of its library from itself. `examples/align.rs` goes from FASTQ to BAM on all cores.
//!
//! # How it works
//!
//! A read climbs a *ladder* of ever dearer searches, and leaves as soon as no place that it has not seen could matter.
//! Each step *seeds* (finds exact matches in an FM-index), *extends* them to alignments, *pairs* those of two mates, and
//! *judges* the result. The source has a folder for each of these stages; start at `ladder.rs` and `batch.rs`.

mod aligner;
mod api;
mod batch;
mod exhaustive;
mod extend;
mod judge;
mod ladder;
mod learn;
mod mapper;
mod model;
mod pair;
mod report;
mod seed;
mod sequence;
mod state;
#[cfg(test)]
mod tests;

pub use aligner::Aligner;
pub use api::error::Error;
pub use api::index::Index;
pub use api::mapping::{Cigar, Mapping, Operation, PairMappings, Strand};
pub use api::options::Options;
pub use api::read::Read;

/// What astern's own programs use. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::learn::strands::Composition;
    pub use crate::mapper::Mapper;
    pub use crate::model::options::{ConvertedLibrary, Exhaustive, InsertSize, Metric, Options, Report, Scoring};
    pub use crate::report::statistics::{InsertSummary, Statistics};
    pub use astern_record::CigarOp;
    pub use astern_record::Conversion;
    pub use astern_record::{Alignment, Alignments, Role, TemplateAlignments};
    pub use astern_record::{MAX_READ_LENGTH, Read, Template};
}
