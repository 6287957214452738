//! The temporary files that hold spilled frames.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use astern_files::temporary;
use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::{CParameter, ParamSwitch, compress_bound};

use crate::keyed::Keyed;

/// One of zstd's fast levels, since a frame is read only once. Those levels store literals as they are, which for bases
/// and qualities would make a frame a third larger, so their coding is turned on.
const LEVEL: i32 = -3;
/// File systems let one thread at a time write to a file, so there are several.
const MOST_FILES: usize = 16;

thread_local! {
    /// Making one takes about as long as inflating a small frame.
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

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
        let mut compressor = Compressor::new(LEVEL)?;
        compressor.set_parameter(CParameter::LiteralCompressionMode(ParamSwitch::Enable))?;
        Ok(FrameWriter { store: self, number, file: self.file(number)?, compressor, compressed: Vec::new() })
    }

    pub fn read<const N: usize>(&self, location: Location) -> io::Result<Keyed<N>> {
        let mut compressed = vec![0; location.length];
        let content = self.file(location.file)?.read_exact_at(&mut compressed, location.offset).and_then(|()| {
            match libdeflater::crc32(&compressed) == location.checksum {
                true => DECOMPRESSOR.with_borrow_mut(|zstd| zstd.decompress(&compressed, location.content_length)),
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
    compressor: Compressor<'static>,
    compressed: Vec<u8>,
}

impl FrameWriter<'_> {
    /// Leaves `frame` empty.
    pub fn write<const N: usize>(&mut self, frame: &mut Keyed<N>) -> io::Result<Location> {
        let (records, content_length) = (frame.flatten(), frame.bytes.len());
        let fault = |cause| temporary::fault("write", &self.store.folder, cause);
        self.compressed.clear();
        self.compressed.reserve(compress_bound(content_length));
        let length = self.compressor.compress_to_buffer(&frame.bytes, &mut self.compressed).map_err(fault)?;
        frame.clear();
        let offset = self.store.files[self.number].length.fetch_add(length as u64, Relaxed);
        self.file.write_all_at(&self.compressed, offset).map_err(fault)?;
        let checksum = libdeflater::crc32(&self.compressed);
        Ok(Location { file: self.number, offset, length, checksum, content_length, records })
    }
}
