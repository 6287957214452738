//! Takes a block through the guaranteed search, group by group.

use std::ops::Range;

use astern_fm_index::Tolerance;
use astern_record::{Alignments, Template, TemplateEntry};

use super::cigar::CigarBuilder;
use super::finder::{Crowded, Finder};
use super::listed_read::{ListedRead, MAX_GROUP, MAX_HITS};
use super::listing::{self, Listing};
use super::pairs;
use crate::model::context::Context;
use crate::model::library::Library;
use crate::model::options::{Guarantee, Report};
use crate::sequence::hash::Draw;

impl Guarantee {
    /// The most errors that can be allowed.
    pub const MAX_ERRORS: u8 = Tolerance::MAX_ERRORS;
    /// A shorter read would match all over a genome, and stays unmapped.
    pub const MIN_READ_LENGTH: usize = 12;
}

/// The most hits that a group of several templates holds. Beyond that it is searched again in smaller groups.
const GROUP_HITS: usize = 1 << 20;
/// A part of a block is full with this many alignments.
const PART_HITS: usize = 1 << 17;
/// A part takes at most this many secondary hits of one read. Where a list is split thus depends on nothing else.
const STRETCH_HITS: usize = 1 << 17;

/// How far a block has got.
#[derive(Default)]
struct Progress {
    /// The templates of the group that are searched but not yet written.
    waiting: Range<usize>,
    /// The secondary hits that are written already of each read of the first one, and what was chosen for it.
    written: usize,
    listings: [Option<Listing>; 2],
    proper_pair: bool,
}

pub(crate) struct Searcher {
    request: Guarantee,
    /// Two for each template of a group.
    reads: Vec<ListedRead>,
    chosen: Vec<usize>,
    group_len: usize,
    progress: Progress,
    finder: Finder,
    cigar_builder: CigarBuilder,
}

impl Searcher {
    /// # Panics
    /// If more than [`Guarantee::MAX_ERRORS`] are allowed.
    pub fn new(request: Guarantee, context: &Context<'_>) -> Self {
        assert!(request.max_errors <= Guarantee::MAX_ERRORS, "a guaranteed search allows too many errors");
        Self {
            request,
            reads: std::iter::repeat_with(ListedRead::default).take(2 * MAX_GROUP).collect(),
            chosen: Vec::new(),
            group_len: MAX_GROUP,
            progress: Progress::default(),
            finder: Finder::new(request.metric, context),
            cigar_builder: CigarBuilder::default(),
        }
    }

    /// Appends an entry for each template to `out`, or for those of the next part.
    /// `libraries` has that of each read group.
    pub fn map(
        &mut self,
        mut templates: &[Template<'_>],
        libraries: &[(u32, Library)],
        context: &mut Context<'_>,
        out: &mut Alignments,
    ) {
        if !out.part.has_more {
            self.progress = Progress::default();
        }
        let (part_len, stretch) =
            if out.part.is_allowed { (PART_HITS, STRETCH_HITS) } else { (usize::MAX, usize::MAX) };
        out.part.is_continued = self.progress.written > 0;
        while !templates.is_empty() && out.alignments.len() < part_len {
            if self.progress.waiting.is_empty() {
                self.progress.waiting = 0..self.search_some(templates, context);
            }
            let Progress { waiting, written, listings, proper_pair } = &mut self.progress;
            let mates = &mut self.reads.as_chunks_mut::<2>().0[waiting.start];
            if *written == 0 {
                if let Some((_, library)) = libraries.iter().find(|(group, _)| *group == templates[0].read_group) {
                    context.library.inserts.clone_from(&library.inserts);
                }
                let pair = if context.options.skip_pairing { None } else { pairs::favour_best_pairs(mates, context) };
                *listings =
                    [0, 1].map(|mate| Listing::choose(&mut mates[mate], pair.map(|pair| pair[mate]), &self.request));
                *proper_pair = pair.is_some();
            }
            let others = *written..*written + stretch;
            let reads = [0, 1].map(|mate| {
                let first = out.alignments.len();
                if let Some(listing) = listings[mate] {
                    listing.write(&mates[mate], others.clone(), &mut self.cigar_builder, context, out);
                }
                first..out.alignments.len()
            });
            out.templates.push(TemplateEntry { reads, proper_pair: *proper_pair });
            if mates.iter().any(|mate| mate.list.hits.len() > others.end) {
                *written = others.end;
                break;
            }
            (waiting.start, *written, templates) = (waiting.start + 1, 0, &templates[1..]);
        }
        (out.part.is_unfinished, out.part.has_more) = (self.progress.written > 0, !templates.is_empty());
    }

    /// Finds the hits of as many of the first templates as there is room for, and returns their number.
    fn search_some(&mut self, templates: &[Template<'_>], context: &Context<'_>) -> usize {
        loop {
            let group = &templates[..templates.len().min(self.group_len)];
            match self.search_group(group, context) {
                Ok(hits) => {
                    if 4 * hits <= GROUP_HITS {
                        self.group_len = MAX_GROUP.min(2 * self.group_len);
                    }
                    return group.len();
                }
                Err(Crowded) => self.group_len = group.len().div_ceil(4),
            }
        }
    }

    /// Leaves each read's list merged, and returns the number of hits in all.
    fn search_group(&mut self, group: &[Template<'_>], context: &Context<'_>) -> Result<usize, Crowded> {
        self.load(group, context);
        let reads = &mut self.reads[..2 * group.len()];
        let room = if group.len() == 1 { usize::MAX } else { GROUP_HITS };
        for errors in 0..=self.request.max_errors {
            let is_due = |read: &ListedRead| match read.stops_early {
                _ if read.query.len() < Guarantee::MIN_READ_LENGTH => false,
                true => read.list.hits.is_empty(),
                false => errors == self.request.max_errors,
            };
            self.chosen.clear();
            self.chosen.extend((0..reads.len()).filter(|&read| is_due(&reads[read])));
            if !self.chosen.is_empty() {
                self.finder.find(&self.chosen, errors, reads, room, context)?;
            }
        }
        reads.iter_mut().for_each(|read| read.list.merge());
        Ok(reads.iter().map(|read| read.list.hits.len()).sum())
    }

    fn load(&mut self, group: &[Template<'_>], context: &Context<'_>) {
        let (used, unused) = self.reads.split_at_mut(2 * group.len());
        unused.iter_mut().for_each(|read| read.list.reset(0, 0));
        for (template, mates) in group.iter().zip(used.as_chunks_mut::<2>().0) {
            // Any hit of a mate may be the one that pairs. A single read needs a second hit to judge the first.
            let is_paired = template.second.is_some() && !context.options.skip_pairing;
            let limit = if is_paired { MAX_HITS as usize } else { listing::limit(&self.request).max(2) };
            let tie_break = Draw::of(template, true).hash;
            for (listed, read) in mates.iter_mut().zip([template.first, template.second.unwrap_or_default()]) {
                listed.query.set(read, context.tuning.classes.periodic_one_in, context.level);
                listed.letters.clear();
                listed.letters.extend_from_slice(&read.bases[..listed.query.len()]);
                listed.list.reset(tie_break, limit);
                listed.stops_early = !is_paired && self.request.report != Report::All;
            }
        }
    }
}
