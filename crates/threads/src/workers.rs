//! Numbered jobs on a team of workers, with an account of the CPU time that only one of them can spend.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use nix::time::ClockId;

use crate::ordered::{self, Done, Stages};

/// The CPU time that this thread has used.
pub fn thread_cpu_time() -> Duration {
    ClockId::CLOCK_THREAD_CPUTIME_ID.now().map(Duration::from).unwrap_or_default()
}

/// A number of threads to run jobs on. It must stay on the thread that made it, whose CPU time it reads.
pub struct Workers {
    threads: usize,
    serial: Duration,
    alone_since: Duration,
}

impl Workers {
    /// Starts no thread yet.
    pub fn new(threads: usize) -> Self {
        Self { threads, serial: Duration::ZERO, alone_since: thread_cpu_time() }
    }

    /// Does the jobs numbered up to `count` in parallel, hands on their results in order, and returns each worker's
    /// state.
    pub fn run<W: Send, P: Default + Send, E: Send>(
        &mut self,
        count: usize,
        new_worker: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, usize, &mut P) -> Result<(), E> + Sync,
        mut hand_on: impl FnMut(&mut P) -> Result<(), E> + Send,
    ) -> Result<Vec<W>, E> {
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

    /// Does the jobs numbered up to `count` in parallel, where they have no result.
    pub fn for_each(&mut self, count: usize, work: impl Fn(usize) + Sync) {
        let work = |(): &mut (), job, (): &mut ()| {
            work(job);
            Ok::<_, std::convert::Infallible>(())
        };
        let Ok(_) = self.run(count, || (), work, |()| Ok(()));
    }

    /// The CPU time spent in handing on, and by the calling thread between the runs.
    pub fn serial_time(&self) -> Duration {
        self.serial + thread_cpu_time().saturating_sub(self.alone_since)
    }
}
