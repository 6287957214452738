//! The temporary files that hold spilled frames.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use astern_files::temporary;
use lz4::block::{self, CompressionMode};

use crate::keyed::Keyed;

/// A frame is read only once, so speed counts for more than size. This saves a quarter to a half of BAM records.
const MODE: CompressionMode = CompressionMode::FAST(24);
/// File systems let one thread at a time write to a file, so there are several.
const MOST_FILES: usize = 16;

/// Where a frame lies, and what it takes to read it.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    file: usize,
    offset: u64,
    length: usize,
    /// A network file system may take a write and lose it for lack of room.
    checksum: u32,
    content_length: usize,
    records: usize,
}

#[derive(Default)]
struct SpillFile {
    /// Made at the first spill, so that a sort that fits into memory needs no folder.
    file: OnceLock<File>,
    length: AtomicU64,
}

pub(crate) struct Store {
    folder: PathBuf,
    files: Vec<SpillFile>,
    turn: AtomicUsize,
}

impl Store {
    pub fn new(folder: &Path, threads: usize) -> Self {
        let files = (0..threads.clamp(1, MOST_FILES)).map(|_| SpillFile::default()).collect();
        Self { folder: folder.to_owned(), files, turn: AtomicUsize::new(0) }
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    fn file(&self, number: usize) -> io::Result<&File> {
        let slot = &self.files[number].file;
        slot.get().map_or_else(|| temporary::create(&self.folder).map(|new| slot.get_or_init(|| new)), Ok)
    }

    /// Gives back the room of one file, which closing it would do too.
    pub fn empty_file(&self, number: usize) {
        let _ = self.files[number].file.get().map(|file| file.set_len(0));
    }

    pub fn writer(&self) -> io::Result<FrameWriter<'_>> {
        let number = self.turn.fetch_add(1, Relaxed) % self.files.len();
        Ok(FrameWriter { store: self, number, file: self.file(number)?, compressed: Vec::new() })
    }

    pub fn read<const N: usize>(&self, location: Location) -> io::Result<Keyed<N>> {
        let mut compressed = vec![0; location.length];
        let content = self.file(location.file)?.read_exact_at(&mut compressed, location.offset).and_then(|()| {
            match libdeflater::crc32(&compressed) == location.checksum {
                true => block::decompress(&compressed, location.content_length.try_into().ok()),
                false => Err(io::Error::other("it does not hold what was written; is the disk full?")),
            }
        });
        Ok(Keyed::from_flat(content.map_err(|cause| temporary::fault("read", &self.folder, cause))?, location.records))
    }
}

/// What one thread writes frames with.
pub(crate) struct FrameWriter<'a> {
    store: &'a Store,
    number: usize,
    file: &'a File,
    compressed: Vec<u8>,
}

impl FrameWriter<'_> {
    /// Leaves `frame` empty.
    pub fn write<const N: usize>(&mut self, frame: &mut Keyed<N>) -> io::Result<Location> {
        let (records, content_length) = (frame.flatten(), frame.bytes.len());
        let fault = |cause| temporary::fault("write", &self.store.folder, cause);
        self.compressed.resize(block::compress_bound(content_length).map_err(fault)?, 0);
        let length = block::compress_to_buffer(&frame.bytes, Some(MODE), false, &mut self.compressed).map_err(fault)?;
        frame.clear();
        let offset = self.store.files[self.number].length.fetch_add(length as u64, Relaxed);
        self.file.write_all_at(&self.compressed[..length], offset).map_err(fault)?;
        let checksum = libdeflater::crc32(&self.compressed[..length]);
        Ok(Location { file: self.number, offset, length, checksum, content_length, records })
    }
}
