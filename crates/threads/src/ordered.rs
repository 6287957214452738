//! Work that is taken in turn, done in parallel and handed on in order.
//!
//! There is no reading or writing thread: each worker takes its next piece itself, and whichever completes the next
//! piece in line hands it on. A piece thus stays in one core's cache from start to end.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{panic, thread};

/// How many finished pieces may wait for a slow one, for each worker. This bounds the memory.
const BACKLOG_PER_WORKER: usize = 4;
const STACK_SIZE: usize = 8 << 20;

/// The three stages. `W` is a worker's own state, and `P` a finished piece; both are reused.
pub struct Stages<Take, Work, HandOn> {
    /// Puts the next piece of work into `W`, or returns `false` at the end. Serial.
    pub take: Take,
    /// Makes a `P` of it, or of a part of it. Parallel.
    pub work: Work,
    /// Gets each `P`, in the order of taking. Serial.
    pub hand_on: HandOn,
}

/// How much of its piece of work a worker has done.
#[derive(PartialEq, Eq)]
pub enum Done {
    /// All of it.
    All,
    /// As much as it has memory for. It waits for its turn to hand that on, and is then called for the rest.
    Part,
}

struct Source<Take> {
    take: Take,
    taken: u64,
    ended: bool,
}

struct Line<P, E> {
    next: u64,
    waiting: BTreeMap<u64, Result<P, E>>,
    spare: Vec<P>,
    failure: Option<E>,
}

struct Shared<'a, P, E> {
    line: Mutex<Line<P, E>>,
    has_moved: Condvar,
    stop: &'a AtomicBool,
}

impl<P, E> Shared<'_, P, E> {
    /// Returns `false` if the run fails first.
    fn await_turn(&self, number: u64) -> bool {
        let is_early = |line: &mut Line<P, E>| line.next != number && !self.stop.load(Relaxed);
        self.has_moved.wait_while(lock(&self.line), is_early).unwrap_or_else(PoisonError::into_inner).next == number
    }

    fn halt(&self) {
        let _line = lock(&self.line);
        self.stop.store(true, Relaxed);
        self.has_moved.notify_all();
    }
}

/// Keeps the other workers from waiting for one that has panicked.
struct HaltOnPanic<'a, P, E>(&'a Shared<'a, P, E>);

impl<P, E> Drop for HaltOnPanic<'_, P, E> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.halt();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `stages` on `threads` workers, and returns their states. The error returned is the first in the order of
/// taking, whatever the threads. `stop` is set on a failure.
pub fn run<W: Send, P: Default + Send, E: Send>(
    threads: usize,
    stop: &AtomicBool,
    new_worker: impl Fn() -> W + Sync,
    stages: Stages<
        impl FnMut(&mut W) -> Result<bool, E> + Send,
        impl Fn(&mut W, &mut P) -> Result<Done, E> + Sync,
        impl FnMut(&mut P) -> Result<(), E> + Send,
    >,
) -> Result<Vec<W>, E> {
    let source = Mutex::new(Source { take: stages.take, taken: 0, ended: false });
    let (work, hand_on) = (stages.work, Mutex::new(stages.hand_on));
    let line = Mutex::new(Line { next: 0, waiting: BTreeMap::new(), spare: Vec::new(), failure: None });
    let shared = Shared { line, has_moved: Condvar::new(), stop };
    let worker = || {
        let _guard = HaltOnPanic(&shared);
        let (mut state, mut piece) = (new_worker(), P::default());
        while let Some((number, taken)) = take_next(&source, stop, &mut state) {
            let result = taken.and_then(|()| {
                while work(&mut state, &mut piece)? == Done::Part && shared.await_turn(number) {
                    lock(&hand_on)(&mut piece)?;
                }
                Ok(piece)
            });
            let mut line = lock(&shared.line);
            line.waiting.insert(number, result);
            line = hand_on_in_order(&shared, line, &hand_on);
            let is_full =
                |line: &mut Line<P, E>| line.waiting.len() >= threads * BACKLOG_PER_WORKER && !stop.load(Relaxed);
            line = shared.has_moved.wait_while(line, is_full).unwrap_or_else(PoisonError::into_inner);
            piece = line.spare.pop().unwrap_or_default();
        }
        state
    };
    let states = thread::scope(|scope| {
        // If the system grants fewer threads, the rest do the work.
        let spawn = |_| thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..threads).map_while(spawn).collect();
        let own = worker();
        let others = others.into_iter().map(|other| other.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        others.chain([own]).collect()
    });
    lock(&shared.line).failure.take().map_or(Ok(states), Err)
}

fn take_next<W, E>(
    source: &Mutex<Source<impl FnMut(&mut W) -> Result<bool, E>>>,
    stop: &AtomicBool,
    state: &mut W,
) -> Option<(u64, Result<(), E>)> {
    let mut source = source.lock().ok().filter(|source| !source.ended && !stop.load(Relaxed))?;
    let (number, taken) = (source.taken, (source.take)(state));
    source.taken += 1;
    source.ended = !matches!(taken, Ok(true));
    (!matches!(taken, Ok(false))).then(|| (number, taken.map(drop)))
}

/// `next` moves on only after a piece is handed on, so one worker at a time finds a piece here.
fn hand_on_in_order<'a, P, E>(
    shared: &'a Shared<P, E>,
    mut line: MutexGuard<'a, Line<P, E>>,
    hand_on: &Mutex<impl FnMut(&mut P) -> Result<(), E>>,
) -> MutexGuard<'a, Line<P, E>> {
    while let next = line.next
        && let Some(result) = line.waiting.remove(&next)
    {
        drop(line);
        let result = result.and_then(|mut piece| lock(hand_on)(&mut piece).map(|()| piece));
        line = lock(&shared.line);
        match result {
            Ok(piece) => {
                line.spare.push(piece);
                line.next += 1;
            }
            Err(error) => {
                line.failure = Some(error);
                shared.stop.store(true, Relaxed);
            }
        }
        shared.has_moved.notify_all();
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts to 1,000 on five threads, and returns what was handed on.
    fn count(work: impl Fn(u64) -> Result<u64, u64> + Sync) -> (Vec<u64>, Result<(), u64>) {
        let (mut numbers, mut seen) = (0..1000, Vec::new());
        let stages = Stages {
            take: |state: &mut u64| Ok(numbers.next().map(|number| *state = number).is_some()),
            work: |state: &mut u64, piece: &mut u64| {
                *piece = work(*state)?;
                Ok(Done::All)
            },
            hand_on: |piece: &mut u64| {
                seen.push(*piece);
                Ok(())
            },
        };
        let result = run(5, &AtomicBool::new(false), || 0, stages).map(drop);
        (seen, result)
    }

    #[test]
    fn pieces_arrive_in_order_up_to_the_first_error() {
        let (seen, result) = count(|number| {
            thread::yield_now();
            if number < 700 { Ok(number) } else { Err(number) }
        });
        assert!(seen.into_iter().eq(0..700));
        assert_eq!(result, Err(700));
    }

    #[test]
    fn a_panic_in_one_worker_ends_them_all() {
        let outcome =
            panic::catch_unwind(|| count(|number| if number == 300 { panic!("fault") } else { Ok(number) }).0);
        assert!(outcome.is_err());
    }
}
