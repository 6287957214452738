//! Cuts one stream into chunks of whole records. This is serial work, so it only finds where the fields lie.

use std::{io, mem};

use super::chunk::Chunk;
use super::slabs::Slabs;
use super::span::{Format, Found, Span};
use super::{bam, fastx};
use crate::error::{Error, Location};
use crate::input::{self, Stream};

/// Small enough that little is left over after a chunk's last record.
const READ_STEP: usize = 64 << 10;
/// Far more than the longest read takes, with its title twice and a line break after every letter.
const MAX_RECORD_TEXT: usize = 1 << 20;

pub(crate) struct Cutter {
    pub file: String,
    /// Stands in for `stream` for as long as it can.
    slabs: Option<Slabs>,
    stream: Stream,
    ended: bool,
    /// Why the stream gives no more. It is told once the records before it are cut.
    fault: Option<io::Error>,
    /// The BAM records so far that are no reads.
    skipped: u32,
    /// What has been read, and belongs to the next chunk.
    carry: Chunk,
}

impl Cutter {
    /// For FASTQ or FASTA. `slabs` are those of the same file.
    pub fn of_text(file: String, stream: Stream, slabs: Option<Slabs>) -> Self {
        let mut carry = Chunk::default();
        carry.format = if slabs.is_some() { Format::Fastq } else { Format::Unknown };
        Self { file, slabs, stream, ended: false, fault: None, skipped: 0, carry }
    }

    /// For BAM records, without their header.
    pub fn of_bam(file: String, stream: Stream, is_reordered: bool) -> Self {
        let mut cutter = Self::of_text(file, stream, None);
        (cutter.carry.format, cutter.carry.is_reordered) = (Format::Bam, is_reordered);
        cutter
    }

    pub fn is_bam(&self) -> bool {
        self.carry.format == Format::Bam
    }

    /// Fills `chunk` with `count` records: with more if more were handed back, and with fewer at the end of the input.
    /// `hand_back` must follow.
    pub fn cut(&mut self, chunk: &mut Chunk, count: usize) -> Result<(), Error> {
        self.carry.split_off(0, chunk);
        if let Some(slabs) = &mut self.slabs {
            let fault = |cause| Error::new(&self.file, Location::File, cause);
            if slabs.claim(count.saturating_sub(chunk.spans.len()), &mut chunk.claims).map_err(fault)? {
                return Ok(());
            }
            (self.stream, self.slabs) = (slabs.rest().map_err(fault)?, None);
            chunk.gather();
        }
        self.cut_stream(chunk, count)
    }

    fn cut_stream(&mut self, chunk: &mut Chunk, count: usize) -> Result<(), Error> {
        let mut last_record_end = chunk.cursor;
        while chunk.spans.len() < count {
            let text = &mut chunk.text[..chunk.filled];
            if chunk.format == Format::Fastq
                && let Some(span) = fastx::clean_fastq(text, &mut chunk.cursor)
            {
                chunk.spans.push(span);
                last_record_end = chunk.cursor;
                continue;
            }
            let is_too_long = text.len() - chunk.cursor > MAX_RECORD_TEXT;
            let found = match chunk.format {
                Format::Bam => bam::record(text, &mut chunk.cursor),
                _ => fastx::any_record(text, &mut chunk.cursor, &mut chunk.format, self.ended || is_too_long),
            };
            let location = chunk.location_after(chunk.spans.len(), self.skipped);
            let fault = |cause: &str| Error::new(&self.file, location, cause);
            match found.map_err(|cause| fault(&cause))? {
                Found::Filler => self.skipped = self.skipped.saturating_add((chunk.format == Format::Bam).into()),
                _ if is_too_long => return Err(fault("the record takes more than 1 MiB")),
                Found::Record(span) => {
                    chunk.spans.push(Span { skipped: self.skipped, ..span });
                    last_record_end = chunk.cursor;
                }
                Found::TooLittle if self.ended && chunk.cursor == chunk.filled => break,
                Found::TooLittle if self.ended => return Err(fault("the file is cut off inside this record")),
                Found::TooLittle => {
                    if let Some(cause) = self.fault.take() {
                        return Err(Error::of_stream(&self.file, location, cause));
                    }
                    // Drop the filler, of which there may be any amount.
                    let start = mem::replace(&mut chunk.cursor, last_record_end);
                    chunk.text.copy_within(start..chunk.filled, last_record_end);
                    chunk.filled -= start - last_record_end;
                    let count;
                    (count, self.fault) = input::read_until_fault(&mut self.stream, chunk.room(READ_STEP));
                    (chunk.filled, self.ended) = (chunk.filled + count, count < READ_STEP && self.fault.is_none());
                }
            }
        }
        Ok(())
    }

    /// A copy of the next `count` records, which stay to be cut again.
    pub fn peek(&mut self, count: usize) -> Result<Chunk, Error> {
        let mut chunk = Chunk::default();
        self.cut(&mut chunk, count)?;
        chunk.gather();
        let copy = chunk.clone();
        self.hand_back(&mut chunk, 0);
        Ok(copy)
    }

    /// Leaves the first `keep` records in `chunk`, and saves the rest for the next one.
    pub fn hand_back(&mut self, chunk: &mut Chunk, keep: usize) {
        chunk.split_off(keep, &mut self.carry);
    }
}
