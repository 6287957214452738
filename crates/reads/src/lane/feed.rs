//! The chunks of one file, a block's worth each.
//!
//! A file that has to be inflated or decoded is also cut on that thread, while its bytes are in the cache. Dealing out
//! a block is then no more than an exchange of buffers.

use std::{io, mem};

use astern_threads::Relay;

use super::adjacent::Adjacent;
use super::block::Entry;
use crate::error::{Error, Location};
use crate::parse::chunk::Chunk;
use crate::parse::cutter::Cutter;
use crate::warnings::Warnings;

/// How one file is divided.
pub(super) struct Divider {
    pub cutter: Cutter,
    /// Set if the file holds both mates.
    pub adjacent: Option<Adjacent>,
    pub block_size: usize,
    pub warnings: Warnings,
}

impl Divider {
    /// `entries` are made only if the file holds both mates.
    fn fill(&mut self, chunk: &mut Chunk, entries: &mut Vec<Entry>) -> Result<(), Error> {
        entries.clear();
        let Some(adjacent) = &mut self.adjacent else {
            self.cutter.cut(chunk, self.block_size)?;
            self.cutter.hand_back(chunk, chunk.len().min(self.block_size));
            return Ok(());
        };
        self.cutter.cut(chunk, Adjacent::records_for(self.block_size))?;
        chunk.gather();
        let file = &self.cutter.file;
        let used = adjacent.pair(chunk, self.block_size, entries, file)?;
        if let Some(name) = &adjacent.first_lone_read {
            self.warnings
                .add(format!("{file}: reads whose mate is missing are aligned as single reads; one is {name}"));
        }
        self.cutter.hand_back(chunk, used);
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Filling {
    chunk: Chunk,
    entries: Vec<Entry>,
}

pub(super) enum Feed {
    /// Cuts when asked, into the asking worker's cache.
    OnDemand(Box<Divider>),
    Ahead {
        file: String,
        relay: Relay<Filling>,
    },
}

impl Feed {
    /// A feed with a thread of its own, which waits for [`Self::start`] or [`Self::fill`].
    pub fn ahead(divider: Divider) -> Result<Self, Error> {
        let (file, mut divider) = (divider.cutter.file.clone(), Some(divider));
        let relay = Relay::spawn("read", 1, || {
            let mut divider = divider.take();
            move |job: &mut Filling| {
                // After a fault, the text that is left does not start with a record.
                let mut sound = divider.take().ok_or(io::ErrorKind::BrokenPipe)?;
                sound.fill(&mut job.chunk, &mut job.entries).map_err(io::Error::other)?;
                divider = Some(sound);
                Ok(())
            }
        });
        Ok(Self::Ahead { relay: relay.map_err(|cause| Error::new(&file, Location::File, cause))?, file })
    }

    pub fn start(&mut self) {
        while let Self::Ahead { relay, .. } = self
            && relay.has_room()
        {
            relay.send(Filling::default());
        }
    }

    /// Puts the next records into `chunk`, which is empty at the end.
    pub fn fill(&mut self, chunk: &mut Chunk, entries: &mut Vec<Entry>) -> Result<(), Error> {
        self.start();
        match self {
            Self::OnDemand(divider) => divider.fill(chunk, entries),
            Self::Ahead { file, relay } => {
                relay.send(Filling { chunk: mem::take(chunk), entries: mem::take(entries) });
                let job = relay.receive().map_err(|cause| Error::of_stream(file, Location::File, cause))?;
                Filling { chunk: *chunk, entries: *entries } = job.unwrap_or_default();
                Ok(())
            }
        }
    }
}
