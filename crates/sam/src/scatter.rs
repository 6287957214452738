//! Helper threads that copy pieces of the output into a regular file, each at its own offset.
//!
//! The kernel's copy into the page cache is most of the cost of writing. The serial stage only moves the file's position.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::mem;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use astern_files::hints::reserve;
use astern_threads::Relay;
use nix::fcntl::{FcntlArg, OFlag, fcntl};

/// There is a helper for each so many workers, from two helpers on.
const WORKERS_PER_HELPER: usize = 8;

#[derive(Default)]
struct Placed {
    offset: u64,
    bytes: Vec<u8>,
}

pub(crate) struct Scatter {
    file: Arc<File>,
    relay: Relay<Placed>,
}

impl Scatter {
    /// `None` for too few `workers`, and for a file that can only be appended to. `reserves` is whether to
    /// [`reserve`] room before each write.
    pub fn new(file: &File, reserves: bool, workers: usize) -> Option<Self> {
        let (helpers, flags) = (workers / WORKERS_PER_HELPER, fcntl(file, FcntlArg::F_GETFL).ok()?);
        if helpers < 2 || OFlag::from_bits_retain(flags).contains(OFlag::O_APPEND) || !file.metadata().ok()?.is_file() {
            return None;
        }
        let file = Arc::new(file.try_clone().ok()?);
        let relay = Relay::spawn("write", helpers, || {
            let file = file.clone();
            move |Placed { offset, bytes }: &mut Placed| {
                if reserves {
                    reserve(&file, Some(*offset), bytes.len());
                }
                file.write_all_at(bytes, *offset)
            }
        });
        Some(Self { relay: relay.ok()?, file })
    }

    /// Has `bytes` appended, and leaves an empty buffer in their place. Returns how many earlier bytes are now written.
    pub fn append(&mut self, bytes: &mut Vec<u8>) -> io::Result<usize> {
        let mut spare = if self.relay.has_room() { None } else { self.relay.receive()? }.unwrap_or_default();
        let written = spare.bytes.len();
        spare.bytes.clear();
        // Standard error may share the position, so it is moved and read in one call.
        let offset = (&*self.file).seek(SeekFrom::Current(bytes.len() as i64))? - bytes.len() as u64;
        self.relay.send(Placed { offset, bytes: mem::replace(bytes, spare.bytes) });
        Ok(written)
    }

    /// Waits until all is written.
    pub fn finish(&mut self) -> io::Result<()> {
        while self.relay.receive()?.is_some() {}
        Ok(())
    }
}

impl Drop for Scatter {
    /// A run that fails must not leave holes in what it has written. Its own fault is the one to tell.
    fn drop(&mut self) {
        while self.finish().is_err() {}
    }
}
