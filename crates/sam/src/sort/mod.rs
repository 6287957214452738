//! Sorts records of any size by a key of `N` words, in bounded memory.
//!
//! When memory is full, its records are sorted and spilled as a *run* of compressed frames. All runs go into one file
//! without a name, which the system removes however the process ends.

mod merge;

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use astern_cpu::ordered::{self, Done, Stages};
pub(crate) use merge::Merge;
use rayon::slice::ParallelSliceMut;

use crate::error::Error;
use crate::output::temporary_error;

/// A merge holds two frames of each run.
const FRAME_LENGTH: usize = 256 << 10;
/// One of zstd's fast levels: a run is read only once.
const SPILL_LEVEL: i32 = -1;

struct Entry<const N: usize> {
    key: [u64; N],
    bytes: Range<usize>,
}

/// Records with their keys.
#[derive(Default)]
pub(crate) struct Keyed<const N: usize> {
    entries: Vec<Entry<N>>,
    bytes: Vec<u8>,
}

impl<const N: usize> Keyed<N> {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
    }

    /// Gives `key` to the bytes from the end of the last record up to `end`.
    #[inline(always)]
    pub fn push(&mut self, key: [u64; N], end: usize) {
        let start = self.entries.last().map_or(0, |entry| entry.bytes.end);
        self.entries.push(Entry { key, bytes: start..end });
    }

    /// The records' bytes, one after the other.
    pub fn bytes_mut(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    /// Records with equal keys keep their order.
    fn sort(&mut self) {
        self.entries.par_sort_unstable_by(|a, b| a.key.cmp(&b.key).then(a.bytes.start.cmp(&b.bytes.start)));
    }

    /// Record `index`. The records lie all over memory once sorted, so this starts to load one that comes soon.
    #[inline(always)]
    fn visit(&self, index: usize) -> ([u64; N], &[u8]) {
        const LOOK_AHEAD: usize = 8;
        const CACHE_LINE: usize = 64;
        if let Some(later) = self.entries.get(index + LOOK_AHEAD) {
            later.bytes.clone().step_by(CACHE_LINE).for_each(|at| astern_cpu::prefetch(&self.bytes, at));
        }
        let entry = &self.entries[index];
        (entry.key, &self.bytes[entry.bytes.clone()])
    }

    fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..])
    }
}

/// Where a frame lies in the file, and the length of its content.
#[derive(Clone, Copy)]
struct Frame {
    offset: u64,
    length: usize,
    content_length: usize,
}

pub(crate) struct Sorter<const N: usize> {
    held: Keyed<N>,
    memory: usize,
    threads: usize,
    folder: PathBuf,
    file: File,
    file_length: u64,
    runs: Vec<Vec<Frame>>,
}

impl<const N: usize> Sorter<N> {
    pub fn new(memory: usize, folder: &Path, threads: usize) -> Result<Self, Error> {
        let file = tempfile::tempfile_in(folder).map_err(|cause| temporary_error(folder, cause))?;
        Ok(Self {
            held: Keyed::default(),
            memory,
            threads,
            folder: folder.to_owned(),
            file,
            file_length: 0,
            runs: Vec::new(),
        })
    }

    pub fn add(&mut self, records: &Keyed<N>) -> Result<(), Error> {
        if self.held.memory() + records.memory() > self.memory {
            self.spill()?;
        }
        let start = self.held.bytes.len();
        let moved =
            |entry: &Entry<N>| Entry { key: entry.key, bytes: start + entry.bytes.start..start + entry.bytes.end };
        self.held.entries.extend(records.entries.iter().map(moved));
        self.held.bytes.extend_from_slice(&records.bytes);
        Ok(())
    }

    /// A frame's content is, for each record, its key, its length and its bytes.
    fn spill(&mut self) -> Result<(), Error> {
        #[derive(Default)]
        struct Worker {
            entries: Range<usize>,
            content: Vec<u8>,
            compressor: Option<zstd::bulk::Compressor<'static>>,
        }
        self.held.sort();
        let (held, mut run) = (&self.held, Vec::new());
        let entries_per_frame = FRAME_LENGTH * held.entries.len() / held.memory().max(1);
        let step = entries_per_frame.max(1);
        let mut frames = (0..held.entries.len()).step_by(step).map(|start| start..held.entries.len().min(start + step));
        let fault = |cause| temporary_error(&self.folder, cause);
        let stages = Stages {
            take: |worker: &mut Worker| Ok(frames.next().map(|entries| worker.entries = entries).is_some()),
            work: |worker: &mut Worker, (compressed, content_length): &mut (Vec<u8>, usize)| {
                worker.content.clear();
                for index in worker.entries.clone() {
                    let (key, bytes) = held.visit(index);
                    worker.content.extend_from_slice(key.map(u64::to_le_bytes).as_flattened());
                    worker.content.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
                    worker.content.extend_from_slice(bytes);
                }
                *content_length = worker.content.len();
                compressed.clear();
                compressed.reserve(zstd::zstd_safe::compress_bound(*content_length));
                let compressor = match &mut worker.compressor {
                    Some(compressor) => compressor,
                    none => none.insert(zstd::bulk::Compressor::new(SPILL_LEVEL).map_err(fault)?),
                };
                compressor.compress_to_buffer(&worker.content, compressed).map(|_| Done::All).map_err(fault)
            },
            hand_on: |(compressed, content_length): &mut (Vec<u8>, usize)| {
                run.push(Frame { offset: self.file_length, length: compressed.len(), content_length: *content_length });
                self.file_length += compressed.len() as u64;
                self.file.write_all(compressed).map_err(fault)
            },
        };
        ordered::run(self.threads, &AtomicBool::new(false), Worker::default, stages)?;
        self.runs.push(run);
        self.held.clear();
        Ok(())
    }

    /// All records, in order.
    pub fn finish(mut self) -> Result<Merge<N>, Error> {
        self.held.sort();
        Merge::new(self.held, self.runs, self.file, self.folder)
    }
}
