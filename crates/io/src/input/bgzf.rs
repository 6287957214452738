//! Inflates BGZF (SAM specification, section 4.1) on several threads.

use std::collections::VecDeque;
use std::io::{self, BufReader, Cursor, Read};
use std::{mem, thread};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use libdeflater::Decompressor;

use super::{COMPRESSED_BUFFER, Codec, Stream, cut_off, damaged, read_full};

const HEADER_LENGTH: usize = 18;
const FOOTER_LENGTH: usize = 8;
const MAX_BLOCK_CONTENT: usize = 1 << 16;
const BLOCKS_PER_JOB: usize = 8;
const JOBS_PER_THREAD: usize = 2;
/// This many threads inflate faster than one thread can hand out the result.
const MAX_THREADS: usize = 8;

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
    fn inflate(mut self, decompressor: &mut Decompressor) -> io::Result<Self> {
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
        Ok(self)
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
    jobs: Sender<(Job, Sender<io::Result<Job>>)>,
    in_flight: VecDeque<Receiver<io::Result<Job>>>,
    max_in_flight: usize,
    current: Job,
    consumed: usize,
}

impl Reader {
    pub fn new(stream: Stream, threads: usize) -> io::Result<Self> {
        let threads = threads.clamp(1, MAX_THREADS);
        let (jobs, queue) = unbounded::<(Job, Sender<io::Result<Job>>)>();
        for _ in 0..threads {
            let queue = queue.clone();
            thread::Builder::new().name("inflate".to_owned()).spawn(move || {
                let mut decompressor = Decompressor::new();
                for (job, reply) in queue {
                    // The reader may be gone, after a fault further up.
                    let _ = reply.send(job.inflate(&mut decompressor));
                }
            })?;
        }
        Ok(Self {
            rest: Rest::Blocks(BufReader::with_capacity(COMPRESSED_BUFFER, stream)),
            last_block_was_empty: false,
            jobs,
            in_flight: VecDeque::new(),
            max_in_flight: threads * JOBS_PER_THREAD,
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
        while self.in_flight.len() < self.max_in_flight && matches!(self.rest, Rest::Blocks(_)) {
            let mut job = mem::take(&mut self.current);
            job.blocks.clear();
            for _ in 0..BLOCKS_PER_JOB {
                self.rest = match mem::replace(&mut self.rest, Rest::Nothing) {
                    Rest::Blocks(stream) => self.read_block(stream, &mut job.blocks).unwrap_or_else(Rest::Fault),
                    other => other,
                };
            }
            let (reply, result) = bounded(1);
            // If the threads are gone, waiting for `result` says so.
            let _ = self.jobs.send((job, reply));
            self.in_flight.push_back(result);
        }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed >= self.current.content.len() {
            self.keep_threads_busy();
            let Some(result) = self.in_flight.pop_front() else {
                return match &mut self.rest {
                    Rest::Gzip(stream) => stream.read(buffer),
                    Rest::Fault(error) => Err(io::Error::new(error.kind(), error.to_string())),
                    Rest::Blocks(_) | Rest::Nothing => Ok(0),
                };
            };
            self.current = result.recv().map_err(io::Error::other)??;
            self.consumed = 0;
        }
        let count = (&self.current.content[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
