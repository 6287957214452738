//! What can go wrong with an input, worded for the user.

use std::{fmt, io};

/// Where in a file a fault lies. All numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// The file as a whole.
    File,
    /// A line of a text file.
    Line(u64),
    /// A record, of any kind.
    Record(u64),
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(number) => write!(f, ", line {number}"),
            Self::Record(number) => write!(f, ", record {number}"),
        }
    }
}

/// An input that cannot be read, or does not hold what it should. Its text is a whole message of one line.
#[derive(Debug, thiserror::Error)]
#[error("{file}{location}: {cause}")]
pub struct Error {
    file: String,
    location: Location,
    /// What is wrong and, where one is known, the remedy.
    cause: String,
}

impl Error {
    pub(crate) fn new(file: &str, location: Location, cause: impl ToString) -> Self {
        Self { file: file.to_owned(), location, cause: cause.to_string() }
    }

    /// For a failed read. A stream that is made from another passes on that one's error, which knows its own location.
    pub(crate) fn of_stream(file: &str, location: Location, cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::new(file, location, cause))
    }
}
