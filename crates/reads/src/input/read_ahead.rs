//! Opens, reads and inflates a pipe on a thread of its own.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::stream::{Stream, read_until_fault};

const BUFFER_LENGTH: usize = 256 << 10;
const USUAL_BUFFERS: usize = 8;
/// How far one pipe may get ahead of the other: 512 MiB.
const MAX_BUFFERS: usize = 2048;
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A stall this long with `MAX_BUFFERS` waiting is a deadlock, not a slow writer.
const MAX_STALL: Duration = Duration::from_secs(300);

/// What the inputs of one run tell each other.
#[derive(Default)]
pub(crate) struct Coordination {
    /// The run has failed, so nobody should wait for input any longer.
    pub stop: Arc<AtomicBool>,
    /// One input is overdue. If one program writes both, it may be blocked on the other, which must then read on.
    stalled: AtomicBool,
    /// The other input has read on as far as it may.
    overfull: AtomicBool,
}

pub(crate) struct ReadAhead {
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
        coordination: Arc<Coordination>,
    ) -> io::Result<Self> {
        let ((send_full, full), (spent, receive_spent)) = (unbounded(), unbounded());
        let producer = Producer { full: send_full, spent: receive_spent, coordination: coordination.clone() };
        thread::Builder::new().name("read".to_owned()).spawn(move || {
            if let Err(error) = open().and_then(|stream| producer.pump(stream)) {
                // Nobody listens if the run has already failed.
                let _ = producer.full.send(Err(error));
            }
        })?;
        Ok(Self { full, spent, coordination, buffer: Vec::new(), consumed: 0, ended: false })
    }

    fn next_buffer(&self) -> io::Result<Vec<u8>> {
        let (shared, start) = (&self.coordination, Instant::now());
        loop {
            match self.full.recv_timeout(POLL_INTERVAL) {
                Ok(buffer) => {
                    shared.stalled.store(false, Relaxed);
                    return buffer;
                }
                Err(RecvTimeoutError::Timeout) if shared.overfull.load(Relaxed) && start.elapsed() > MAX_STALL => {
                    return Err(io::Error::other(
                        "nothing arrives here while another pipe is over 512 MiB ahead; write all pipes in turn",
                    ));
                }
                Err(RecvTimeoutError::Timeout) if !shared.stop.load(Relaxed) => shared.stalled.store(true, Relaxed),
                Err(_) => return Err(io::Error::other("reading was broken off")),
            }
        }
    }
}

impl Read for ReadAhead {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.buffer.len() && !self.ended {
            let next = self.next_buffer()?;
            // The producer is gone once it has sent the end.
            let _ = self.spent.send(mem::replace(&mut self.buffer, next));
            (self.consumed, self.ended) = (0, self.buffer.is_empty());
        }
        let count = (&self.buffer[self.consumed..]).read(out)?;
        self.consumed += count;
        Ok(count)
    }
}

struct Producer {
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
            let is_over = (length > 0 || fault.is_none()) && (self.full.send(Ok(buffer)).is_err() || length == 0);
            if is_over || fault.is_some() {
                return fault.map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    /// A buffer to fill, once the queue has room; `None` if the consumer is gone.
    fn free_buffer(&self) -> Option<Vec<u8>> {
        let shared = &self.coordination;
        let mut buffer = self.spent.try_recv().unwrap_or_default();
        loop {
            let must_read_on = shared.stalled.load(Relaxed);
            if self.full.len() < if must_read_on { MAX_BUFFERS } else { USUAL_BUFFERS } {
                return Some(buffer);
            }
            shared.overfull.store(must_read_on, Relaxed);
            match self.spent.recv_timeout(POLL_INTERVAL) {
                Ok(spent) => buffer = spent,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
    }
}
