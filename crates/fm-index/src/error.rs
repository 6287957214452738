//! What can go wrong while building or loading an index.

/// A failure to build or load an index.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is longer than an index can hold. The limit for DNA is 2³⁷ bases.
    #[error("a text of {len} symbols is longer than the limit of {limit}")]
    TextTooLong {
        /// The length of the text, both strands counted if both are indexed.
        len: u64,
        /// The largest length allowed.
        limit: u64,
    },
    /// The memory budget does not suffice for this text.
    #[error("the build needs {needed} bytes of memory, but may use only {allowed}")]
    TooLittleMemory {
        /// The smallest budget that would do, in bytes.
        needed: u64,
        /// The budget, in bytes.
        allowed: u64,
    },
    /// A setting is outside its range.
    #[error("invalid setting: {0}")]
    InvalidConfig(&'static str),
    /// The stored words are not an index.
    #[error("{0}")]
    Malformed(&'static str),
    /// Allocating, reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
