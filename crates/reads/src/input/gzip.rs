//! Inflates gzip: any number of members, and the zeros with which tapes and block devices pad a file.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::{COMPRESSED_BUFFER, Explained, Stream};

pub(super) fn decoder(stream: Stream) -> Stream {
    let members = Members::Between(BufReader::with_capacity(COMPRESSED_BUFFER, stream));
    Box::new(Explained { format: "gzip", decoder: Box::new(members) })
}

enum Members {
    Between(BufReader<Stream>),
    Within(Box<GzDecoder<BufReader<Stream>>>),
    Ended,
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            match self {
                Self::Within(member) => match member.read(buffer)? {
                    0 => {}
                    count => return Ok(count),
                },
                Self::Between(stream) => {
                    if is_only_padding(stream)? {
                        *self = Self::Ended;
                    }
                }
                Self::Ended => break,
            }
            *self = match std::mem::replace(self, Self::Ended) {
                Self::Within(member) => Self::Between(member.into_inner()),
                Self::Between(stream) => Self::Within(Box::new(GzDecoder::new(stream))),
                Self::Ended => Self::Ended,
            };
        }
        Ok(0)
    }
}

/// Whether nothing but zeros is left. Zeros with more data after them are a hole, where members may be lost.
fn is_only_padding(stream: &mut impl BufRead) -> io::Result<bool> {
    if stream.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
        return Ok(false);
    }
    match stream.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()? {
        None => Ok(true),
        Some(_) => Err(io::Error::other("it has a stretch of zeros in the middle")),
    }
}
