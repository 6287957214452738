//! A stream of bytes, and what all its readers need.

use std::io::{self, Cursor, ErrorKind, Read};

use crate::warnings::Warnings;

pub(crate) type Stream = Box<dyn Read + Send>;

/// The UTF-8 byte-order mark.
pub(crate) const BOM: &[u8] = b"\xEF\xBB\xBF";
pub(super) const COMPRESSED_BUFFER: usize = 128 << 10;
/// Enough of a file's start to know its kind: a tar archive's mark ends at byte 262.
const HEAD_LENGTH: u64 = 512;

/// What a decoder needs besides its stream.
#[derive(Clone)]
pub(crate) struct Unpacking {
    /// What messages call the file.
    pub file: String,
    pub threads: usize,
    pub warnings: Warnings,
}

/// The first bytes of `stream`, and the whole stream again.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD_LENGTH).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// Reads until `buffer` is full or the stream ends, and returns the number of bytes.
pub(crate) fn read_full(stream: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    let (filled, fault) = read_until_fault(stream, buffer);
    fault.map_or(Ok(filled), Err)
}

/// Like [`read_full`], but keeps the bytes before a fault, so that the record at the fault can be named.
pub(crate) fn read_until_fault(stream: &mut dyn Read, buffer: &mut [u8]) -> (usize, Option<io::Error>) {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return (filled, Some(error)),
        }
    }
    (filled, None)
}

pub(crate) fn cut_off(format: &str, sign: &str) -> io::Error {
    io::Error::other(format!("the {format} file is cut off ({sign}); copy or download it again"))
}

pub(crate) fn damaged(format: &str, sign: &str) -> io::Error {
    io::Error::other(format!("the {format} data is damaged ({sign}); copy or download the file again"))
}

/// Rewords a decoder's errors, which name neither the format nor a remedy.
pub(super) struct Explained {
    pub format: &'static str,
    pub decoder: Stream,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            ErrorKind::UnexpectedEof => cut_off(self.format, "it ends in mid-stream"),
            _ => damaged(self.format, &error.to_string()),
        })
    }
}
