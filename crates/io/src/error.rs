//! What can go wrong with a file, worded for the user.

use std::fmt;
use std::io;

/// Where in a file a fault lies. All numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The file as a whole.
    File,
    /// A line of a text file.
    Line(u64),
    /// A read.
    Record(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(number) => write!(f, ", line {number}"),
            Self::Record(number) => write!(f, ", record {number}"),
        }
    }
}

/// A file that cannot be used. Its text is a whole message of one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input that cannot be read, or does not hold what it should.
    #[error("{file}{place}: {cause}")]
    Input {
        /// The file's name.
        file: String,
        /// Where the fault lies.
        place: Place,
        /// What is wrong and, where one is known, the remedy.
        cause: String,
    },
    /// An output that cannot be written.
    #[error("cannot write {file}: {cause}")]
    Output {
        /// The file's name.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    pub(crate) fn input(file: &str, place: Place, cause: impl ToString) -> Self {
        Self::Input { file: file.to_owned(), place, cause: cause.to_string() }
    }

    pub(crate) fn output(file: &str, cause: io::Error) -> Self {
        Self::Output { file: file.to_owned(), cause }
    }

    /// Whether the reader of a pipe has gone away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Output { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// A file's own text, made short and safe for a terminal.
pub(crate) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("'{}{}'", shown.escape_debug(), if text.len() > SHOWN { "..." } else { "" })
}

/// Names a byte that has no place where it stands.
pub(crate) fn describe_byte(byte: u8) -> String {
    match byte {
        b' ' => "a space".to_owned(),
        b'\t' => "a tab".to_owned(),
        b'!'..=b'~' => format!("'{}'", char::from(byte)),
        0x80.. => format!("a non-ASCII character (byte 0x{byte:02X})"),
        _ => format!("a control character (byte 0x{byte:02X})"),
    }
}
