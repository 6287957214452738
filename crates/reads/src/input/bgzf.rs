//! Inflates BGZF (SAM specification, section 4.1) on several threads.

use std::io::{self, BufReader, Cursor, Read};
use std::mem;

use libdeflater::Decompressor;

use super::{COMPRESSED_BUFFER, Codec, Relay, Stream, cut_off, damaged, read_full};

const HEADER_LENGTH: usize = 18;
const FOOTER_LENGTH: usize = 8;
const MAX_BLOCK_CONTENT: usize = 1 << 16;
const BLOCKS_PER_JOB: usize = 8;

/// The whole length of the block that `header` starts, if it starts one.
pub(super) fn block_length(header: &[u8]) -> Option<usize> {
    match *header {
        [0x1F, 0x8B, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] => {
            Some(usize::from(u16::from_le_bytes([low, high])) + 1)
        }
        _ => None,
    }
}

/// Some whole blocks, and their content once inflated.
#[derive(Default)]
struct Job {
    blocks: Vec<u8>,
    content: Vec<u8>,
}

impl Job {
    fn inflate(&mut self, decompressor: &mut Decompressor) -> io::Result<()> {
        let (mut rest, mut filled) = (&self.blocks[..], 0);
        while let Some(length) = block_length(rest) {
            self.content.resize(self.content.len().max(filled + MAX_BLOCK_CONTENT), 0);
            let room = &mut self.content[filled..filled + MAX_BLOCK_CONTENT];
            filled += decompressor
                .gzip_decompress(&rest[..length], room)
                .map_err(|_| damaged("BGZF", "a block is corrupt or has a wrong checksum"))?;
            rest = &rest[length..];
        }
        self.content.truncate(filled);
        Ok(())
    }
}

/// What follows the blocks read so far.
enum Rest {
    Blocks(BufReader<Stream>),
    /// Plain gzip, as `cat a.bgz b.gz` leaves.
    Gzip(Stream),
    Fault(io::Error),
    Nothing,
}

pub(super) struct Reader {
    rest: Rest,
    last_block_was_empty: bool,
    relay: Relay<Job>,
    current: Job,
    consumed: usize,
}

impl Reader {
    pub fn new(stream: Stream, threads: usize) -> io::Result<Self> {
        let relay = Relay::spawn("inflate", threads, || {
            let mut decompressor = Decompressor::new();
            move |job: &mut Job| job.inflate(&mut decompressor)
        })?;
        Ok(Self {
            rest: Rest::Blocks(BufReader::with_capacity(COMPRESSED_BUFFER, stream)),
            last_block_was_empty: false,
            relay,
            current: Job::default(),
            consumed: 0,
        })
    }

    /// Appends the next block of `stream` to `blocks`, and returns what follows it.
    fn read_block(&mut self, mut stream: BufReader<Stream>, blocks: &mut Vec<u8>) -> io::Result<Rest> {
        let mut header = [0; HEADER_LENGTH];
        let count = read_full(&mut stream, &mut header)?;
        let Some(length) = block_length(&header[..count]) else {
            return match count {
                0 if self.last_block_was_empty => Ok(Rest::Nothing),
                0 => Err(cut_off("BGZF", "its end marker is missing")),
                _ => {
                    let rest = Cursor::new(header[..count].to_vec()).chain(stream);
                    Ok(Rest::Gzip(Codec::Gzip.decoder(Box::new(rest), 1)?))
                }
            };
        };
        if length < HEADER_LENGTH + FOOTER_LENGTH {
            return Err(damaged("BGZF", "a block has an impossible length"));
        }
        let start = blocks.len();
        blocks.extend_from_slice(&header);
        blocks.resize(start + length, 0);
        stream.read_exact(&mut blocks[start + HEADER_LENGTH..]).map_err(|error| {
            blocks.truncate(start);
            if error.kind() == io::ErrorKind::UnexpectedEof { cut_off("BGZF", "it ends inside a block") } else { error }
        })?;
        self.last_block_was_empty = blocks.ends_with(&[0; 4]);
        Ok(Rest::Blocks(stream))
    }

    fn keep_threads_busy(&mut self) {
        while self.relay.has_room() && matches!(self.rest, Rest::Blocks(_)) {
            let mut job = mem::take(&mut self.current);
            job.blocks.clear();
            for _ in 0..BLOCKS_PER_JOB {
                self.rest = match mem::replace(&mut self.rest, Rest::Nothing) {
                    Rest::Blocks(stream) => self.read_block(stream, &mut job.blocks).unwrap_or_else(Rest::Fault),
                    other => other,
                };
            }
            self.relay.send(job);
        }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed >= self.current.content.len() {
            self.keep_threads_busy();
            let Some(job) = self.relay.receive()? else {
                return match &mut self.rest {
                    Rest::Gzip(stream) => stream.read(buffer),
                    Rest::Fault(error) => Err(io::Error::new(error.kind(), error.to_string())),
                    Rest::Blocks(_) | Rest::Nothing => Ok(0),
                };
            };
            (self.current, self.consumed) = (job, 0);
        }
        let count = (&self.current.content[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
