//! Has jobs done ahead of time on a few threads, and returns them in order.

use std::collections::VecDeque;
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

/// The most threads of a usual relay. So many produce faster than one thread can take their results.
pub const MAX_HELPERS: usize = 8;

/// A few helper threads, and the jobs that they have been sent.
pub struct Relay<Job> {
    jobs: Sender<(Job, Sender<io::Result<Job>>)>,
    in_flight: VecDeque<Receiver<io::Result<Job>>>,
    max_in_flight: usize,
}

impl<Job: Send + 'static> Relay<Job> {
    /// Starts up to `threads` threads, each with a worker from `new_worker`. They end when the relay is dropped.
    pub fn spawn<Worker: FnMut(&mut Job) -> io::Result<()> + Send + 'static>(
        name: &str,
        threads: usize,
        mut new_worker: impl FnMut() -> Worker,
    ) -> io::Result<Self> {
        Self::of_workers(name, (0..threads.clamp(1, MAX_HELPERS)).map(|_| new_worker()))
    }

    /// The same with a thread for each of `workers`, however many: for jobs that take far longer than taking their results.
    pub fn of_workers<Worker: FnMut(&mut Job) -> io::Result<()> + Send + 'static>(
        name: &str,
        workers: impl ExactSizeIterator<Item = Worker>,
    ) -> io::Result<Self> {
        let (threads, (jobs, queue)) = (workers.len(), unbounded::<(Job, Sender<io::Result<Job>>)>());
        for mut work in workers {
            let queue = queue.clone();
            thread::Builder::new().name(name.to_owned()).spawn(move || {
                for (mut job, reply) in queue {
                    // The relay may be gone, after a fault further up.
                    let _ = reply.send(work(&mut job).map(|()| job));
                }
            })?;
        }
        // A few jobs wait, for whichever threads are free first.
        Ok(Self { jobs, in_flight: VecDeque::new(), max_in_flight: threads + threads.min(MAX_HELPERS) })
    }

    /// Whether more jobs are needed to keep the threads busy.
    pub fn has_room(&self) -> bool {
        self.in_flight.len() < self.max_in_flight
    }

    /// Queues a job.
    pub fn send(&mut self, job: Job) {
        let (reply, result) = bounded(1);
        // If the threads are gone, waiting for `result` says so.
        let _ = self.jobs.send((job, reply));
        self.in_flight.push_back(result);
    }

    /// Waits for the oldest job, if there is one.
    pub fn receive(&mut self) -> io::Result<Option<Job>> {
        self.in_flight.pop_front().map(|result| result.recv().map_err(io::Error::other)?).transpose()
    }
}
