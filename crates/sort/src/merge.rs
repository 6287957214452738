//! A merge of runs, in sections that any thread may take.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use astern_threads::Workers;

use crate::keyed::{Key, Keyed};
use crate::run::{Content, Frame, Run, key_span};
use crate::store::Store;
use crate::tournament::Tournament;

/// A frame on disk is read once, and kept until all sections that overlap it have had it.
struct SharedFrame<const N: usize> {
    frame: Frame<N>,
    loaded: Mutex<Loaded<N>>,
}

struct Loaded<const N: usize> {
    records: Option<Arc<Keyed<N>>>,
    sections_left: usize,
}

/// All records of a sorter, in order.
///
/// Each section must be opened once, and they should be taken in order: then about one frame of each run is in memory.
pub struct Merge<const N: usize> {
    runs: Vec<Vec<SharedFrame<N>>>,
    /// The lowest key of each range but the first.
    bounds: Vec<Key<N>>,
    ranges_per_section: usize,
    store: Arc<Store>,
}

/// Consecutive ranges of a [`Merge`].
pub struct Section<'a, const N: usize> {
    merge: &'a Merge<N>,
    /// The ranges that are yet to be visited.
    ranges: Range<usize>,
    /// The lowest key after the section, unless it is the last.
    end: Option<&'a Key<N>>,
    cursors: Vec<Cursor<'a, N>>,
    /// The next key of each cursor, while it has one within the section.
    heads: Tournament<N>,
}

/// How far a section has got in one run.
struct Cursor<'a, const N: usize> {
    records: Arc<Keyed<N>>,
    next: usize,
    later_frames: &'a [SharedFrame<N>],
}

fn is_before<const N: usize>(key: &Key<N>, end: Option<&Key<N>>) -> bool {
    end.is_none_or(|end| key < end)
}

impl<const N: usize> Merge<N> {
    /// `bounds` must ascend.
    pub(crate) fn new(
        runs: Vec<Run<N>>,
        mut bounds: Vec<Key<N>>,
        ranges_per_section: usize,
        store: Arc<Store>,
    ) -> Self {
        bounds.dedup();
        let section_of = |key: Key<N>| bounds.partition_point(|&bound| bound <= key) / ranges_per_section;
        let share = |frame: Frame<N>| {
            let sections_left = section_of(frame.last) - section_of(frame.first) + 1;
            SharedFrame { frame, loaded: Mutex::new(Loaded { records: None, sections_left }) }
        };
        let runs = runs.into_iter().map(|run| run.frames.into_iter().map(share).collect()).collect();
        Self { runs, bounds, ranges_per_section, store }
    }

    /// At least one.
    pub fn section_count(&self) -> usize {
        (self.bounds.len() + 1).div_ceil(self.ranges_per_section)
    }

    /// Finds the start of a section in each run.
    pub fn section(&self, number: usize) -> io::Result<Section<'_, N>> {
        let first_range = number * self.ranges_per_section;
        let ranges = first_range..(first_range + self.ranges_per_section).min(self.bounds.len() + 1);
        let start = first_range.checked_sub(1).map_or([0; N], |before| self.bounds[before]);
        let end = self.bounds.get(ranges.end - 1);
        let (mut cursors, mut heads) = (Vec::new(), Vec::new());
        for frames in &self.runs {
            let [first, later_frames @ ..] = &frames[frames.partition_point(|shared| shared.frame.last < start)..]
            else {
                continue;
            };
            if is_before(&first.frame.first, end) {
                let records = self.load(first)?;
                let next = records.entries.partition_point(|entry| entry.key < start);
                if is_before(&records.entries[next].key, end) {
                    records.prefetch(next);
                    heads.push(Some(records.entries[next].key));
                    cursors.push(Cursor { records, next, later_frames });
                }
            }
        }
        Ok(Section { merge: self, ranges, end, cursors, heads: Tournament::new(heads) })
    }

    fn load(&self, shared: &SharedFrame<N>) -> io::Result<Arc<Keyed<N>>> {
        let location = match &shared.frame.content {
            Content::InMemory(records) => return Ok(records.clone()),
            Content::OnDisk(location) => *location,
        };
        let mut loaded = shared.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let records = loaded.records.take().map_or_else(|| self.store.read(location).map(Arc::new), Ok)?;
        loaded.sections_left -= 1;
        loaded.records = (loaded.sections_left > 0).then(|| records.clone());
        Ok(records)
    }

    /// Writes one section to disk, in frames of about `frame_memory`.
    pub(crate) fn spill(&self, section: usize, frame_memory: usize) -> io::Result<Vec<Frame<N>>> {
        let (mut writer, mut frames, mut records) = (self.store.writer()?, Vec::new(), Keyed::default());
        let mut end_frame = |records: &mut Keyed<N>| {
            let Some((first, last)) = key_span(records) else { return Ok(()) };
            writer.write(records).map(|location| frames.push(Frame { first, last, content: Content::OnDisk(location) }))
        };
        self.section(section)?.try_visit(|key, record| {
            records.bytes.extend_from_slice(record);
            records.push(*key, records.bytes.len());
            if records.memory() < frame_memory { Ok(()) } else { end_frame(&mut records) }
        })?;
        end_frame(&mut records)?;
        Ok(frames)
    }

    /// Frees the memory and all files of the sorter. For gigabytes that takes long, so the workers share it.
    pub fn release(self, workers: &mut Workers) {
        let (jobs, runs) = (self.store.file_count() + self.runs.len(), Mutex::new(self.runs));
        workers.for_each(jobs, |job| {
            if job < self.store.file_count() {
                self.store.empty_file(job);
            } else {
                let run = runs.lock().unwrap_or_else(PoisonError::into_inner).pop();
                drop(run);
            }
        });
    }

    /// The memory of the runs that were never on disk.
    pub(crate) fn into_chunks(self) -> impl Iterator<Item = Keyed<N>> {
        self.runs.into_iter().flatten().filter_map(|shared| match shared.frame.content {
            Content::InMemory(records) => Arc::into_inner(records),
            Content::OnDisk(_) => None,
        })
    }
}

impl<const N: usize> Section<'_, N> {
    /// Gives the records of the next range to `take`, in order. Returns `false` if no range was left.
    pub fn visit_range(&mut self, mut take: impl FnMut(&Key<N>, &[u8])) -> io::Result<bool> {
        let Some(range) = self.ranges.next() else { return Ok(false) };
        let take = |key: &Key<N>, record: &[u8]| {
            take(key, record);
            Ok(())
        };
        self.advance_to(self.merge.bounds.get(range), take).map(|()| true)
    }

    /// Gives all records to `take`, in order.
    pub fn visit(mut self, mut take: impl FnMut(&Key<N>, &[u8])) -> io::Result<()> {
        while self.visit_range(&mut take)? {}
        Ok(())
    }

    fn try_visit(mut self, take: impl FnMut(&Key<N>, &[u8]) -> io::Result<()>) -> io::Result<()> {
        self.advance_to(self.end, take)
    }

    fn advance_to(
        &mut self,
        stop: Option<&Key<N>>,
        mut take: impl FnMut(&Key<N>, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        while let Some((key, number)) = self.heads.winner().filter(|(key, _)| is_before(key, stop)) {
            let cursor = &mut self.cursors[number];
            take(key, cursor.records.record(cursor.next))?;
            cursor.next += 1;
            if cursor.next == cursor.records.entries.len()
                && let Some(following) = cursor.later_frames.split_off_first()
                && is_before(&following.frame.first, self.end)
            {
                (cursor.records, cursor.next) = (self.merge.load(following)?, 0);
            }
            let next =
                cursor.records.entries.get(cursor.next).map(|entry| entry.key).filter(|key| is_before(key, self.end));
            if next.is_some() {
                cursor.records.prefetch(cursor.next);
            }
            self.heads.replace_winner(next);
        }
        Ok(())
    }
}
