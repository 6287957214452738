//! Takes records from all workers at once, and has them spill together when memory is full.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{io, mem};

use astern_threads::Workers;

use crate::keyed::{Key, Keyed};
use crate::merge::Merge;
use crate::run::{Frame, Run};
use crate::store::Store;

/// Memory is dealt out in this many parts. One is for the chunks that are being filled, and one more for those that are
/// filled while the last ranges of a spill are written.
const PARTS: usize = 8;
/// Sorting a larger chunk would hold up the blocks behind it.
const MOST_CHUNK_MEMORY: usize = 32 << 20;
/// A merge may hold a frame of each run in half the memory. Frames are sized for this many runs, within these limits.
const RUNS_IN_ONE_MERGE: usize = 512;
const FRAME_MEMORY: [usize; 2] = [16 << 10, 256 << 10];
/// Enough that all threads end a merge at about the same time.
const SECTIONS_PER_THREAD: usize = 4;
/// So a range of the last merge has half a megabyte on average, and seldom three times that.
const SAMPLES_PER_RANGE: usize = 4;
/// Opening a section costs a search and a lock in every run. So a section gets one range for this many runs, up to a
/// limit that keeps a worker's buffers small.
const RUNS_PER_RANGE: usize = 8;
const MOST_RANGES_PER_SECTION: usize = 8;

/// Sorts the records that any number of threads add.
pub struct Sorter<const N: usize> {
    memory: usize,
    threads: usize,
    store: Arc<Store>,
    state: Mutex<State<N>>,
    spill_has_ended: Condvar,
}

#[derive(Default)]
struct State<const N: usize> {
    /// Chunks with room, of which each worker borrows one at a time.
    open: Vec<Keyed<N>>,
    /// Chunks that were spilled. Using them again saves page faults.
    spare: Vec<Keyed<N>>,
    held: Vec<Run<N>>,
    held_memory: usize,
    spill: Option<Spill<N>>,
    spilled: Vec<Run<N>>,
}

/// A merge of the held runs to disk that is under way.
struct Spill<const N: usize> {
    merge: Arc<Merge<N>>,
    samples: Vec<Key<N>>,
    memory: usize,
    taken: usize,
    /// The number and the frames of each range that is done.
    written: Vec<(usize, Vec<Frame<N>>)>,
}

impl<const N: usize> State<N> {
    fn hold(&mut self, run: Run<N>, memory: usize) {
        self.held.push(run);
        self.held_memory += memory;
    }

    /// Returns whether that was the last range of the spill.
    fn end_range(&mut self, range: usize, frames: Vec<Frame<N>>) -> bool {
        self.spill.as_mut().expect("a spill lasts until all its ranges end").written.push((range, frames));
        let Some(mut spill) = self.spill.take_if(|spill| spill.written.len() == spill.merge.section_count()) else {
            return false;
        };
        spill.written.sort_unstable_by_key(|(range, _)| *range);
        let frames = spill.written.into_iter().flat_map(|(_, frames)| frames).collect();
        self.spilled.push(Run { frames, samples: spill.samples });
        self.spare.extend(Arc::into_inner(spill.merge).into_iter().flat_map(Merge::into_chunks));
        self.spare.iter_mut().for_each(Keyed::clear);
        true
    }
}

fn samples_of<const N: usize>(runs: &mut [Run<N>]) -> Vec<Key<N>> {
    let mut samples: Vec<_> = runs.iter_mut().flat_map(|run| mem::take(&mut run.samples)).collect();
    // Each run's are in order, which the stable sort gains from.
    samples.sort();
    samples
}

fn every<const N: usize>(step: usize, samples: &[Key<N>]) -> impl Iterator<Item = Key<N>> {
    samples.iter().copied().skip(step - 1).step_by(step)
}

impl<const N: usize> Sorter<N> {
    /// What exceeds `memory` is spilled into `folder`.
    pub fn new(memory: usize, folder: &Path, threads: usize) -> Self {
        let store = Arc::new(Store::new(folder, threads));
        Self { memory, threads, store, state: Mutex::default(), spill_has_ended: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State<N>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn frame_memory(&self) -> usize {
        (self.memory / 2 / RUNS_IN_ONE_MERGE).clamp(FRAME_MEMORY[0], FRAME_MEMORY[1])
    }

    /// Copies `records`, and then helps with any spill.
    pub fn add(&self, records: &Keyed<N>) -> io::Result<()> {
        let chunk_memory = (self.memory / PARTS / self.threads).min(MOST_CHUNK_MEMORY);
        let mut chunk = {
            let mut state = self.state();
            state.open.pop().or_else(|| state.spare.pop()).unwrap_or_default()
        };
        chunk.append(records, chunk_memory);
        let memory = chunk.memory();
        if memory + records.memory() <= chunk_memory {
            self.state().open.push(chunk);
        } else {
            let run = Run::of(chunk);
            self.state().hold(run, memory);
        }
        self.make_room()
    }

    fn make_room(&self) -> io::Result<()> {
        let (part, mut state) = (self.memory / PARTS, self.state());
        loop {
            let held_memory = state.held_memory;
            match &mut state.spill {
                Some(spill) if spill.taken < spill.merge.section_count() => {
                    let (merge, range) = (spill.merge.clone(), spill.taken);
                    spill.taken += 1;
                    drop(state);
                    let mut frames = merge.spill(range, self.frame_memory());
                    drop(merge);
                    // A range that fails ends too, so that nobody waits for it.
                    state = self.state();
                    if state.end_range(range, frames.as_mut().map(mem::take).unwrap_or_default()) {
                        self.spill_has_ended.notify_all();
                    }
                    frames?;
                }
                Some(spill) if spill.memory + held_memory > (PARTS - 1) * part => {
                    state = self.spill_has_ended.wait(state).unwrap_or_else(PoisonError::into_inner);
                }
                None if held_memory >= (PARTS - 2) * part => {
                    let (merge, samples) = self.plan_spill(mem::take(&mut state.held));
                    let (merge, memory) = (Arc::new(merge), mem::take(&mut state.held_memory));
                    state.spill = Some(Spill { merge, samples, memory, taken: 0, written: Vec::new() });
                }
                _ => return Ok(()),
            }
        }
    }

    /// Also returns the samples of the run that results.
    fn plan_spill(&self, mut runs: Vec<Run<N>>) -> (Merge<N>, Vec<Key<N>>) {
        let samples = samples_of(&mut runs);
        // In a merge from disk, each worker holds the frames of its own range, so the ranges must be short.
        let step = match runs.iter().all(|run| run.frames.len() <= 1) {
            true => samples.len() / (SECTIONS_PER_THREAD * self.threads),
            false => 0,
        };
        let bounds = every(step.max(SAMPLES_PER_RANGE), &samples).collect();
        (Merge::new(runs, bounds, 1, self.store.clone()), samples)
    }

    fn spill_with(&self, workers: &mut Workers, runs: Vec<Run<N>>) -> io::Result<Run<N>> {
        let ((merge, samples), mut frames) = (self.plan_spill(runs), Vec::new());
        let spill =
            |(): &mut (), range, part: &mut Vec<_>| merge.spill(range, self.frame_memory()).map(|new| *part = new);
        let gather = |part: &mut Vec<_>| {
            frames.append(part);
            Ok(())
        };
        workers.run(merge.section_count(), || (), spill, gather)?;
        Ok(Run { frames, samples })
    }

    /// Takes all records. Those whose keys agree in the first `group_words` are in the same range.
    pub fn finish(&self, workers: &mut Workers, group_words: usize) -> io::Result<Merge<N>> {
        let open = {
            let mut state = self.state();
            state.spare = Vec::new();
            state.open.len()
        };
        workers.for_each(open, |_| {
            let chunk = self.state().open.pop().unwrap_or_default();
            let (memory, run) = (chunk.memory(), Run::of(chunk));
            self.state().hold(run, memory);
        });

        let State { mut held, held_memory, mut spilled, .. } = mem::take(&mut *self.state());
        let room_for_runs =
            |held_memory| self.memory.saturating_sub(held_memory).min(self.memory / 2) / self.frame_memory();
        if spilled.len() > room_for_runs(held_memory) {
            spilled.push(self.spill_with(workers, mem::take(&mut held))?);
        }
        let most_runs = room_for_runs(0).max(2);
        while spilled.len() > most_runs {
            let oldest = spilled.drain(..most_runs.min(spilled.len() - most_runs + 1)).collect();
            spilled.push(self.spill_with(workers, oldest)?);
        }
        spilled.append(&mut held);
        let group_start = |key: Key<N>| std::array::from_fn(|word| if word < group_words { key[word] } else { 0 });
        let bounds: Vec<_> = every(SAMPLES_PER_RANGE, &samples_of(&mut spilled)).map(group_start).collect();
        let for_all_threads = bounds.len() / (SECTIONS_PER_THREAD * self.threads);
        let ranges_per_section =
            (spilled.len() / RUNS_PER_RANGE).min(for_all_threads).clamp(1, MOST_RANGES_PER_SECTION);
        Ok(Merge::new(spilled, bounds, ranges_per_section, self.store.clone()))
    }
}
