//! Finds every locus of a short read within a few mismatches, where exact seeds are too few or too common.

use astern_cpu::dispatch;
use astern_fm_index::internal::{Candidate, CandidateSearch};
use astern_fm_index::{Row, Rows, Tolerance};

use crate::model::context::Context;
use crate::seed::locate::Locator;
use crate::sequence::hash::mix;
use crate::sequence::packed;
use crate::sequence::span::Strand;
use crate::state::evidence;
use crate::state::hit::Hit;
use crate::state::search::Search;

/// Longer reads have enough exact seeds.
const LONGEST_READ: usize = 70;

/// A string of the genome that part of a pattern matches.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Found {
    pattern: u16,
    count: u32,
    first_row: Row,
    /// Where it starts in the pattern.
    lead: u16,
}

pub(crate) struct Backtracker {
    search: CandidateSearch,
    /// The reads that are searched for, and their reverse complements.
    reads: Vec<u32>,
    patterns: Vec<([u8; LONGEST_READ], usize)>,
    /// What was found for them.
    candidates: Vec<Found>,
    mismatches: u8,
}

impl Backtracker {
    pub fn new(context: &Context<'_>) -> Self {
        let search = CandidateSearch::new(context.index);
        Self { search, reads: Vec::new(), patterns: Vec::new(), candidates: Vec::new(), mismatches: 0 }
    }

    /// Whether a search within `mismatches` suits a read. The index for converted reads cannot do one.
    pub fn suits(search: &Search, mismatches: u8, context: &Context<'_>) -> bool {
        let shortest = context.chance_length + context.tuning.seeding.bases_per_mismatch * usize::from(mismatches);
        // Beyond one mismatch it is too dear for what would only raise the quality of a good hit.
        let is_good =
            |best: Hit| 100 * best.cost < context.tuning.seeding.good_hit_percent * context.costs.typical_mismatch;
        // Any locus that it finds must hold a seed as long as `-k` asks for.
        let longest_exact = search.query.len() / (usize::from(mismatches) + 1);
        context.options.converted.is_none()
            && context.options.min_seed_length.is_none_or(|length| length as usize <= longest_exact)
            && (mismatches == 1 || !search.hits.best.is_some_and(is_good))
            && (shortest..=LONGEST_READ).contains(&search.query.len())
            && search.query.unknown_count() <= mismatches.into()
            // The seeds may have shown already that every unseen locus has more errors.
            && evidence::unseen_errors(search) <= mismatches.into()
    }

    /// Searches for `reads`, which it must suit.
    pub fn run(
        &mut self,
        reads: impl Iterator<Item = u32>,
        searches: &[Search],
        mismatches: u8,
        context: &Context<'_>,
    ) {
        self.mismatches = mismatches;
        self.reads.clear();
        self.reads.extend(reads);
        self.patterns.clear();
        for query in self.reads.iter().map(|&read| &searches[read as usize].query) {
            let mut letters = [b'N'; LONGEST_READ];
            for position in (0..query.len()).filter(|&position| !query.is_unknown(Strand::Reverse, position)) {
                letters[position] = b"ACGT"[usize::from(packed::base_at(query.words(Strand::Reverse), position))];
            }
            self.patterns.push((letters, query.len()));
        }
        self.candidates.clear();
        dispatch!(context.level, || {
            let patterns = self.patterns.iter().map(|(letters, len)| &letters[..*len]);
            self.search.start(patterns, Tolerance::Mismatches(mismatches)).expect("the ladder allows few mismatches");
            while let Some(candidates) = self.search.next_batch() {
                self.candidates.extend(candidates.iter().map(|&Candidate { pattern, rows, shift, .. }| Found {
                    pattern: pattern as u16,
                    count: rows.len().min(u32::MAX.into()) as u32,
                    first_row: rows.start,
                    lead: -shift as u16,
                }));
            }
        },);
        // They come in an order that depends on the other reads. Sort them by pattern, and the rarest first.
        self.candidates.sort_unstable_by_key(|found| {
            (u128::from(found.pattern) << 112)
                | u128::from(found.count) << 80
                | u128::from(found.first_row.0) << 16
                | u128::from(found.lead)
        });
        self.candidates.dedup();
    }

    /// Queues up to `allowance` rows of what was found for a read, the rarest strings first.
    pub fn queue(&self, read: u32, search: &mut Search, allowance: u64, locator: &mut Locator) {
        let Some(pattern) = self.reads.iter().position(|&searched| searched == read) else { return };
        let found = &self.candidates[self.candidates.partition_point(|found| usize::from(found.pattern) < pattern)..];
        let found = &found[..found.partition_point(|found| usize::from(found.pattern) == pattern)];
        let (mut left, mut is_complete) = (allowance, true);
        for (number, candidate) in found.iter().enumerate() {
            let rows =
                Rows { start: candidate.first_row, end: Row(candidate.first_row.0 + u64::from(candidate.count)) };
            let count = rows.len().min(left.div_ceil((found.len() - number) as u64));
            locator.request(read, candidate.lead.into(), rows, count, mix(search.query.hash ^ number as u64));
            is_complete &= count == rows.len();
            left -= count;
        }
        if is_complete {
            search.seeds.complete_below = self.mismatches + 1 - search.query.unknown_count() as u8;
            search.seeds.weighed = None;
        }
    }
}
