//! The read-mapping core of the astern aligner: a batch of reads in, alignments out.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.
//!
//! ```
//! use astern_genome::{BuildOptions, GenomeBuilder};
//! use astern_mapper::{Alignments, Library, Mapper, Options, Read, Template};
//!
//! let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
//! let mut builder = GenomeBuilder::new(BuildOptions::default());
//! builder.start_contig(b"chr1")?;
//! builder.push_letters(contig)?;
//! let genome = builder.build()?;
//!
//! let read = Read { bases: &contig[10..60], qualities: &[] };
//! let templates = [Template { name: b"read1", first: read, second: None }];
//! let options = Options::default();
//! let library = Library::estimate(&genome, &options, &templates);
//! let mut alignments = Alignments::default();
//! Mapper::new(&genome, &options, &library).map(&templates, &mut alignments);
//!
//! let primary = &alignments.templates().next().unwrap().reads[0][0];
//! assert_eq!((primary.start, primary.mapq, alignments.md(primary)), (10, 60, &b"50"[..]));
//! # Ok::<(), astern_genome::BuildError>(())
//! ```
//!
//! To read the code, start with `ladder.rs` and [`Mapper::map`]; `docs/design.md` has a map.

mod estimate;
mod exhaustive;
mod extend;
mod judge;
mod ladder;
mod mapper;
mod model;
mod pair;
mod report;
mod seed;
mod sequence;
mod state;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use {
    mapper::Mapper,
    model::library::Library,
    model::options::{Exhaustive, InsertSize, Metric, Options, Report, Scoring},
    report::alignments::{Alignment, Alignments, Role, TemplateAlignments},
    report::statistics::Statistics,
    sequence::cigar::CigarOp,
    sequence::read::{MAX_READ_LENGTH, Read, Template},
};
