//! The contigs, packed reference and index file of the astern aligner.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.
//!
//! The *reference* is all contigs end to end, with a pseudo-random base in the place of each ambiguous letter. The
//! FM-index covers the reference followed by its reverse complement.
//!
//! ```
//! use astern_genome::{BuildOptions, GenomeBuilder};
//!
//! let mut builder = GenomeBuilder::new(BuildOptions::default());
//! builder.start_contig(b"chr1")?;
//! builder.push_letters(b"GATTACAnnnGG")?;
//! let genome = builder.build()?;
//!
//! let mut letters = Vec::new();
//! genome.letters(4..11, &mut letters);
//! assert_eq!(letters, b"ACANNNG");
//! assert_eq!(genome.contigs()[0].name(), "chr1");
//! assert_eq!(genome.index().text_len(), 24);
//! # Ok::<(), astern_genome::BuildError>(())
//! ```

mod alt;
mod budget;
mod builder;
mod chunk_writer;
mod contig;
mod converted;
mod directory;
mod error;
mod find;
mod format;
mod genome;
mod header;
mod huge_pages;
mod known;
mod load;
mod self_test;
mod sizing;
mod write;

#[doc(hidden)]
pub use {
    alt::alt_path,
    builder::{BuildOptions, GenomeBuilder},
    contig::{AmbiguousRun, Contig, forbidden_in_name},
    error::{BuildError, OpenError, OpenFault},
    find::{Source, find, index_path, would_replace},
    genome::Genome,
    header::Reads,
    known::{Block, Edit, Known, KnownBuilder, KnownCounts, Mark, Snp, SnpTable},
    load::Loading,
    write::check_writable,
};
