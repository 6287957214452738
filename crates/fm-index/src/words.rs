//! Memory for an index: 64-bit words in huge pages, or in a mapped file.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::{Deref, DerefMut, Range};
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Writable words that start on a cache line and, where the system allows it, lie in huge pages. Random access to
/// gigabytes is several times slower in small pages.
pub struct WordBuffer {
    map: MmapMut,
    len: usize,
}

impl WordBuffer {
    /// Reserves `len` words of zeros. They take up memory only once they are touched.
    pub fn zeroed(len: usize) -> io::Result<Self> {
        let bytes = len.checked_mul(8).filter(|&bytes| bytes < usize::MAX / 2).ok_or(io::ErrorKind::OutOfMemory)?;
        // Linux aligns a mapping to huge pages only if its length is a multiple of them.
        let bytes = if bytes < HUGE_PAGE_BYTES { bytes.max(8) } else { bytes.next_multiple_of(HUGE_PAGE_BYTES) };
        let map = MmapMut::map_anon(bytes)?;
        #[cfg(target_os = "linux")]
        let _only_a_hint = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, len })
    }

    /// Makes the words read-only and shareable.
    pub fn freeze(self) -> io::Result<Words> {
        Ok(Words::from_map(self.map.make_read_only()?, self.len))
    }
}

impl Deref for WordBuffer {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        // SAFETY: the mapping is page-aligned and holds at least `len` words.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.len) }
    }
}

impl DerefMut for WordBuffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.len) }
    }
}

/// Read-only words. Clones and slices share the memory.
#[derive(Clone)]
pub struct Words {
    start: *const u64,
    len: usize,
    owner: Arc<Mmap>,
}

// SAFETY: the words are never written, and `owner`, which is `Send`, keeps them alive.
unsafe impl Send for Words {}
// SAFETY: as above.
unsafe impl Sync for Words {}

impl Words {
    fn from_map(map: Mmap, len: usize) -> Self {
        assert!(len <= map.len() / 8);
        Self { start: map.as_ptr().cast(), len, owner: Arc::new(map) }
    }

    /// Maps the whole words of a file, which processes then share through the page cache.
    ///
    /// # Safety
    /// The file must not be written to or shortened while the words are in use. It may be renamed or deleted.
    pub unsafe fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the caller promises that the file does not change.
        let map = unsafe { Mmap::map(file)? };
        #[cfg(target_os = "linux")]
        let _only_a_hint = map.advise(memmap2::Advice::HugePage);
        let len = map.len() / 8;
        Ok(Self::from_map(map, len))
    }

    /// The words in `range`, or `None` if it is out of bounds.
    pub fn slice(&self, range: Range<usize>) -> Option<Self> {
        let part = self.get(range)?;
        Some(Self { start: part.as_ptr(), len: part.len(), owner: Arc::clone(&self.owner) })
    }
}

impl Deref for Words {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        // SAFETY: `start` and `len` describe aligned words within `owner`.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}
