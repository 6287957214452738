//! Inflates one gzip file on several threads, where one could not keep the workers busy.
//!
//! Each helper guesses where the first deflate block of its *part* of the file begins, and inflates from there with
//! markers for the bytes before it. The guess is right if the part before ends there. The idea is that of pugz (Kerbiriou
//! and Chikhi 2019) and rapidgzip (Knespel and Brunst 2023).
//!
//! This only has to be quick on sound files. At any fault the serial decoder starts over and goes on from the same
//! byte, so what is accepted, and the words in which a file is refused, do not depend on the threads.

mod bits;
mod huffman;
mod part;
mod reader;
mod symbols;
#[cfg(test)]
mod tests;

use std::io::{self, Read};

use super::gzip;
use super::plain_file::PlainFile;
use super::stream::Stream;
use reader::Reader;

/// Fewer workers keep up with one thread for each file, which takes less CPU time.
const MIN_WORKERS: usize = 12;
const WORKERS_PER_THREAD: usize = 5;
/// About ten deflate blocks, so that little time goes into finding the first.
const PART_LENGTH: u64 = 256 << 10;

/// The content of a gzip `file` for so many `workers`, if they are enough for several threads to pay.
pub(super) fn decoder(file: &PlainFile, workers: usize) -> Option<Stream> {
    (workers >= MIN_WORKERS).then(|| in_parts(file, workers.div_ceil(WORKERS_PER_THREAD), PART_LENGTH).ok()).flatten()
}

fn in_parts(file: &PlainFile, threads: usize, part_length: u64) -> io::Result<Stream> {
    let reader = Box::new(Reader::new(file.clone(), threads, part_length)?);
    Ok(Box::new(Inflater::Parallel { reader, file: file.clone(), delivered: 0 }))
}

enum Inflater {
    Parallel { reader: Box<Reader>, file: PlainFile, delivered: u64 },
    Serial(Stream),
}

impl Read for Inflater {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Serial(stream) => stream.read(buffer),
            Self::Parallel { reader, file, delivered } => {
                if let Ok(count) = reader.read(buffer) {
                    *delivered += count as u64;
                    return Ok(count);
                }
                let (mut stream, delivered) = (gzip::decoder(file.stream_from(0)?), *delivered);
                io::copy(&mut stream.by_ref().take(delivered), &mut io::sink())?;
                *self = Self::Serial(stream);
                self.read(buffer)
            }
        }
    }
}
