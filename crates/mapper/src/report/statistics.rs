//! Where reads leave the ladder, and where the time goes.

use std::time::Duration;

/// A rung of the ladder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rung {
    Place,
    Prove,
    Repeats,
    Backtrack,
    Local,
}

const NAMES: [&str; 5] = ["place", "prove", "repeats", "backtrack", "local"];

/// How many reads each rung of the ladder settled, and in what time.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    reads: [u64; NAMES.len()],
    time: [Duration; NAMES.len()],
}

impl Statistics {
    pub(crate) fn add(&mut self, rung: Rung, reads: u64, time: Duration) {
        self.reads[rung as usize] += reads;
        self.time[rung as usize] += time;
    }

    /// Adds the figures of another mapper.
    pub fn merge(&mut self, other: &Self) {
        for rung in 0..NAMES.len() {
            self.reads[rung] += other.reads[rung];
            self.time[rung] += other.time[rung];
        }
    }

    /// Each rung's name, the reads that left there, and the time spent there on all reads that reached it.
    pub fn rungs(&self) -> impl Iterator<Item = (&'static str, u64, Duration)> + '_ {
        NAMES.iter().enumerate().map(|(rung, &name)| (name, self.reads[rung], self.time[rung]))
    }
}
