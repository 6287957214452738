//! Opens, reads and inflates a pipe on a thread of its own.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use super::stream::{Stream, read_until_fault};

const BLOCK_LENGTH: usize = 256 << 10;
const USUAL_BLOCKS: usize = 8;
/// How far one pipe may get ahead of the other: 512 MiB.
const MAX_BLOCKS: usize = 2048;
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A stall this long with `MAX_BLOCKS` waiting is a deadlock, not a slow writer.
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
    /// An empty block marks the end.
    full: Receiver<io::Result<Vec<u8>>>,
    spent: Sender<Vec<u8>>,
    coordination: Arc<Coordination>,
    block: Vec<u8>,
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
        Ok(Self { full, spent, coordination, block: Vec::new(), consumed: 0, ended: false })
    }

    fn next_block(&self) -> io::Result<Vec<u8>> {
        let (shared, start) = (&self.coordination, Instant::now());
        loop {
            match self.full.recv_timeout(POLL_INTERVAL) {
                Ok(block) => {
                    shared.stalled.store(false, Relaxed);
                    return block;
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
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.block.len() && !self.ended {
            let next = self.next_block()?;
            // The producer is gone once it has sent the end.
            let _ = self.spent.send(mem::replace(&mut self.block, next));
            (self.consumed, self.ended) = (0, self.block.is_empty());
        }
        let count = (&self.block[self.consumed..]).read(buffer)?;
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
        while let Some(mut block) = self.free_block() {
            block.resize(BLOCK_LENGTH, 0);
            let (length, fault) = read_until_fault(&mut stream, &mut block);
            block.truncate(length);
            let is_over = (length > 0 || fault.is_none()) && (self.full.send(Ok(block)).is_err() || length == 0);
            if is_over || fault.is_some() {
                return fault.map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    /// A block to fill, once the queue has room; `None` if the consumer is gone.
    fn free_block(&self) -> Option<Vec<u8>> {
        let shared = &self.coordination;
        let mut block = self.spent.try_recv().unwrap_or_default();
        loop {
            let must_read_on = shared.stalled.load(Relaxed);
            if self.full.len() < if must_read_on { MAX_BLOCKS } else { USUAL_BLOCKS } {
                return Some(block);
            }
            shared.overfull.store(must_read_on, Relaxed);
            match self.spent.recv_timeout(POLL_INTERVAL) {
                Ok(spent) => block = spent,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
    }
}
