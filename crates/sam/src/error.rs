//! What can go wrong with an output, worded for the user.

use std::io;

use astern_record::quoted;

/// An output that cannot be written. Its text is a whole message of one line.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    kind: io::ErrorKind,
}

impl Error {
    pub(crate) fn new(file: &str, cause: io::Error) -> Self {
        Self { message: format!("cannot write {file}: {cause}"), kind: cause.kind() }
    }

    /// For a fault of a temporary file, which is a whole message already.
    pub(crate) fn temporary(fault: io::Error) -> Self {
        Self { message: fault.to_string(), kind: fault.kind() }
    }

    pub(crate) fn marking(read: &[u8], cause: String) -> Self {
        let message = format!("cannot mark the duplicates of read {}: {cause}", quoted(read));
        Self { message, kind: io::ErrorKind::InvalidData }
    }

    /// Whether the reader of a pipe has gone away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        self.kind == io::ErrorKind::BrokenPipe
    }
}
