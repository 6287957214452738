//! A merge of runs, in ranges of keys that any thread may take.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::{Arc, Mutex, PoisonError};

use super::keyed::{Key, Keyed};
use super::run::{Content, Frame, Run, key_span};
use super::store::Store;
use crate::crew::Crew;
use crate::error::Error;

/// A frame on disk is read once, and kept until all ranges that overlap it have had it.
struct SharedFrame<const N: usize> {
    frame: Frame<N>,
    loaded: Mutex<Loaded<N>>,
}

struct Loaded<const N: usize> {
    records: Option<Arc<Keyed<N>>>,
    ranges_left: usize,
}

/// Each range must be visited once, and they should be taken in order: then about one frame of each run is in memory.
pub(crate) struct Ranges<const N: usize> {
    runs: Vec<Vec<SharedFrame<N>>>,
    /// The lowest key of each range but the first.
    bounds: Vec<Key<N>>,
    store: Arc<Store>,
}

/// A range's place in one run.
struct Cursor<'a, const N: usize> {
    records: Arc<Keyed<N>>,
    next: usize,
    later_frames: &'a [SharedFrame<N>],
}

impl<const N: usize> Ranges<N> {
    /// `bounds` must ascend.
    pub(super) fn new(runs: Vec<Run<N>>, mut bounds: Vec<Key<N>>, store: Arc<Store>) -> Self {
        bounds.dedup();
        let range_of = |key: Key<N>| bounds.partition_point(|&bound| bound <= key);
        let share = |frame: Frame<N>| {
            let ranges_left = range_of(frame.last) - range_of(frame.first) + 1;
            SharedFrame { frame, loaded: Mutex::new(Loaded { records: None, ranges_left }) }
        };
        let runs = runs.into_iter().map(|run| run.frames.into_iter().map(share).collect()).collect();
        Self { runs, bounds, store }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() + 1
    }

    /// Gives the records of one range to `take`, in order.
    pub fn visit(&self, range: usize, mut take: impl FnMut(&Key<N>, &[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let (low, high) = (range.checked_sub(1).map_or([0; N], |before| self.bounds[before]), self.bounds.get(range));
        let is_within = |key: &Key<N>| high.is_none_or(|high| key < high);
        let (mut cursors, mut heads) = (Vec::new(), BinaryHeap::new());
        for frames in &self.runs {
            let [first, later_frames @ ..] = &frames[frames.partition_point(|shared| shared.frame.last < low)..] else {
                continue;
            };
            if is_within(&first.frame.first) {
                let records = self.load(first)?;
                let next = records.entries.partition_point(|entry| entry.key < low);
                if is_within(&records.entries[next].key) {
                    records.prefetch(next);
                    heads.push(Reverse((records.entries[next].key, cursors.len())));
                    cursors.push(Cursor { records, next, later_frames });
                }
            }
        }
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((key, number)) = &mut *head;
            let cursor = &mut cursors[*number];
            take(key, cursor.records.record(cursor.next))?;
            cursor.next += 1;
            if cursor.next == cursor.records.entries.len()
                && let Some(following) = cursor.later_frames.split_off_first()
                && is_within(&following.frame.first)
            {
                (cursor.records, cursor.next) = (self.load(following)?, 0);
            }
            match cursor.records.entries.get(cursor.next).filter(|entry| is_within(&entry.key)) {
                Some(entry) => {
                    *key = entry.key;
                    cursor.records.prefetch(cursor.next);
                }
                None => _ = PeekMut::pop(head),
            }
        }
        Ok(())
    }

    fn load(&self, shared: &SharedFrame<N>) -> Result<Arc<Keyed<N>>, Error> {
        let location = match &shared.frame.content {
            Content::InMemory(records) => return Ok(records.clone()),
            Content::OnDisk(location) => *location,
        };
        let mut loaded = shared.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let records = loaded.records.take().map_or_else(|| self.store.read(location).map(Arc::new), Ok)?;
        loaded.ranges_left -= 1;
        loaded.records = (loaded.ranges_left > 0).then(|| records.clone());
        Ok(records)
    }

    /// Writes one range to disk, in frames of about `frame_memory`.
    pub(super) fn spill(&self, range: usize, frame_memory: usize) -> Result<Vec<Frame<N>>, Error> {
        let (mut writer, mut frames, mut records) = (self.store.writer(), Vec::new(), Keyed::default());
        let mut end_frame = |records: &mut Keyed<N>| {
            let Some((first, last)) = key_span(records) else { return Ok(()) };
            writer.write(records).map(|location| frames.push(Frame { first, last, content: Content::OnDisk(location) }))
        };
        self.visit(range, |key, record| {
            records.bytes.extend_from_slice(record);
            records.push(*key, records.bytes.len());
            if records.memory() < frame_memory { Ok(()) } else { end_frame(&mut records) }
        })?;
        end_frame(&mut records)?;
        Ok(frames)
    }

    /// Frees the memory and all files of the sorter. For gigabytes that takes long, so the threads share it.
    pub fn release(self, crew: &mut Crew) -> Result<(), Error> {
        let (jobs, runs) = (self.store.file_count() + self.runs.len(), Mutex::new(self.runs));
        let release_one = |(): &mut (), job, (): &mut ()| {
            if job < self.store.file_count() {
                self.store.empty_file(job);
            } else {
                let run = runs.lock().unwrap_or_else(PoisonError::into_inner).pop();
                drop(run);
            }
            Ok(())
        };
        crew.run(jobs, || (), release_one, |()| Ok(())).map(drop)
    }

    /// The memory of the runs that were never on disk.
    pub(super) fn into_chunks(self) -> impl Iterator<Item = Keyed<N>> {
        self.runs.into_iter().flatten().filter_map(|shared| match shared.frame.content {
            Content::InMemory(records) => Arc::into_inner(records),
            Content::OnDisk(_) => None,
        })
    }
}
