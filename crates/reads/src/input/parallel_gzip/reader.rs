//! Joins the parts of a gzip file in order, and checks them against each other and against the trailers.

use std::io::{self, Read};
use std::mem;

use astern_threads::Relay;
use crc32fast::Hasher;

use super::part::{Meanings, Part};
use crate::input::plain_file::PlainFile;

/// Each part goes to the helpers twice.
enum Job {
    Inflate(Part),
    Resolve(Part),
}

/// The content of a sound file. Any fault, or anything odd, is an error that says nothing more.
pub(super) struct Reader {
    file: PlainFile,
    part_length: u64,
    relay: Relay<Job>,
    /// The bytes of the file that the helpers were asked for.
    requested: u64,
    /// The bit at which the next block begins, unless the file has ended, and the meanings of the symbols there.
    next_block: Option<u64>,
    meanings: Meanings,
    /// Of the member so far.
    checksum: Hasher,
    length: u32,
    /// The bytes that are being read, and a part whose memory serves the next.
    bytes: Vec<u8>,
    consumed: usize,
    spare: Option<Part>,
    input: Vec<u8>,
    /// How many parts this thread had to inflate itself.
    #[cfg(test)]
    pub redone: usize,
}

impl Reader {
    pub fn new(file: PlainFile, threads: usize, part_length: u64) -> io::Result<Self> {
        let relay = Relay::spawn("inflate", threads, || {
            let (file, mut input) = (file.clone(), Vec::new());
            move |job: &mut Job| {
                match job {
                    Job::Inflate(part) => part.inflate(&file, (part.stretch.start == 0).then_some(0), &mut input),
                    Job::Resolve(part) => part.resolve(),
                }
                Ok(())
            }
        })?;
        Ok(Self {
            file,
            part_length,
            relay,
            requested: 0,
            next_block: Some(0),
            meanings: Meanings::default(),
            checksum: Hasher::new(),
            length: 0,
            bytes: Vec::new(),
            consumed: 0,
            spare: None,
            input: Vec::new(),
            #[cfg(test)]
            redone: 0,
        })
    }

    /// Moves on to the next part that has become bytes. Returns `false` at the end.
    fn advance(&mut self) -> io::Result<bool> {
        loop {
            while self.relay.has_room() && self.next_block.is_some() {
                let stretch = self.requested..self.requested + self.part_length;
                self.requested = stretch.end;
                self.relay.send(Job::Inflate(Part { stretch, ..self.spare.take().unwrap_or_default() }));
            }
            match self.relay.receive()? {
                Some(Job::Inflate(part)) => self.link(part)?,
                Some(Job::Resolve(mut part)) => {
                    self.verify(&part)?;
                    self.file.report_position(part.stretch.start);
                    mem::swap(&mut self.bytes, &mut part.bytes);
                    (self.spare, self.consumed) = (Some(part), 0);
                    return Ok(true);
                }
                None => return Ok(false),
            }
        }
    }

    /// Has a part resolved. If it did not begin where the one before it ended, it is first inflated from there.
    fn link(&mut self, mut part: Part) -> io::Result<()> {
        let limit = 8 * part.stretch.end;
        let Some(start) = self.next_block.filter(|&start| start < limit) else {
            // An earlier part has gone past this one.
            self.spare = Some(part);
            return Ok(());
        };
        if part.reach.is_none_or(|reach| reach.start != start) {
            part.inflate(&self.file, Some(start), &mut self.input);
            #[cfg(test)]
            (self.redone += 1);
        }
        self.next_block = part.reach.ok_or(io::ErrorKind::InvalidData)?.end;
        mem::swap(&mut self.meanings, &mut part.meanings);
        self.meanings.follow(&part.symbols, &part.meanings);
        self.relay.send(Job::Resolve(part));
        Ok(())
    }

    fn verify(&mut self, part: &Part) -> io::Result<()> {
        let mut start = 0;
        for (number, checksum) in part.checksums.iter().enumerate() {
            let trailer = part.symbols.trailers.get(number);
            let end = trailer.map_or(part.bytes.len(), |trailer| trailer.after);
            self.checksum.combine(checksum);
            self.length = self.length.wrapping_add((end - mem::replace(&mut start, end)) as u32);
            if let Some(trailer) = trailer
                && (trailer.checksum, trailer.length)
                    != (mem::take(&mut self.checksum).finalize(), mem::take(&mut self.length))
            {
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        Ok(())
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed >= self.bytes.len() {
            if !self.advance()? {
                return Ok(0);
            }
        }
        let count = (&self.bytes[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
