//! Takes records from all workers at once, and has them spill together when memory is full.

use std::mem;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::keyed::{Key, Keyed};
use super::ranges::Ranges;
use super::run::{Frame, Run};
use super::store::Store;
use crate::crew::Crew;
use crate::error::Error;

/// Memory is dealt out in this many parts. One is for the chunks that are being filled, and one more for those that are
/// filled while the last ranges of a spill are written.
const PARTS: usize = 8;
/// Sorting a larger chunk would hold up the batches behind it.
const MOST_CHUNK_MEMORY: usize = 32 << 20;
/// A merge may hold a frame of each run in half the memory. Frames are sized for this many runs, within these limits.
const RUNS_IN_ONE_MERGE: usize = 512;
const FRAME_MEMORY: [usize; 2] = [16 << 10, 256 << 10];
/// Enough that all threads end a spill at about the same time.
const SPILL_RANGES_PER_THREAD: usize = 4;
/// So a range of the last merge has half a megabyte on average, and seldom three times that.
const SAMPLES_PER_RANGE: usize = 4;

pub(crate) struct Sorter<const N: usize> {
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
    ranges: Arc<Ranges<N>>,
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
        let Some(mut spill) = self.spill.take_if(|spill| spill.written.len() == spill.ranges.count()) else {
            return false;
        };
        spill.written.sort_unstable_by_key(|(range, _)| *range);
        let frames = spill.written.into_iter().flat_map(|(_, frames)| frames).collect();
        self.spilled.push(Run { frames, samples: spill.samples });
        self.spare.extend(Arc::into_inner(spill.ranges).into_iter().flat_map(Ranges::into_chunks));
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
    pub fn new(memory: usize, folder: &Path, threads: usize) -> Result<Self, Error> {
        let store = Arc::new(Store::new(folder, threads)?);
        Ok(Self { memory, threads, store, state: Mutex::default(), spill_has_ended: Condvar::new() })
    }

    fn state(&self) -> MutexGuard<'_, State<N>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn frame_memory(&self) -> usize {
        (self.memory / 2 / RUNS_IN_ONE_MERGE).clamp(FRAME_MEMORY[0], FRAME_MEMORY[1])
    }

    /// Copies `records`, and then helps with any spill.
    pub fn add(&self, records: &Keyed<N>) -> Result<(), Error> {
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

    fn make_room(&self) -> Result<(), Error> {
        let (part, mut state) = (self.memory / PARTS, self.state());
        loop {
            let held_memory = state.held_memory;
            match &mut state.spill {
                Some(spill) if spill.taken < spill.ranges.count() => {
                    let (ranges, range) = (spill.ranges.clone(), spill.taken);
                    spill.taken += 1;
                    drop(state);
                    let mut frames = ranges.spill(range, self.frame_memory());
                    drop(ranges);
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
                    let (ranges, samples) = self.plan_spill(mem::take(&mut state.held));
                    let (ranges, memory) = (Arc::new(ranges), mem::take(&mut state.held_memory));
                    state.spill = Some(Spill { ranges, samples, memory, taken: 0, written: Vec::new() });
                }
                _ => return Ok(()),
            }
        }
    }

    /// Also returns the samples of the run that results.
    fn plan_spill(&self, mut runs: Vec<Run<N>>) -> (Ranges<N>, Vec<Key<N>>) {
        let samples = samples_of(&mut runs);
        // Many ranges of a merge from disk would each hold frames of their own, so those are short.
        let step = match runs.iter().all(|run| run.frames.len() <= 1) {
            true => samples.len() / (SPILL_RANGES_PER_THREAD * self.threads),
            false => 0,
        };
        let bounds = every(step.max(SAMPLES_PER_RANGE), &samples).collect();
        (Ranges::new(runs, bounds, self.store.clone()), samples)
    }

    fn spill_with(&self, crew: &mut Crew, runs: Vec<Run<N>>) -> Result<Run<N>, Error> {
        let ((ranges, samples), mut frames) = (self.plan_spill(runs), Vec::new());
        let spill =
            |(): &mut (), range, part: &mut Vec<_>| ranges.spill(range, self.frame_memory()).map(|new| *part = new);
        let gather = |part: &mut Vec<_>| {
            frames.append(part);
            Ok(())
        };
        crew.run(ranges.count(), || (), spill, gather)?;
        Ok(Run { frames, samples })
    }

    /// Takes all records. Those whose keys agree in the first `group_words` are in the same range.
    pub fn finish(&self, crew: &mut Crew, group_words: usize) -> Result<Ranges<N>, Error> {
        let open = {
            let mut state = self.state();
            state.spare = Vec::new();
            state.open.len()
        };
        let sort_one = |(): &mut (), _, (): &mut ()| {
            let chunk = self.state().open.pop().unwrap_or_default();
            let (memory, run) = (chunk.memory(), Run::of(chunk));
            self.state().hold(run, memory);
            Ok(())
        };
        crew.run(open, || (), sort_one, |()| Ok(()))?;

        let State { mut held, held_memory, mut spilled, .. } = mem::take(&mut *self.state());
        let room_for_runs =
            |held_memory| self.memory.saturating_sub(held_memory).min(self.memory / 2) / self.frame_memory();
        if spilled.len() > room_for_runs(held_memory) {
            spilled.push(self.spill_with(crew, mem::take(&mut held))?);
        }
        let most_runs = room_for_runs(0).max(2);
        while spilled.len() > most_runs {
            let oldest = spilled.drain(..most_runs.min(spilled.len() - most_runs + 1)).collect();
            spilled.push(self.spill_with(crew, oldest)?);
        }
        spilled.append(&mut held);
        let group_start = |key: Key<N>| std::array::from_fn(|word| if word < group_words { key[word] } else { 0 });
        let bounds = every(SAMPLES_PER_RANGE, &samples_of(&mut spilled)).map(group_start).collect();
        Ok(Ranges::new(spilled, bounds, self.store.clone()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Record = (Key<2>, Vec<u8>);

    /// The ranges of `records`, which `threads` add in batches.
    fn sorted(records: &[Record], memory: usize, threads: usize) -> Vec<Vec<Record>> {
        let (sorter, mut crew) = (Sorter::new(memory, &std::env::temp_dir(), threads).unwrap(), Crew::new(threads));
        let batches: Vec<_> = records.chunks(300).collect();
        let add = |keyed: &mut Keyed<2>, batch: usize, (): &mut ()| {
            keyed.clear();
            for (key, bytes) in batches[batch] {
                keyed.bytes.extend_from_slice(bytes);
                keyed.push(*key, keyed.bytes.len());
            }
            sorter.add(keyed)
        };
        crew.run(batches.len(), Keyed::default, add, |()| Ok(())).unwrap();
        let (ranges, mut all) = (sorter.finish(&mut crew, 1).unwrap(), Vec::new());
        let visit = |(): &mut (), range, seen: &mut Vec<Record>| {
            ranges.visit(range, |key, bytes| {
                seen.push((*key, bytes.to_vec()));
                Ok(())
            })
        };
        let gather = |seen: &mut Vec<Record>| {
            all.push(mem::take(seen));
            Ok(())
        };
        crew.run(ranges.count(), || (), visit, gather).unwrap();
        all
    }

    #[test]
    fn the_ranges_are_sorted_keep_groups_whole_and_do_not_depend_on_memory_or_threads() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut record = |number: u64| {
            let group = if number.is_multiple_of(3) { 500 } else { random.u64(..1000) };
            ([group, number], vec![random.u8(..); random.usize(..300)])
        };
        let records: Vec<_> = (0..40_000).map(&mut record).collect();
        let (ranges, mut expected) = (sorted(&records, 1 << 30, 1), records.clone());
        expected.sort();
        assert!(ranges.concat() == expected);
        let filled: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
        assert!(filled.len() > 5 && filled.windows(2).all(|two| two[0].last().unwrap().0[0] < two[1][0].0[0]));
        // The least of these merges its runs in several passes.
        for (memory, threads) in [(100 << 10, 1), (100 << 10, 7), (1 << 20, 3), (5 << 20, 64)] {
            assert!(sorted(&records, memory, threads) == ranges, "{memory} bytes, {threads} threads");
        }
        assert_eq!(sorted(&[], 1 << 20, 2), [[]]);
    }
}
