//! The alignments of a block of templates. The hidden items serve the stages that write them, and may change.

use std::ops::Range;

use crate::cigar::CigarOp;
use crate::conversion::Conversion;

/// What an alignment is to its read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// The read's main alignment.
    #[default]
    Primary,
    /// A further part of a split read.
    Supplementary,
    /// Another placement, to be written as a record of its own.
    Secondary,
    /// Another placement of the primary or supplementary alignment before it, to be listed in that one's `XA`.
    Alternative,
}

/// One alignment of one read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Alignment {
    /// What it is to its read.
    pub role: Role,
    /// The contig's number.
    pub contig: u32,
    /// The first aligned base of the contig, from 0.
    pub start: u32,
    /// One past the last aligned base of the contig.
    pub end: u32,
    /// Whether the read's reverse complement is what aligns.
    pub reverse: bool,
    /// What the read as sequenced has undergone, if it is a converted one.
    pub conversion: Option<Conversion>,
    /// Mapping quality, 0 to 60.
    pub mapq: u8,
    /// The alignment score (`AS`).
    pub score: i32,
    /// The score of the best other placement seen, or 0 (`XS`).
    pub runner_up_score: i32,
    /// Mismatched, inserted and deleted bases (`NM`). Converted ones count, though not against the score.
    pub edits: u32,
    /// The number of hits that a guaranteed search reports for the read (`NH`); 0 in other searches.
    pub hit_count: u32,
    /// Whether a guaranteed search found more hits than it reports.
    pub hits_cut_off: bool,
    #[doc(hidden)]
    pub cigar: Range<usize>,
    #[doc(hidden)]
    pub md: Range<usize>,
}

/// The alignments of one template.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TemplateAlignments<'a> {
    /// The alignments of the first and second read, the primary one first. An unmapped or absent read has none.
    pub reads: [&'a [Alignment]; 2],
    /// Whether the two primary alignments lie as the library's pairs do.
    pub proper_pair: bool,
    /// Whether an earlier part held the template too. Only its secondary alignments are then new.
    pub is_continued: bool,
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct TemplateEntry {
    pub reads: [Range<usize>; 2],
    pub proper_pair: bool,
}

/// The alignments of a block. Reuse it from block to block, and nothing is allocated.
#[derive(Debug, Default)]
pub struct Alignments {
    #[doc(hidden)]
    pub templates: Vec<TemplateEntry>,
    #[doc(hidden)]
    pub alignments: Vec<Alignment>,
    #[doc(hidden)]
    pub cigars: Vec<CigarOp>,
    #[doc(hidden)]
    pub mds: Vec<u8>,
    #[doc(hidden)]
    pub part: Part,
}

/// Which part of a block an [`Alignments`] holds.
#[derive(Clone, Copy, Debug, Default)]
#[doc(hidden)]
pub struct Part {
    pub is_allowed: bool,
    /// Whether an earlier part began the first template, and whether a later one ends the last.
    pub is_continued: bool,
    pub is_unfinished: bool,
    /// Whether the block goes on after this part.
    pub has_more: bool,
}

impl Alignments {
    /// Alignments that hold only a part of a block, where a guaranteed search would fill gigabytes with all of it.
    /// Call the same mapper again with the templates after the [`Self::finished_templates`], until there are none.
    pub fn in_parts() -> Self {
        Self { part: Part { is_allowed: true, ..Part::default() }, ..Self::default() }
    }

    /// How many of [`Self::templates`] have no more alignments to come: all, or all but the last.
    pub fn finished_templates(&self) -> usize {
        self.templates.len() - usize::from(self.part.is_unfinished)
    }

    #[doc(hidden)]
    pub fn clear(&mut self) {
        self.templates.clear();
        self.alignments.clear();
        self.cigars.clear();
        self.mds.clear();
    }

    /// The alignments of each template, in the block's order.
    pub fn templates(&self) -> impl ExactSizeIterator<Item = TemplateAlignments<'_>> {
        self.templates.iter().enumerate().map(|(number, entry)| TemplateAlignments {
            reads: entry.reads.clone().map(|range| &self.alignments[range]),
            proper_pair: entry.proper_pair,
            is_continued: number == 0 && self.part.is_continued,
        })
    }

    /// An alignment's CIGAR along the forward strand, with soft clips.
    pub fn cigar(&self, alignment: &Alignment) -> &[CigarOp] {
        &self.cigars[alignment.cigar.clone()]
    }

    /// An alignment's `MD` string.
    pub fn md(&self, alignment: &Alignment) -> &[u8] {
        &self.mds[alignment.md.clone()]
    }
}
