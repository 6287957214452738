//! Merges the spilled runs and the records still in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::{io, vec};

use crossbeam_channel::{Receiver, bounded};

use super::{Frame, Keyed};
use crate::error::Error;

/// A spilled run. The frame after the current one is inflated on `rayon`'s pool meanwhile.
struct Run {
    file: Arc<File>,
    frames: vec::IntoIter<Frame>,
    coming: Option<Receiver<io::Result<Vec<u8>>>>,
    content: Vec<u8>,
    position: usize,
}

impl Run {
    fn request_frame(&mut self) {
        self.coming = self.frames.next().map(|frame| {
            let (file, (reply, coming)) = (self.file.clone(), bounded(1));
            rayon::spawn(move || {
                let mut compressed = vec![0; frame.length];
                let read = file.read_exact_at(&mut compressed, frame.offset);
                // Nobody listens if the merge has failed.
                let _ = reply.send(read.and_then(|()| zstd::bulk::decompress(&compressed, frame.content_length)));
            });
            coming
        });
    }

    /// The key of the next record, unless the run has ended.
    fn next_key<const N: usize>(&mut self) -> io::Result<Option<[u64; N]>> {
        if self.position == self.content.len() {
            let Some(coming) = &self.coming else { return Ok(None) };
            (self.content, self.position) = (coming.recv().map_err(io::Error::other)??, 0);
            self.request_frame();
        }
        let words = self.take(8 * N).as_chunks().0;
        Ok(Some(std::array::from_fn(|i| u64::from_le_bytes(words[i]))))
    }

    /// The bytes that belong to the key.
    fn next_bytes(&mut self) -> &[u8] {
        let length = u32::from_le_bytes(self.take(4).as_chunks().0[0]);
        self.take(length as usize)
    }

    fn take(&mut self, length: usize) -> &[u8] {
        self.position += length;
        &self.content[self.position - length..self.position]
    }
}

pub(crate) struct Merge<const N: usize> {
    runs: Vec<Run>,
    held: Keyed<N>,
    next_held: usize,
    /// The next key of each source, with its number: that of a run, or one more for memory. Earlier sources win ties.
    heads: BinaryHeap<Reverse<([u64; N], usize)>>,
    folder: PathBuf,
}

impl<const N: usize> Merge<N> {
    pub(super) fn new(held: Keyed<N>, runs: Vec<Vec<Frame>>, file: File, folder: PathBuf) -> Result<Self, Error> {
        let file = Arc::new(file);
        let mut heads: BinaryHeap<_> =
            held.entries.first().map(|entry| Reverse((entry.key, runs.len()))).into_iter().collect();
        let open = |frames: Vec<Frame>| Run {
            file: file.clone(),
            frames: frames.into_iter(),
            coming: None,
            content: Vec::new(),
            position: 0,
        };
        let mut runs: Vec<_> = runs.into_iter().map(open).collect();
        runs.iter_mut().for_each(Run::request_frame);
        for (number, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next_key().map_err(|cause| unreadable(&folder, cause))?.map(|key| Reverse((key, number))));
        }
        Ok(Self { runs, held, next_held: 0, heads, folder })
    }

    /// Gives the next record to `take`, or returns `false` at the end.
    #[inline]
    pub fn next(&mut self, take: impl FnOnce([u64; N], &[u8])) -> Result<bool, Error> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(false) };
        let Reverse((key, source)) = *head;
        let next_key = if let Some(run) = self.runs.get_mut(source) {
            take(key, run.next_bytes());
            run.next_key().map_err(|cause| unreadable(&self.folder, cause))?
        } else {
            take(key, self.held.visit(self.next_held).1);
            self.next_held += 1;
            self.held.entries.get(self.next_held).map(|entry| entry.key)
        };
        match next_key {
            Some(key) => *head = Reverse((key, source)),
            None => _ = PeekMut::pop(head),
        }
        Ok(true)
    }
}

fn unreadable(folder: &std::path::Path, cause: io::Error) -> Error {
    Error::reading(&format!("a temporary file in {}", folder.display()), cause)
}
