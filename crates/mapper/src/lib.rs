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
mod effort;
mod exhaustive;
mod explain;
mod extend;
mod judge;
mod known;
mod ladder;
mod learn;
mod mapper;
mod model;
mod other_strand;
mod pair;
mod report;
mod seed;
mod sequence;
mod state;
#[cfg(test)]
mod tests;
mod tuning;

pub use aligner::Aligner;
pub use api::error::Error;
pub use api::index::Index;
pub use api::mapping::{Cigar, Mapping, Operation, PairMappings, Strand};
pub use api::read::Read;
pub use astern_record::Conversion;
pub use learn::strands::Composition;
pub use model::options::{ConvertedLibrary, Guarantee, InsertSize, Metric, Options, Report, Scoring};
pub use report::statistics::{InsertSummary, Statistics};
#[doc(hidden)]
pub use {model::pilot::Pilot, tuning::Tuning};

/// What [`Aligner::map_block`] takes and gives. Reads are borrowed, and alignments share buffers that are used again.
///
/// ```
/// use astern_mapper::block::{Alignments, Read, Template};
///
/// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
/// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
/// let template = Template { first: Read { bases: &contig[10..60], qualities: &[] }, ..Template::default() };
/// let mut alignments = Alignments::default();
/// astern_mapper::Aligner::new(&index).map_block(&[template], &mut alignments);
/// assert_eq!(alignments.templates().next().unwrap().reads[0][0].start, 10);
/// # Ok::<(), astern_mapper::Error>(())
/// ```
pub mod block {
    pub use astern_record::{Alignment, Alignments, CigarOp, Read, Role, Template, TemplateAlignments};
}
