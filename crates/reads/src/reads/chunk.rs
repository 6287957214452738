//! Cuts one input into chunks of whole records. This is serial work, so it only finds where the fields lie.

use std::ops::Range;
use std::{io, mem};

use astern_record::bam_layout;

use super::blocks::{Blocks, Claim};
use super::{fastx, unaligned_bam};
use crate::error::{Error, Place};
use crate::input::{self, Stream};

/// Small enough that little is left over after a chunk's last record.
const READ_STEP: usize = 64 << 10;
/// Far more than the longest read takes, with its title twice and a line break after every letter.
const MAX_RECORD_TEXT: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Format {
    /// No record has been seen yet.
    #[default]
    Unknown,
    Fastq,
    Fasta,
    Bam,
}

/// Where the fields of one record lie in its chunk's text.
#[derive(Clone, Debug, Default)]
pub(super) struct Span {
    /// The name and the comment.
    pub title: Range<usize>,
    pub bases: Range<usize>,
    pub qualities: Range<usize>,
    pub tags: Range<usize>,
    /// The flag of a BAM record.
    pub flag: u16,
}

impl Span {
    /// The same fields, once the text at `from` has been copied to `to`.
    #[inline(always)]
    fn moved(&self, from: usize, to: usize) -> Self {
        // An absent field is an empty range at 0.
        let moved = |range: &Range<usize>| range.start.saturating_sub(from) + to..range.end.saturating_sub(from) + to;
        Self {
            title: moved(&self.title),
            bases: moved(&self.bases),
            qualities: moved(&self.qualities),
            tags: moved(&self.tags),
            flag: self.flag,
        }
    }
}

/// What a parser found at the cursor, which it has moved past all that it is done with.
pub(super) enum Found {
    Record(Span),
    /// Something that is no read, such as a blank line.
    Filler,
    /// The text ends before the record does.
    TooLittle,
}

#[derive(Default)]
pub(super) struct Chunk {
    /// Keeps its length from chunk to chunk, so that it is not zeroed again; `filled` bytes are in use.
    pub text: Vec<u8>,
    pub filled: usize,
    /// Where the text that is not yet cut begins.
    cursor: usize,
    pub spans: Vec<Span>,
    /// Records that follow those of `spans`, until [`Chunk::gather`] adds them to it.
    claims: Vec<Claim>,
    pub format: Format,
    pub records_before: u64,
}

impl Chunk {
    /// The number of records, gathered or not.
    pub fn len(&self) -> usize {
        self.spans.len() + self.claims.iter().map(|claim| claim.spans().len()).sum::<usize>()
    }

    /// Copies the claimed records into the chunk's own text.
    pub fn gather(&mut self) {
        let mut claims = mem::take(&mut self.claims);
        for claim in claims.drain(..) {
            let ((text, from), to) = (claim.text(), self.filled);
            self.room(text.len()).copy_from_slice(text);
            self.spans.extend(claim.spans().iter().map(|span| span.moved(from, to)));
            (self.filled, self.cursor) = (to + text.len(), to + text.len());
        }
        self.claims = claims;
    }

    /// The place of record `index` in its file.
    pub fn place(&self, index: usize) -> Place {
        Place::Record(self.records_before + index as u64 + 1)
    }

    /// `length` bytes of unused text.
    pub fn room(&mut self, length: usize) -> &mut [u8] {
        self.text.resize(self.text.len().max(self.filled + length), 0);
        &mut self.text[self.filled..self.filled + length]
    }

    /// Moves the records from `keep` on, which must be gathered, and the text after them, into `rest`.
    fn split_off(&mut self, keep: usize, rest: &mut Self) {
        let start = self.spans.get(keep).map_or(self.cursor, |span| span.title.start);
        rest.spans.clear();
        rest.claims.clear();
        rest.spans.extend(self.spans.drain(keep.min(self.spans.len())..).map(|span| span.moved(start, 0)));
        rest.filled = 0;
        rest.room(self.filled - start).copy_from_slice(&self.text[start..self.filled]);
        (rest.filled, rest.cursor) = (self.filled - start, self.cursor - start);
        (rest.format, rest.records_before) = (self.format, self.records_before + keep as u64);
        (self.filled, self.cursor) = (start, start);
    }
}

pub(super) struct Cutter {
    pub file: String,
    /// The header lines of a BAM file.
    pub header: String,
    /// Stands in for `stream` for as long as it can.
    blocks: Option<Blocks>,
    stream: Stream,
    ended: bool,
    /// What has been read, and belongs to the next chunk.
    carry: Chunk,
}

impl Cutter {
    /// `in_blocks` is asked if the stream starts with a FASTQ record.
    pub fn new(
        file: String,
        stream: Stream,
        in_blocks: impl FnOnce() -> Option<io::Result<Blocks>>,
    ) -> Result<Self, Error> {
        let fault = |cause| Error::new(&file, Place::File, cause);
        let (head, mut stream) = input::peek(stream).map_err(fault)?;
        let (mut carry, mut header) = (Chunk::default(), String::new());
        if head.starts_with(bam_layout::MAGIC) {
            (carry.format, header) = (Format::Bam, unaligned_bam::read_header(&mut stream).map_err(fault)?);
        }
        let blocks = head.starts_with(b"@").then(in_blocks).flatten().transpose().map_err(fault)?;
        if blocks.is_some() {
            carry.format = Format::Fastq;
        }
        Ok(Self { file, header, blocks, stream, ended: false, carry })
    }

    pub fn is_bam(&self) -> bool {
        self.carry.format == Format::Bam
    }

    /// Fills `chunk` with `count` records, or with fewer at the end of the input. `hand_back` must follow.
    pub fn cut(&mut self, chunk: &mut Chunk, count: usize) -> Result<(), Error> {
        self.carry.split_off(0, chunk);
        if let Some(blocks) = &mut self.blocks {
            let fault = |cause| Error::new(&self.file, Place::File, cause);
            if blocks.claim(count - chunk.spans.len(), &mut chunk.claims).map_err(fault)? {
                return Ok(());
            }
            (self.stream, self.blocks) = (blocks.rest().map_err(fault)?, None);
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
                Format::Bam => unaligned_bam::record(text, &mut chunk.cursor),
                _ => fastx::any_record(text, &mut chunk.cursor, &mut chunk.format, self.ended || is_too_long),
            };
            let fault = |chunk: &Chunk, cause: &str| Error::new(&self.file, chunk.place(chunk.spans.len()), cause);
            match found.map_err(|cause| fault(chunk, &cause))? {
                Found::Filler => {}
                _ if is_too_long => return Err(fault(chunk, "the record takes more than 1 MiB")),
                Found::Record(span) => {
                    chunk.spans.push(span);
                    last_record_end = chunk.cursor;
                }
                Found::TooLittle if self.ended && chunk.cursor == chunk.filled => break,
                Found::TooLittle if self.ended => return Err(fault(chunk, "the file is cut off inside this record")),
                Found::TooLittle => {
                    // Drop the filler, of which there may be any amount.
                    let start = mem::replace(&mut chunk.cursor, last_record_end);
                    chunk.text.copy_within(start..chunk.filled, last_record_end);
                    chunk.filled -= start - last_record_end;
                    let count = input::read_full(&mut self.stream, chunk.room(READ_STEP));
                    let count = count.map_err(|cause| fault(chunk, &cause.to_string()))?;
                    (chunk.filled, self.ended) = (chunk.filled + count, count < READ_STEP);
                }
            }
        }
        Ok(())
    }

    /// Leaves the first `keep` records in `chunk`, and saves the rest for the next one.
    pub fn hand_back(&mut self, chunk: &mut Chunk, keep: usize) {
        chunk.split_off(keep, &mut self.carry);
    }
}
