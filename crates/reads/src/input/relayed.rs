//! Streams whose bytes are made, part by part, on helper threads.

use std::io::{self, Read};
use std::mem;

use astern_threads::Relay;

use super::stream::Stream;

#[derive(Default)]
struct Part {
    number: usize,
    bytes: Vec<u8>,
    /// Why no part follows, if none does. A fault is told after the bytes before it.
    end: Option<io::Result<()>>,
}

struct Relayed {
    relay: Relay<Part>,
    requested: usize,
    current: Part,
    consumed: usize,
}

/// The parts that up to `threads` helpers make, in the order of their numbers. A helper appends the bytes of the part
/// with the given number, and returns whether another follows. It may be asked for a few parts beyond the last.
pub(crate) fn relayed<Helper: FnMut(usize, &mut Vec<u8>) -> io::Result<bool> + Send + 'static>(
    name: &str,
    threads: usize,
    mut new_helper: impl FnMut() -> Helper,
) -> io::Result<Stream> {
    let relay = Relay::spawn(name, threads, || {
        let mut make = new_helper();
        move |part: &mut Part| {
            part.bytes.clear();
            part.end = make(part.number, &mut part.bytes).map(|has_more| (!has_more).then_some(())).transpose();
            Ok(())
        }
    })?;
    Ok(Box::new(Relayed { relay, requested: 0, current: Part::default(), consumed: 0 }))
}

impl Read for Relayed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed == self.current.bytes.len() {
            if let Some(end) = &mut self.current.end {
                return mem::replace(end, Ok(())).map(|()| 0);
            }
            while self.relay.has_room() {
                self.relay.send(Part { number: self.requested, ..mem::take(&mut self.current) });
                self.requested += 1;
            }
            (self.current, self.consumed) = (self.relay.receive()?.unwrap_or_default(), 0);
        }
        let count = (&self.current.bytes[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

/// The stream that `open` returns. It is called at the first read.
pub(crate) fn deferred(open: impl FnOnce() -> io::Result<Stream> + Send + 'static) -> Stream {
    Box::new(Deferred { open: Some(open), stream: Box::new(io::empty()) })
}

struct Deferred<Open> {
    open: Option<Open>,
    stream: Stream,
}

impl<Open: FnOnce() -> io::Result<Stream>> Read for Deferred<Open> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(open) = self.open.take() {
            self.stream = open()?;
        }
        self.stream.read(buffer)
    }
}
