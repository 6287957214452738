//! Writes an index file in whole chunks, and takes their checksums on the way.
//!
//! A chunk is one huge page. Written in one piece, it stays one in Linux's page cache, so that the new file can be
//! mapped at full speed.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::header::{CHUNK_WORDS, checksum};

struct Chunk {
    words: Vec<u64>,
    filled: usize,
}

pub(crate) struct ChunkWriter<'a> {
    file: &'a File,
    /// The words before the checksums.
    len: usize,
    /// Those being filled, and those with padding between two sections, which never fill up.
    open: BTreeMap<usize, Chunk>,
    checksums: Vec<Option<u64>>,
}

impl<'a> ChunkWriter<'a> {
    pub fn new(file: &'a File, checksums: Range<usize>) -> Self {
        Self { file, len: checksums.start, open: BTreeMap::new(), checksums: vec![None; checksums.len()] }
    }

    /// Takes words at an offset. No word may come twice; those that never come are zero.
    pub fn put(&mut self, mut offset: usize, mut words: &[u64]) -> io::Result<()> {
        while !words.is_empty() {
            let (number, start) = (offset / CHUNK_WORDS, offset % CHUNK_WORDS);
            let part;
            (part, words) = words.split_at(words.len().min(CHUNK_WORDS - start));
            let chunk = self.chunk(number);
            chunk.words[start..start + part.len()].copy_from_slice(part);
            chunk.filled += part.len();
            if chunk.filled == CHUNK_WORDS {
                self.close(number)?;
            }
            offset += part.len();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        let checksums = (0..self.checksums.len())
            .map(|number| self.checksums[number].map_or_else(|| self.close(number), Ok))
            .collect::<io::Result<Vec<u64>>>()?;
        self.write(self.len, &checksums)
    }

    fn chunk(&mut self, number: usize) -> &mut Chunk {
        let len = CHUNK_WORDS.min(self.len - number * CHUNK_WORDS);
        self.open.entry(number).or_insert_with(|| Chunk { words: vec![0; len], filled: 0 })
    }

    fn close(&mut self, number: usize) -> io::Result<u64> {
        let words = std::mem::take(&mut self.chunk(number).words);
        self.open.remove(&number);
        self.write(number * CHUNK_WORDS, &words)?;
        Ok(*self.checksums[number].insert(checksum(&words)))
    }

    fn write(&self, offset: usize, words: &[u64]) -> io::Result<()> {
        self.file.write_all_at(bytemuck::cast_slice(words), offset as u64 * 8)
    }
}
