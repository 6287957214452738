//! The reads as the encoder gets them.

use astern_record::{Extras, Template};

use super::header::ReadGroup;

/// What the records of a template need to know besides its bases and its alignments.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    /// What each read brings along.
    pub extras: [Extras<'a>; 2],
    /// It takes the place of any `RG` among the reads' own tags.
    pub read_group: Option<&'a ReadGroup>,
}

/// Consecutive templates of the input.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// The reads.
    pub templates: &'a [Template<'a>],
    /// The same before any trimming.
    pub sequenced: &'a [Template<'a>],
    /// One for each template.
    pub origins: &'a [Origin<'a>],
    /// How many templates this run has taken before.
    pub templates_before: u64,
}
