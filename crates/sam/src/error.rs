//! What can go wrong with an output, worded for the user.

use std::io;
use std::path::Path;

use astern_record::quoted;

/// An output that cannot be written. Its text is a whole message of one line.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {file}: {cause}")]
pub struct Error {
    action: &'static str,
    file: String,
    cause: io::Error,
}

impl Error {
    pub(crate) fn new(file: &str, cause: io::Error) -> Self {
        Self { action: "write", file: file.to_owned(), cause }
    }

    pub(crate) fn reading(file: &str, cause: io::Error) -> Self {
        Self { action: "read", ..Self::new(file, cause) }
    }

    pub(crate) fn temporary(folder: &Path, cause: io::Error) -> Self {
        Self::new(&format!("a temporary file in {} (see --temp-dir)", folder.display()), cause)
    }

    pub(crate) fn marking(read: &[u8], cause: String) -> Self {
        Self { action: "mark the duplicates of read", file: quoted(read), cause: io::Error::other(cause) }
    }

    /// Whether the reader of a pipe has gone away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        self.cause.kind() == io::ErrorKind::BrokenPipe
    }
}
