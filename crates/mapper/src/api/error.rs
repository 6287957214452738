//! What can go wrong.

use std::path::PathBuf;

/// Why an index, an aligner or a mapping could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An index file is missing, unreadable, damaged or of a later format.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Open {
        /// The file or prefix.
        path: PathBuf,
        /// What is wrong, and what to do.
        cause: String,
    },
    /// The sequences cannot be indexed: there are none, or a name or a letter is not allowed.
    #[error("cannot index the sequences: {cause}")]
    #[non_exhaustive]
    Sequences {
        /// What is wrong, and where.
        cause: String,
    },
    /// An option is out of its range.
    #[error("the option {name} must be {range}")]
    #[non_exhaustive]
    Options {
        /// The field or method of [`Options`](crate::Options) that set it.
        name: &'static str,
        /// What is allowed.
        range: &'static str,
    },
    /// A read is longer than [`Read::MAX_LENGTH`](crate::Read::MAX_LENGTH).
    #[error("the read at index {index} has {length} bases, too many for a short-read aligner")]
    #[non_exhaustive]
    ReadTooLong {
        /// The place of the read or pair in its batch, from 0.
        index: usize,
        /// Its bases.
        length: usize,
    },
    /// A read has qualities, but not one for each base.
    #[error("the read at index {index} has {bases} bases but {qualities} qualities")]
    #[non_exhaustive]
    QualityLength {
        /// The place of the read or pair in its batch, from 0.
        index: usize,
        /// Its bases.
        bases: usize,
        /// Its qualities.
        qualities: usize,
    },
}
