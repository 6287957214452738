//! What can go wrong while building or opening an index.

use std::io;
use std::path::PathBuf;

use crate::{Contig, Genome};

/// A failure to build an index. The messages leave it to the caller to name the FASTA file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum BuildError {
    #[error("contig {number} has no name; put one directly after the '>'")]
    Unnamed { number: u64 },
    #[error("SAM forbids '{}' in the name of contig {number}, '{name}'; rename the contig", byte.escape_ascii())]
    IllegalName { number: u64, name: String, byte: u8 },
    #[error(
        "contigs {first} and {second} have the same name, '{name}'; rename or remove one (a name ends at the first space)"
    )]
    DuplicateName { name: String, first: u64, second: u64 },
    #[error("contig '{name}' holds '{}' at position {position}, which is not a letter", byte.escape_ascii())]
    NotALetter { name: String, position: u64, byte: u8 },
    #[error("there is sequence before the name of the first contig")]
    NoContig,
    #[error("contig '{name}' is longer than {} bases, the most that SAM can address; split it", Contig::MAX_LEN)]
    ContigTooLong { name: String },
    #[error("the genome exceeds the limit of {} bases or {} contigs or ambiguous runs", Genome::MAX_LEN, i32::MAX)]
    GenomeTooLarge,
    #[error("there is no sequence to index")]
    NoSequence,
    #[error("'{name}' is to be circular, but no contig with sequence has that name")]
    UnknownCircular { name: String },
    #[error("the build needs {needed} bytes of memory, but may use only {allowed}")]
    TooLittleMemory { needed: u64, allowed: u64 },
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot build the index: {0}")]
    Index(astern_fm_index::Error),
}

/// A failure to find or open an index.
#[derive(Debug, thiserror::Error)]
#[error("{}: {fault}", path.display())]
#[non_exhaustive]
pub struct OpenError {
    /// The file or prefix at fault.
    pub path: PathBuf,
    /// What is wrong with it.
    pub fault: OpenFault,
}

const REBUILD: &str = "build it again with `astern-index REF.fa`";

/// What is wrong with an index.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum OpenFault {
    #[error("there is no such index or FASTA file; build an index with `astern-index REF.fa`")]
    NotFound,
    #[error("this is an index of {tool}, which astern cannot use; build one with `astern-index REF.fa`")]
    Foreign { tool: &'static str },
    #[error("this is not an astern index; build one with `astern-index REF.fa`")]
    NotAnIndex,
    #[error("the index has format version {version}, from a newer release; upgrade astern, or {REBUILD}")]
    Newer { version: u64 },
    #[error("the index is cut off (truncated) after {len} of at least {expected} bytes; copy it again, or {REBUILD}")]
    Truncated { len: u64, expected: u64 },
    #[error("the index is damaged: {0}; copy it again, or {REBUILD}")]
    Damaged(String),
    #[error("cannot read the index: {0}")]
    Io(#[from] io::Error),
}
