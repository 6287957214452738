//! The files that hold spilled frames. They have no names, so the system removes them however the process ends.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use lz4::block::{self, CompressionMode};

use super::keyed::Keyed;
use crate::error::Error;

/// A frame is read only once, so speed counts for more than size. This saves a quarter to a half of BAM records.
const MODE: CompressionMode = CompressionMode::FAST(24);
/// File systems let one thread at a time write to a file, so there are several.
const MOST_FILES: usize = 16;

/// Where a frame lies, and what it takes to read it.
#[derive(Clone, Copy)]
pub(super) struct Location {
    file: usize,
    offset: u64,
    length: usize,
    /// A network file system may take a write and lose it for lack of room.
    checksum: u32,
    content_length: usize,
    records: usize,
}

pub(super) struct Store {
    folder: PathBuf,
    /// Each with its length.
    files: Vec<(File, AtomicU64)>,
    turn: AtomicUsize,
}

impl Store {
    pub fn new(folder: &Path, threads: usize) -> Result<Self, Error> {
        let create = |_| Ok((tempfile::tempfile_in(folder)?, AtomicU64::new(0)));
        let files = (0..threads.clamp(1, MOST_FILES)).map(create).collect::<io::Result<_>>();
        let files = files.map_err(|cause| Error::temporary(folder, cause))?;
        Ok(Self { folder: folder.to_owned(), files, turn: AtomicUsize::new(0) })
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Gives back the room of one file, which closing it would do too.
    pub fn empty_file(&self, number: usize) {
        let _ = self.files[number].0.set_len(0);
    }

    pub fn writer(&self) -> FrameWriter<'_> {
        let file = self.turn.fetch_add(1, Relaxed) % self.files.len();
        FrameWriter { store: self, file, compressed: Vec::new() }
    }

    pub fn read<const N: usize>(&self, location: Location) -> Result<Keyed<N>, Error> {
        let mut compressed = vec![0; location.length];
        let content = self.files[location.file].0.read_exact_at(&mut compressed, location.offset).and_then(|()| {
            match libdeflater::crc32(&compressed) == location.checksum {
                true => block::decompress(&compressed, location.content_length.try_into().ok()),
                false => Err(io::Error::other("it does not hold what was written; is the disk full?")),
            }
        });
        let fault = |cause| Error::reading(&format!("a temporary file in {}", self.folder.display()), cause);
        Ok(Keyed::from_flat(content.map_err(fault)?, location.records))
    }
}

/// What one thread writes frames with.
pub(super) struct FrameWriter<'a> {
    store: &'a Store,
    file: usize,
    compressed: Vec<u8>,
}

impl FrameWriter<'_> {
    /// Leaves `frame` empty.
    pub fn write<const N: usize>(&mut self, frame: &mut Keyed<N>) -> Result<Location, Error> {
        let (records, content_length) = (frame.flatten(), frame.bytes.len());
        let fault = |cause| Error::temporary(&self.store.folder, cause);
        self.compressed.resize(block::compress_bound(content_length).map_err(fault)?, 0);
        let length = block::compress_to_buffer(&frame.bytes, Some(MODE), false, &mut self.compressed).map_err(fault)?;
        frame.clear();
        let (file, file_length) = &self.store.files[self.file];
        let offset = file_length.fetch_add(length as u64, Relaxed);
        file.write_all_at(&self.compressed[..length], offset).map_err(fault)?;
        let checksum = libdeflater::crc32(&self.compressed[..length]);
        Ok(Location { file: self.file, offset, length, checksum, content_length, records })
    }
}
