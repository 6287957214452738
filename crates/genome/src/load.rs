//! Brings an index file into memory, and checks it.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use astern_fm_index::internal::{WordBuffer, Words};
use rayon::prelude::*;

use crate::error::{OpenError, OpenFault};
use crate::genome::Genome;
use crate::header::{CHUNK_WORDS, HEADER_WORDS, Header, Reads, checksum, damaged};
use crate::{format, huge_pages};

/// How an index gets into memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loading {
    /// [`Loading::Map`], unless only [`Loading::Read`] gets huge pages, in which searching is much quicker.
    #[default]
    Auto,
    /// Read it into memory of this process's own, in huge pages where the system has them.
    Read,
    /// Map the file, so that it opens at once and all processes share one copy. The file may be replaced, as
    /// `astern-index` does it, but must not be overwritten in place while it is in use.
    Map,
}

impl Genome {
    /// Opens the index file at `path` and verifies all its checksums, on the current `rayon` pool.
    /// [`find`](crate::find) gives the path for a prefix.
    pub fn open(path: impl AsRef<Path>, loading: Loading) -> Result<Self, OpenError> {
        Self::open_for(path.as_ref(), loading, Reads::Any)
    }

    /// The same for one kind of reads. What they do not need is neither loaded nor verified.
    pub fn open_for(path: &Path, loading: Loading, reads: Reads) -> Result<Self, OpenError> {
        open(path, loading, reads).map_err(|fault| OpenError { path: path.into(), fault })
    }
}

fn open(path: &Path, loading: Loading, reads: Reads) -> Result<Genome, OpenFault> {
    // Opening a FIFO could wait for ever.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file").into());
    }
    let file = File::open(path)?;
    let mut start = Vec::new();
    (&file).take(HEADER_WORDS as u64 * 8).read_to_end(&mut start)?;
    let header = Header::parse(&start, file.metadata()?.len())?;
    let place = header.sections().checksums;
    let mut checksums = vec![0; place.len()];
    read_words(&file, place.start, &mut checksums)?;
    let mapping = match loading {
        Loading::Auto => map(&file).ok().filter(|mapping| !huge_pages::are_available() || huge_pages::hold(mapping)),
        Loading::Read => None,
        Loading::Map => Some(map(&file)?),
    };
    let unused = reads.unused(&header.sections()).unwrap_or_default();
    let is_needed = |chunk: usize| chunk * CHUNK_WORDS < unused.start || (chunk + 1) * CHUNK_WORDS > unused.end;
    let words = match mapping {
        Some(mapping) => verify_mapping(&mapping, place.start, &checksums, &is_needed)?,
        None => read(&file, place.start, &checksums, &is_needed)?,
    };
    format::decode(&header, &words, reads)
}

/// Tells by its number whether a chunk is needed.
type Needed<'a> = &'a (dyn Fn(usize) -> bool + Sync);

fn read_words(file: &File, offset: usize, words: &mut [u64]) -> io::Result<()> {
    file.read_exact_at(bytemuck::cast_slice_mut(words), offset as u64 * 8)
}

fn read(file: &File, len: usize, checksums: &[u64], is_needed: Needed<'_>) -> Result<Words, OpenFault> {
    let mut words = WordBuffer::zeroed(len)?;
    words.par_chunks_mut(CHUNK_WORDS).enumerate().filter(|chunk| is_needed(chunk.0)).try_for_each(
        |(number, chunk)| {
            read_words(file, number * CHUNK_WORDS, chunk)?;
            verify(number, chunk, checksums)
        },
    )?;
    Ok(words.freeze()?)
}

fn map(file: &File) -> io::Result<Words> {
    // SAFETY: astern never changes an index in place, and `Loading::Map` asks the same of its user.
    unsafe { Words::map(file) }
}

fn verify_mapping(mapping: &Words, len: usize, checksums: &[u64], is_needed: Needed<'_>) -> Result<Words, OpenFault> {
    let words = mapping.slice(0..len).ok_or_else(|| damaged("it changed while it was being read"))?;
    words
        .par_chunks(CHUNK_WORDS)
        .enumerate()
        .filter(|chunk| is_needed(chunk.0))
        .try_for_each(|(number, chunk)| verify(number, chunk, checksums))?;
    Ok(words)
}

fn verify(number: usize, chunk: &[u64], checksums: &[u64]) -> Result<(), OpenFault> {
    if checksum(chunk) == checksums[number] {
        return Ok(());
    }
    let start = number * CHUNK_WORDS * 8;
    Err(damaged(format!("the checksum of bytes {start} to {} is wrong", start + chunk.len() * 8)))
}
