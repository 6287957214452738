//! Inflates BGZF (SAM specification, section 4.1) on several threads.

use std::io::{self, BufReader, Cursor, Read};
use std::mem;

use astern_record::bam;
use astern_threads::Relay;
use libdeflater::Decompressor;

use super::gzip;
use super::stream::{COMPRESSED_BUFFER, Stream, Unpacking, cut_off, damaged, read_full};

const HEADER_LENGTH: usize = 18;
const FOOTER_LENGTH: usize = 8;
const MAX_BLOCK_CONTENT: usize = 1 << 16;
const BLOCKS_AT_ONCE: usize = 8;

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
struct Inflation {
    blocks: Vec<u8>,
    content: Vec<u8>,
    /// Whether the content ends before a block that is corrupt.
    is_damaged: bool,
}

impl Inflation {
    fn inflate(&mut self, decompressor: &mut Decompressor) -> io::Result<()> {
        let (mut rest, mut filled) = (&self.blocks[..], 0);
        while let Some(length) = block_length(rest) {
            self.content.resize(self.content.len().max(filled + MAX_BLOCK_CONTENT), 0);
            let room = &mut self.content[filled..filled + MAX_BLOCK_CONTENT];
            let Ok(count) = decompressor.gzip_decompress(&rest[..length], room) else { break };
            (rest, filled) = (&rest[length..], filled + count);
        }
        self.content.truncate(filled);
        self.is_damaged = !rest.is_empty();
        Ok(())
    }
}

/// What follows the blocks read so far.
enum Rest {
    Blocks(BufReader<Stream>),
    /// Plain gzip, as `cat a.bgz b.gz` leaves.
    Gzip(Stream),
    Fault(io::Error),
    /// Nothing, not even the end marker.
    Unmarked,
    Nothing,
}

pub(super) struct Reader {
    rest: Rest,
    how: Unpacking,
    last_block_was_empty: bool,
    /// The first bytes of the content, and the last one so far.
    head: Vec<u8>,
    last_byte: u8,
    relay: Relay<Inflation>,
    current: Inflation,
    consumed: usize,
}

impl Reader {
    pub fn new(stream: Stream, how: &Unpacking) -> io::Result<Self> {
        let relay = Relay::spawn("inflate", how.threads, || {
            let mut decompressor = Decompressor::new();
            move |job: &mut Inflation| job.inflate(&mut decompressor)
        })?;
        Ok(Self {
            rest: Rest::Blocks(BufReader::with_capacity(COMPRESSED_BUFFER, stream)),
            how: how.clone(),
            last_block_was_empty: false,
            head: Vec::new(),
            last_byte: 0,
            relay,
            current: Inflation::default(),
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
                0 => Ok(Rest::Unmarked),
                _ => {
                    let rest = Cursor::new(header[..count].to_vec()).chain(stream);
                    Ok(Rest::Gzip(gzip::decoder(Box::new(rest))))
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

    /// Illumina's bcl2fastq writes no end marker, so text without one only gets a warning. If FASTQ is cut off, the
    /// parser finds its last record incomplete. Other text must end with a line break.
    fn end_without_marker(&self) -> io::Result<usize> {
        if self.head == bam::MAGIC || !(self.head.starts_with(b"@") || self.last_byte == b'\n') {
            return Err(cut_off("BGZF", "its end marker is missing"));
        }
        let file = &self.how.file;
        self.how.warnings.add(format!("{file} has no BGZF end marker; unless bcl2fastq wrote it, it may be cut off"));
        Ok(0)
    }

    fn keep_threads_busy(&mut self) {
        while self.relay.has_room() && matches!(self.rest, Rest::Blocks(_)) {
            let mut job = mem::take(&mut self.current);
            job.blocks.clear();
            for _ in 0..BLOCKS_AT_ONCE {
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
            if self.current.is_damaged {
                return Err(damaged("BGZF", "a block is corrupt or has a wrong checksum"));
            }
            self.keep_threads_busy();
            let Some(job) = self.relay.receive()? else {
                return match &mut self.rest {
                    Rest::Gzip(stream) => stream.read(buffer),
                    Rest::Fault(error) => Err(io::Error::new(error.kind(), error.to_string())),
                    Rest::Unmarked => self.end_without_marker(),
                    Rest::Blocks(_) | Rest::Nothing => Ok(0),
                };
            };
            self.head.extend(job.content.iter().take(bam::MAGIC.len() - self.head.len()));
            self.last_byte = job.content.last().copied().unwrap_or(self.last_byte);
            (self.current, self.consumed) = (job, 0);
        }
        let count = (&self.current.content[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
