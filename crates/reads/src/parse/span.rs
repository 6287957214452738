//! What a parser finds.

use std::ops::Range;

use astern_record::Flags;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Format {
    /// No record has been seen yet.
    #[default]
    Unknown,
    Fastq,
    Fasta,
    Bam,
}

/// Where the fields of one record lie in its chunk's text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    /// The name and the comment.
    pub title: Range<usize>,
    pub bases: Range<usize>,
    pub qualities: Range<usize>,
    pub tags: Range<usize>,
    /// Those of a BAM record.
    pub flags: Flags,
    /// How many secondary and supplementary records the file has before this one.
    pub skipped: u32,
}

impl Span {
    /// The same fields, once the text at `from` has been copied to `to`.
    #[inline(always)]
    pub fn moved(&self, from: usize, to: usize) -> Self {
        // An absent field is an empty range at 0.
        let moved = |range: &Range<usize>| range.start.saturating_sub(from) + to..range.end.saturating_sub(from) + to;
        Self {
            title: moved(&self.title),
            bases: moved(&self.bases),
            qualities: moved(&self.qualities),
            tags: moved(&self.tags),
            ..*self
        }
    }
}

/// What a parser found at the cursor, which it has moved past all that it is done with.
pub(crate) enum Found {
    Record(Span),
    /// Something that is no read, such as a blank line.
    Filler,
    /// The text ends before the record does.
    TooLittle,
}
