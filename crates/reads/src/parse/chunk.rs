//! Some consecutive records of one file, with their text.

use std::mem;

use astern_record::tags;

use super::names;
use super::slabs::Claim;
use super::span::{Format, Span};
use crate::error::Location;

#[derive(Clone, Default)]
pub(crate) struct Chunk {
    /// Keeps its length from chunk to chunk, so that it is not zeroed again; `filled` bytes are in use.
    pub text: Vec<u8>,
    pub filled: usize,
    /// Where the text that is not yet cut begins.
    pub(super) cursor: usize,
    pub spans: Vec<Span>,
    /// Records that follow those of `spans`, until [`Chunk::gather`] adds them to it.
    pub(super) claims: Vec<Claim>,
    pub format: Format,
    records_before: u64,
    /// Whether the records have left the order of their file, so that their numbers would mislead.
    pub is_reordered: bool,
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

    /// The location of record `index` in its file.
    pub fn location(&self, index: usize) -> Location {
        self.location_after(index, self.spans.get(index).map_or(0, |span| span.skipped))
    }

    /// The location of the record after `count` of this chunk's, and `skipped` of the file's.
    pub(super) fn location_after(&self, count: usize, skipped: u32) -> Location {
        let number = self.records_before + count as u64 + u64::from(skipped) + 1;
        if self.is_reordered { Location::File } else { Location::Record(number) }
    }

    #[inline(always)]
    pub fn title(&self, index: usize) -> &[u8] {
        &self.text[self.spans[index].title.clone()]
    }

    #[inline(always)]
    pub fn name(&self, index: usize) -> &[u8] {
        names::split_title(self.title(index)).0
    }

    /// The value of a BAM record's `RG`.
    pub fn read_group(&self, index: usize) -> Option<&[u8]> {
        tags::each(&self.text[self.spans[index].tags.clone()]).find(|tag| tag.name() == b"RG")?.text()
    }

    /// `length` bytes of unused text.
    pub fn room(&mut self, length: usize) -> &mut [u8] {
        self.text.resize(self.text.len().max(self.filled + length), 0);
        &mut self.text[self.filled..self.filled + length]
    }

    /// Moves the records from `keep` on, which must be gathered, and the text after them, into `rest`.
    pub(super) fn split_off(&mut self, keep: usize, rest: &mut Self) {
        let start = self.spans.get(keep).map_or(self.cursor, |span| span.title.start);
        rest.spans.clear();
        rest.claims.clear();
        rest.spans.extend(self.spans.drain(keep.min(self.spans.len())..).map(|span| span.moved(start, 0)));
        rest.filled = 0;
        rest.room(self.filled - start).copy_from_slice(&self.text[start..self.filled]);
        (rest.filled, rest.cursor) = (self.filled - start, self.cursor - start);
        (rest.format, rest.records_before) = (self.format, self.records_before + keep as u64);
        rest.is_reordered = self.is_reordered;
        (self.filled, self.cursor) = (start, start);
    }
}
