//! Reads and cuts a plain FASTQ file in parallel, so that the serial stage touches none of its bytes.
//!
//! A *slab* is a fixed number of the file's bytes. Each is cut from a guess at its first record. The guess is right if the slab before ends there.
//! From the first slab where it does not, because of an odd layout, a fault or the file's end, the serial cutter takes
//! over. So the records and the error messages are those of the serial cutter.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use astern_record::MAX_READ_LENGTH;
use astern_threads::Relay;
use memchr::memchr_iter;

use super::fastx;
use super::span::{Format, Found, Span};
use crate::input::{self, PlainFile, Stream};

pub(crate) const SLAB_LENGTH: usize = 512 << 10;
/// Read beyond a slab's end for its last record: enough for the longest read with any usual title.
const OVERLAP: usize = 2 * MAX_READ_LENGTH + (2 << 10);
/// One thread cuts a file several times as fast as this many workers map it.
pub(super) const WORKERS_PER_THREAD: usize = 8;

/// The records that start after one offset of the file, and no later than the next slab's.
#[derive(Default)]
pub(crate) struct Slab {
    offset: u64,
    text: Vec<u8>,
    /// The part of `text` that was cut.
    cut: Range<usize>,
    spans: Vec<Span>,
}

impl Slab {
    fn fill(&mut self, file: &PlainFile, length: usize) {
        self.text.resize(length + OVERLAP, 0);
        // The serial cutter will meet the same fault, and knows the record to blame.
        let filled = input::read_full(&mut file.reader_at(self.offset), &mut self.text).unwrap_or(0);
        let text = &mut self.text[..filled];
        let start = if self.offset == 0 { 0 } else { guess_record_start(text).unwrap_or(filled) };
        let mut cursor = start;
        self.spans.clear();
        while cursor <= length {
            let found = match fastx::clean_fastq(text, &mut cursor) {
                Some(span) => Ok(Found::Record(span)),
                None => fastx::any_record(text, &mut cursor, &mut Format::Fastq, false),
            };
            match found {
                Ok(Found::Record(span)) => self.spans.push(span),
                Ok(Found::Filler) => {}
                Ok(Found::TooLittle) | Err(_) => break,
            }
        }
        self.cut = start..cursor;
    }
}

/// The first line after the start of `text` that begins with `@`, two lines before one that begins with `+`. Where
/// records have four lines, only a title does.
fn guess_record_start(text: &[u8]) -> Option<usize> {
    let lines_from = |start: usize| memchr_iter(b'\n', &text[start..]).map(move |line_end| start + line_end + 1);
    lines_from(0).find(|&line| {
        text.get(line) == Some(&b'@') && lines_from(line).nth(1).is_some_and(|third| text.get(third) == Some(&b'+'))
    })
}

/// Some records of a slab, which a worker is yet to copy.
#[derive(Clone)]
pub(crate) struct Claim {
    slab: Arc<Slab>,
    records: Range<usize>,
}

impl Claim {
    pub fn spans(&self) -> &[Span] {
        &self.slab.spans[self.records.clone()]
    }

    /// The records' text, and its offset in the text that their spans refer to.
    pub fn text(&self) -> (&[u8], usize) {
        let start_of = |record: usize| self.slab.spans.get(record).map_or(self.slab.cut.end, |span| span.title.start);
        let start = start_of(self.records.start);
        (&self.slab.text[start..start_of(self.records.end)], start)
    }
}

pub(crate) struct Slabs {
    file: PlainFile,
    length: usize,
    relay: Relay<Slab>,
    /// The offset of the next slab to ask for.
    requested: u64,
    /// The rest of the slab that was received last.
    unclaimed: Claim,
    /// Earlier slabs, whose memory is used again once no claim is left on them.
    spent: VecDeque<Arc<Slab>>,
}

impl Slabs {
    /// Cuts `file`, which starts with a FASTQ record, for so many `workers`, in slabs of `length` bytes.
    pub fn new(file: PlainFile, workers: usize, length: usize) -> io::Result<Self> {
        let relay = Relay::spawn("cut", workers.div_ceil(WORKERS_PER_THREAD), || {
            let file = file.clone();
            move |slab: &mut Slab| {
                slab.fill(&file, length);
                Ok(())
            }
        })?;
        let unclaimed = Claim { slab: Arc::default(), records: 0..0 };
        Ok(Self { file, length, relay, requested: 0, unclaimed, spent: VecDeque::new() })
    }

    /// Adds claims to the next `count` records. Returns `false` if there were fewer: [`Self::rest`] has the others.
    pub fn claim(&mut self, mut count: usize, claims: &mut Vec<Claim>) -> io::Result<bool> {
        while count > 0 {
            let Claim { slab, records } = &mut self.unclaimed;
            if records.start < records.end {
                let taken = records.start..records.end.min(records.start + count);
                (records.start, count) = (taken.end, count - taken.len());
                claims.push(Claim { slab: slab.clone(), records: taken });
            } else if !self.advance()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The file from where the slabs ran out.
    pub fn rest(&self) -> io::Result<Stream> {
        self.file.stream_from(self.cut_until())
    }

    fn cut_until(&self) -> u64 {
        self.unclaimed.slab.offset + self.unclaimed.slab.cut.end as u64
    }

    /// Moves on to the next slab, if it starts where this one ends.
    fn advance(&mut self) -> io::Result<bool> {
        while self.relay.has_room() {
            let is_free = self.spent.front().is_some_and(|slab| Arc::strong_count(slab) == 1);
            let spent = is_free.then(|| self.spent.pop_front().and_then(Arc::into_inner)).flatten().unwrap_or_default();
            self.relay.send(Slab { offset: self.requested, ..spent });
            self.requested += self.length as u64;
        }
        let cut_until = self.cut_until();
        let follows = |slab: &Slab| !slab.cut.is_empty() && slab.offset + slab.cut.start as u64 == cut_until;
        let Some(slab) = self.relay.receive()?.filter(follows) else { return Ok(false) };
        let whole = Claim { records: 0..slab.spans.len(), slab: Arc::new(slab) };
        self.spent.push_back(std::mem::replace(&mut self.unclaimed, whole).slab);
        self.file.report_position(self.cut_until());
        Ok(true)
    }
}
