//! The threads that do what is left once all reads are mapped, and the CPU time that only one of them can spend.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use astern_cpu::ordered::{self, Done, Stages};
use nix::time::ClockId;

use crate::error::Error;

/// The CPU time that this thread has used.
pub fn thread_cpu_time() -> Duration {
    ClockId::CLOCK_THREAD_CPUTIME_ID.now().map(Duration::from).unwrap_or_default()
}

/// All that its own thread does between two runs counts as serial, and so does handing on.
pub(crate) struct Crew {
    threads: usize,
    serial: Duration,
    alone_since: Duration,
}

impl Crew {
    pub fn new(threads: usize) -> Self {
        Self { threads, serial: Duration::ZERO, alone_since: thread_cpu_time() }
    }

    /// Does the jobs numbered up to `count` in parallel, hands on their results in order, and returns the workers.
    pub fn run<W: Send, P: Default + Send>(
        &mut self,
        count: usize,
        new_worker: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, usize, &mut P) -> Result<(), Error> + Sync,
        mut hand_on: impl FnMut(&mut P) -> Result<(), Error> + Send,
    ) -> Result<Vec<W>, Error> {
        self.serial = self.serial_time();
        let mut jobs = 0..count;
        let stages = Stages {
            take: |(job, _): &mut (usize, W)| Ok(jobs.next().map(|next| *job = next).is_some()),
            work: |(job, worker): &mut (usize, W), piece: &mut P| work(worker, *job, piece).map(|()| Done::All),
            hand_on: |piece: &mut P| {
                let start = thread_cpu_time();
                hand_on(piece).map(|()| self.serial += thread_cpu_time().saturating_sub(start))
            },
        };
        let workers =
            ordered::run(self.threads.min(count).max(1), &AtomicBool::new(false), || (0, new_worker()), stages)?;
        self.alone_since = thread_cpu_time();
        Ok(workers.into_iter().map(|(_, worker)| worker).collect())
    }

    pub fn serial_time(&self) -> Duration {
        self.serial + thread_cpu_time().saturating_sub(self.alone_since)
    }
}
