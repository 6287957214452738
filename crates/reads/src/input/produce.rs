//! Turns code that writes bytes into a stream that is read.

use std::io::{self, Read};
use std::{mem, thread};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::stream::Stream;

const BLOCK_LENGTH: usize = 128 << 10;
/// The queue takes memory for each of its places, used or not.
const MAX_BLOCKS: usize = 4096;

/// Where a producer writes. An empty block marks the end.
pub(crate) struct Outlet {
    block: Vec<u8>,
    blocks: Sender<io::Result<Vec<u8>>>,
}

impl Outlet {
    /// Lets `append` add bytes. Fails once nobody reads them any longer.
    #[inline]
    pub fn write(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        append(&mut self.block);
        if self.block.len() < BLOCK_LENGTH {
            return Ok(());
        }
        let full = mem::replace(&mut self.block, Vec::with_capacity(BLOCK_LENGTH + BLOCK_LENGTH / 8));
        self.blocks.send(Ok(full)).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn close(self, outcome: io::Result<()>) {
        let rest = Some(self.block).filter(|block| !block.is_empty()).map(Ok);
        // Nobody listens if the run has already failed.
        let _ = rest.into_iter().chain([outcome.map(|()| Vec::new())]).try_for_each(|last| self.blocks.send(last));
    }
}

/// What `producer` writes. It gets a thread at the first read, and runs up to `lead` bytes ahead.
pub(crate) fn produce(
    name: &'static str,
    lead: usize,
    producer: impl FnOnce(&mut Outlet) -> io::Result<()> + Send + 'static,
) -> Stream {
    let (sender, blocks) = bounded(lead.div_ceil(BLOCK_LENGTH).min(MAX_BLOCKS));
    let start = move || {
        let mut outlet = Outlet { block: Vec::new(), blocks: sender };
        let outcome = producer(&mut outlet);
        outlet.close(outcome);
    };
    Box::new(Produced { name, start: Some(start), blocks, block: Vec::new(), consumed: 0, ended: false })
}

struct Produced<Start> {
    name: &'static str,
    start: Option<Start>,
    blocks: Receiver<io::Result<Vec<u8>>>,
    block: Vec<u8>,
    consumed: usize,
    ended: bool,
}

impl<Start: FnOnce() + Send + 'static> Read for Produced<Start> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(start) = self.start.take() {
            thread::Builder::new().name(self.name.to_owned()).spawn(start)?;
        }
        if self.consumed == self.block.len() && !self.ended {
            self.block = self.blocks.recv().map_err(|_| io::Error::other("reading was broken off"))??;
            (self.consumed, self.ended) = (0, self.block.is_empty());
        }
        let count = (&self.block[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
