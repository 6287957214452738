//! Fits the alignments of one template to the reads that its records show.

use std::ops::Range;

use astern_record::{Alignment, Alignments, CigarOp, Role};

use crate::clip::{Column, Columns, change_end_clip, last_operation, matches_at_end};
use crate::plan::{Cause, Plan};
use crate::primers::{Fragment, Primers};

/// Doubted bases are an adapter if one in this many disagrees with the reference, or one of fewer.
const BASES_PER_FAULT: usize = 4;
/// So many doubted bases do not fit the reference by chance.
const TELLING_MATCH: usize = 12;
/// A single read that does not map loses the doubted bases if they are so many.
const MIN_UNMAPPED_ADAPTER: usize = 5;
/// A single read that is clipped by more than this before the doubted bases has left the reference for another cause.
const MAX_OTHER_CLIP: usize = 4;
/// The alignments of mates confirm their overlap if they give an insert size this close to it.
const INSERT_TOLERANCE: usize = 20;

/// The alignments of one template, to be changed.
pub(crate) struct Restorer<'a> {
    pub store: &'a mut Alignments,
    pub template: usize,
    pub columns: &'a mut Columns,
}

impl Restorer<'_> {
    fn numbers(&self, mate: usize) -> Range<usize> {
        self.store.templates[self.template].reads[mate].clone()
    }

    fn primary(&self, mate: usize) -> Option<&Alignment> {
        self.store.alignments[self.numbers(mate)].first()
    }

    /// Cuts the doubted bases if the reference shows them to be adapter. The alignments then lack them.
    pub fn settle_doubt(&mut self, plan: &mut Plan) {
        let is_adapter = match plan.insert {
            Some(insert) => self.confirms(insert) && (0..2).any(|mate| self.disagrees(mate, plan.reads[mate].doubted)),
            None if self.primary(0).is_none() => plan.reads[0].doubted >= MIN_UNMAPPED_ADAPTER,
            None => {
                self.disagrees(0, plan.reads[0].doubted) && self.end_clip(0) <= plan.reads[0].doubted + MAX_OTHER_CLIP
            }
        };
        for (mate, read) in plan.reads.iter_mut().enumerate().filter(|(_, read)| is_adapter && read.doubted > 0) {
            let doubted = read.doubted;
            // The other mate's tail may be noise or a chimera. One that fits the reference at length is no adapter.
            if doubted >= TELLING_MATCH && self.primary(mate).is_some() && self.matches(mate, doubted) >= TELLING_MATCH
            {
                continue;
            }
            self.clip_each(mate, |this, number| {
                let kept = this.columns.load(this.store, number).without_end(doubted, &this.store.alignments[number]);
                this.columns.clip(this.store, number, |column| kept.contains(&column.in_read))
            });
            self.change_end_clips(mate, -(doubted as isize));
            read.cut_to(read.kept().len() - doubted, Cause::Adapter);
        }
    }

    /// The primary alignments of mates on opposite strands of one contig, the forward one first.
    fn opposed(&self) -> Option<[&Alignment; 2]> {
        let (first, second) = (self.primary(0)?, self.primary(1)?);
        let are_opposed = first.contig == second.contig && first.reverse != second.reverse;
        are_opposed.then_some(if first.reverse { [second, first] } else { [first, second] })
    }

    /// Whether the mates face each other at that distance, and neither has another part.
    fn confirms(&self, insert: usize) -> bool {
        let Some([forward, reverse]) = self.opposed() else { return false };
        let mut all = (0..2).flat_map(|mate| &self.store.alignments[self.numbers(mate)]);
        (forward.start as usize + insert).abs_diff(reverse.end as usize) <= INSERT_TOLERANCE
            && all.all(|alignment| alignment.role != Role::Supplementary)
    }

    /// The clipped bases at the 3' end of a mapped read.
    fn end_clip(&self, mate: usize) -> usize {
        let last = last_operation(self.store, &self.store.alignments[self.numbers(mate).start]);
        if last.kind() == CigarOp::SOFT_CLIP { last.length() as usize } else { 0 }
    }

    fn disagrees(&mut self, mate: usize, doubted: usize) -> bool {
        doubted - self.matches(mate, doubted) >= (doubted / BASES_PER_FAULT).max(1)
    }

    /// How many of the last `doubted` bases of a mapped read match the reference.
    fn matches(&mut self, mate: usize, doubted: usize) -> usize {
        let number = self.numbers(mate).start;
        let alignment = &self.store.alignments[number];
        if doubted == 0 || matches_at_end(self.store, alignment) >= doubted {
            return doubted;
        }
        let columns = self.columns.load(self.store, number);
        let before = columns.without_end(doubted, alignment);
        columns.iter().filter(|column| column.is_match() && !before.contains(&column.in_read)).count()
    }

    /// Lengthens or shortens the 3' clip of each alignment of a read.
    pub fn change_end_clips(&mut self, mate: usize, bases: isize) {
        self.numbers(mate).for_each(|number| change_end_clip(self.store, number, bases));
    }

    /// `is_whole` tells for each read whether it reaches the other end of its molecule.
    pub fn clip_primers(&mut self, primers: &Primers, is_whole: [bool; 2]) {
        let of_pair = self.fragment_of_pair().map(|fragment| primers.between(&fragment));
        for (mate, is_whole) in is_whole.into_iter().enumerate() {
            self.clip_each(mate, |this, number| {
                let alignment = &this.store.alignments[number];
                let (span, is_closed) = (alignment.start..alignment.end, [!alignment.reverse, alignment.reverse]);
                let alone = Fragment { contig: alignment.contig, span, is_closed: is_closed.map(|it| it | is_whole) };
                let between = match (alignment.role, &of_pair) {
                    (Role::Primary, Some(between)) => between.clone(),
                    _ => primers.between(&alone),
                };
                let is_kept = |column: &Column| between.contains(&column.in_contig);
                between.start <= alone.span.start && alone.span.end <= between.end
                    || this.columns.load(this.store, number).clip(this.store, number, is_kept)
            });
        }
    }

    /// That of mates which face each other.
    fn fragment_of_pair(&self) -> Option<Fragment> {
        let [forward, reverse] = self.opposed()?;
        let span = forward.start.min(reverse.start)..forward.end.max(reverse.end);
        (forward.start < reverse.end).then_some(Fragment { contig: forward.contig, span, is_closed: [true; 2] })
    }

    /// Calls `clip` for each alignment of a read, and removes those of which it leaves nothing, with their
    /// alternatives. The next part takes the place of a primary alignment; without one, the read is unmapped.
    fn clip_each(&mut self, mate: usize, mut clip: impl FnMut(&mut Self, usize) -> bool) {
        let numbers = self.numbers(mate);
        let (mut end, mut has_lost_part) = (numbers.start, false);
        for number in numbers.clone() {
            let role = self.store.alignments[number].role;
            let is_part = matches!(role, Role::Primary | Role::Supplementary);
            let is_orphan = !is_part && (end == numbers.start || has_lost_part && role == Role::Alternative);
            let is_left = !is_orphan && clip(self, number);
            has_lost_part = if is_part { !is_left } else { has_lost_part };
            if is_left {
                self.store.alignments.swap(end, number);
                end += 1;
            }
        }
        let entry = &mut self.store.templates[self.template];
        entry.reads[mate].end = end;
        match self.store.alignments[numbers.start..end].first_mut() {
            Some(first) if first.role == Role::Primary => {}
            Some(first) => (first.role, entry.proper_pair) = (Role::Primary, false),
            None => entry.proper_pair = false,
        }
    }
}
