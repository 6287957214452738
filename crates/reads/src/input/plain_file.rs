//! A regular file, which threads can read at any offset, and which tells how far it has been read.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stream::Stream;

#[derive(Clone)]
pub(crate) struct PlainFile {
    file: Arc<File>,
    position: Arc<AtomicU64>,
}

impl PlainFile {
    pub fn new(file: File, position: Arc<AtomicU64>) -> Self {
        Self { file: Arc::new(file), position }
    }

    /// Whether offsets count from where reading begins. An inherited descriptor may have been read from already.
    pub fn is_at_start(&self) -> bool {
        (&*self.file).stream_position().is_ok_and(|position| position == 0)
    }

    pub fn report_position(&self, position: u64) {
        self.position.store(position, Relaxed);
    }

    /// The file from `offset` on. It takes the place of any earlier stream of this file.
    pub fn stream_from(&self, offset: u64) -> io::Result<Stream> {
        self.report_position((&*self.file).seek(SeekFrom::Start(offset))?);
        Ok(Box::new(self.clone()))
    }

    /// A reader that disturbs no other.
    pub fn reader_at(&self, offset: u64) -> impl Read {
        ReaderAt { file: &self.file, offset }
    }
}

impl Read for PlainFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.file).read(buffer).inspect(|&count| _ = self.position.fetch_add(count as u64, Relaxed))
    }
}

struct ReaderAt<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for ReaderAt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(buffer, self.offset).inspect(|&count| self.offset += count as u64)
    }
}
