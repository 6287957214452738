//! Opens, reads and inflates a pipe on a thread of its own.
//!
//! If one program writes two pipes, it may be blocked on one while we wait for the other. So while any pipe is overdue,
//! the others read on, within a limit that they share.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};

use super::stream::{Stream, read_until_fault};

const BUFFER_LENGTH: usize = 256 << 10;
const USUAL_BUFFERS: usize = 8;
/// How far all pipes together may read ahead: 512 MiB.
const MAX_BUFFERS: usize = 2048;
/// Only the mate of an overdue pipe may go beyond this, so that other lanes cannot take all its room.
const MAX_BUFFERS_FOR_OTHER_LANES: usize = MAX_BUFFERS / 2;
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A wait this long may be a deadlock. It cannot be told from a writer that is slow to start, so it only gets a warning.
const LONG_WAIT: Duration = Duration::from_secs(60);

/// What the inputs of one run tell each other.
pub(crate) struct Coordination {
    /// The run has failed, so nobody should wait for input any longer.
    pub stop: Arc<AtomicBool>,
    /// The lane of each pipe that is overdue.
    overdue: Mutex<Vec<usize>>,
    /// The full buffers of all pipes.
    queued: AtomicUsize,
    on_long_wait: fn(&str),
}

impl Coordination {
    pub fn new(on_long_wait: fn(&str)) -> Self {
        Self { stop: Arc::default(), overdue: Mutex::default(), queued: AtomicUsize::new(0), on_long_wait }
    }

    fn overdue(&self) -> MutexGuard<'_, Vec<usize>> {
        self.overdue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a pipe of `lane` may read beyond its usual lead.
    fn lets_read_on(&self, lane: usize) -> bool {
        let limit = |&overdue: &usize| if overdue == lane { MAX_BUFFERS } else { MAX_BUFFERS_FOR_OTHER_LANES };
        self.overdue().iter().map(limit).any(|limit| self.queued.load(Relaxed) < limit)
    }
}

pub(crate) struct ReadAhead {
    file: String,
    lane: usize,
    /// An empty buffer marks the end.
    full: Receiver<io::Result<Vec<u8>>>,
    spent: Sender<Vec<u8>>,
    coordination: Arc<Coordination>,
    buffer: Vec<u8>,
    consumed: usize,
    ended: bool,
}

impl ReadAhead {
    pub fn spawn(
        open: impl FnOnce() -> io::Result<Stream> + Send + 'static,
        file: String,
        lane: usize,
        coordination: Arc<Coordination>,
    ) -> io::Result<Self> {
        let ((send_full, full), (spent, receive_spent)) = (unbounded(), bounded(USUAL_BUFFERS));
        let producer = Producer { lane, full: send_full, spent: receive_spent, coordination: coordination.clone() };
        thread::Builder::new().name("read".to_owned()).spawn(move || {
            if let Err(error) = open().and_then(|stream| producer.pump(stream)) {
                // Nobody listens if the run has already failed.
                let _ = producer.full.send(Err(error));
            }
        })?;
        Ok(Self { file, lane, full, spent, coordination, buffer: Vec::new(), consumed: 0, ended: false })
    }

    fn next_buffer(&self) -> io::Result<Vec<u8>> {
        let received = self.full.recv_timeout(POLL_INTERVAL).ok().or_else(|| {
            self.coordination.overdue().push(self.lane);
            let received = self.await_overdue();
            let mut overdue = self.coordination.overdue();
            let own = overdue.iter().position(|&lane| lane == self.lane);
            overdue.swap_remove(own.expect("it was added above"));
            received
        });
        let buffer = received.ok_or_else(|| io::Error::other("reading was broken off"))??;
        self.coordination.queued.fetch_sub(1, Relaxed);
        Ok(buffer)
    }

    fn await_overdue(&self) -> Option<io::Result<Vec<u8>>> {
        let (shared, mut start) = (&self.coordination, Some(Instant::now()));
        loop {
            match self.full.recv_timeout(POLL_INTERVAL) {
                Err(RecvTimeoutError::Timeout) if !shared.stop.load(Relaxed) => {}
                received => return received.ok(),
            }
            let others_are_blocked = shared.queued.load(Relaxed) >= MAX_BUFFERS_FOR_OTHER_LANES;
            if start.take_if(|start| others_are_blocked && start.elapsed() > LONG_WAIT).is_some() {
                (shared.on_long_wait)(&format!(
                    "still waiting for {}, while other pipes are as far ahead as they may be; if one program writes \
                     them all, it must write them in turn",
                    self.file
                ));
            }
        }
    }
}

impl Read for ReadAhead {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.buffer.len() && !self.ended {
            let next = self.next_buffer()?;
            // The buffer is freed if the producer has enough, or has ended.
            let _ = self.spent.try_send(mem::replace(&mut self.buffer, next));
            (self.consumed, self.ended) = (0, self.buffer.is_empty());
        }
        let count = (&self.buffer[self.consumed..]).read(out)?;
        self.consumed += count;
        Ok(count)
    }
}

struct Producer {
    lane: usize,
    full: Sender<io::Result<Vec<u8>>>,
    spent: Receiver<Vec<u8>>,
    coordination: Arc<Coordination>,
}

impl Producer {
    fn pump(&self, mut stream: Stream) -> io::Result<()> {
        while let Some(mut buffer) = self.free_buffer() {
            buffer.resize(BUFFER_LENGTH, 0);
            let (length, fault) = read_until_fault(&mut stream, &mut buffer);
            buffer.truncate(length);
            self.coordination.queued.fetch_add(1, Relaxed);
            let is_over = (length > 0 || fault.is_none()) && (self.full.send(Ok(buffer)).is_err() || length == 0);
            if is_over || fault.is_some() {
                return fault.map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    /// A buffer to fill, once the queue has room; `None` if the consumer is gone.
    fn free_buffer(&self) -> Option<Vec<u8>> {
        let mut buffer = self.spent.try_recv().unwrap_or_default();
        loop {
            if self.full.len() < USUAL_BUFFERS || self.coordination.lets_read_on(self.lane) {
                return Some(buffer);
            }
            match self.spent.recv_timeout(POLL_INTERVAL) {
                Ok(spent) => buffer = spent,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
    }
}
