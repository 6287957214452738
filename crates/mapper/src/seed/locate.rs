//! From seeds to diagonals: chooses the seeds worth locating, and locates those of many reads together.

use astern_fm_index::internal::LocateScratch;
use astern_fm_index::{Row, Rows, TextPosition};

use crate::model::context::Context;
use crate::sequence::hash::mix;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::evidence;
use crate::state::search::Search;

/// How much of a read's seeds one step may locate.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub seeds: usize,
    pub rows: u64,
    /// Whether to spend what is left on a sample of the seeds that are too common.
    pub sample: bool,
    /// The part of the read whose seeds are left alone.
    pub settled: Span,
}

struct Request {
    read: u32,
    /// Where the match starts in the read's pattern.
    lead: usize,
    rows: u32,
}

pub(crate) struct Locator {
    requests: Vec<Request>,
    rows: Vec<Row>,
    positions: Vec<TextPosition>,
    scratch: LocateScratch,
    /// The occurrences and the number of each seed that is not enumerated.
    open: Vec<(u64, usize)>,
}

impl Locator {
    pub fn new(context: &Context<'_>) -> Self {
        let scratch = LocateScratch::new(context.level);
        Self { requests: Vec::new(), rows: Vec::new(), positions: Vec::new(), scratch, open: Vec::new() }
    }

    pub fn pending_rows(&self) -> usize {
        self.rows.len()
    }

    /// Queues the rarest seeds of a read.
    #[inline(always)]
    pub fn choose(&mut self, read: u32, search: &mut Search, allowance: Allowance, context: &Context<'_>) {
        search.seeds.weighed = None;
        if let Some(best) = search.hits.best {
            evidence::confirm_seeds(search, &best, context);
        }
        let seeds = &mut search.seeds.list;
        self.open.clear();
        let open =
            seeds.iter().enumerate().filter(|(_, seed)| !seed.enumerated && !allowance.settled.contains(seed.span));
        self.open.extend(open.map(|(at, seed)| (seed.rows.len(), at)));
        if allowance.seeds == 1 {
            let rarest = self.open.iter().copied().min();
            self.open.clear();
            self.open.extend(rarest);
        }
        self.open.sort_unstable();
        let most = u64::from(context.options.occurrences());
        let (mut left, mut samples_left) =
            (allowance.rows, if allowance.sample { context.tuning.seeding.sampled_seeds } else { 0 });
        for at in 0..self.open.len().min(allowance.seeds) {
            search.seeds.weighed = None;
            let (count, number) = self.open[at];
            let seed = seeds[number];
            let lead = search.query.flip(search.query.seeded_strand().opposite(), seed.span).start();
            // The seeds are sorted by their ends, so only neighbours can lie within this one.
            let (before, after) = seeds.split_at(number);
            let before = before.iter().rev().take_while(|other| other.span.end() > seed.span.start());
            let after = after.iter().take_while(|other| other.span.end() == seed.span.end());
            if before.chain(after).any(|other| other.enumerated && seed.span.contains(other.span)) {
                seeds[number].enumerated = true;
            } else if count <= left.min(most) {
                self.request(read, lead, seed.rows, count, 0);
                seeds[number].enumerated = true;
                left -= count;
            } else if samples_left == 0 || left == 0 {
                break;
            } else if !seeds.iter().any(|other| other.sampled && other.span.competes_with(seed.span)) {
                let sample = left.div_ceil(samples_left).min(most);
                self.request(read, lead, seed.rows, sample, mix(search.query.hash ^ number as u64));
                seeds[number].sampled = true;
                (left, samples_left) = (left - sample, samples_left - 1);
            }
        }
    }

    /// Queues `count` evenly spaced rows of a match that starts `lead` bases into the read's
    /// pattern. `tie_break` picks the first.
    #[inline(always)]
    pub fn request(&mut self, read: u32, lead: usize, rows: Rows, count: u64, tie_break: u64) {
        if count == rows.len() {
            self.rows.extend(rows.iter());
        } else {
            self.rows.extend(
                (0..count)
                    .map(|at| Row(rows.start.0 + (tie_break % rows.len() + at * rows.len() / count) % rows.len())),
            );
        }
        self.requests.push(Request { read, lead, rows: count as u32 });
    }

    /// Locates what is queued, and starts loading the reference at each diagonal that is new to its read.
    #[inline(always)]
    pub fn locate(&mut self, searches: &mut [Search], context: &Context<'_>) {
        let reference = &context.reference;
        self.positions.clear();
        context.index.locate_batch(&self.rows, &mut self.positions, &mut self.scratch);
        self.rows.clear();
        let mut positions = self.positions.iter();
        for Request { read, lead, rows } in self.requests.drain(..) {
            let search = &mut searches[read as usize];
            let (len, seeded) = (search.query.len(), search.query.seeded_strand());
            for &TextPosition(position) in positions.by_ref().take(rows as usize) {
                // The text is the forward strand and then the reverse one. The pattern is the seeded strand's opposite.
                let on_reverse = position as Offset - lead as Offset;
                let (mut diagonal, anchor) = match (position as Offset) < reference.len {
                    true => (Diagonal { offset: on_reverse, strand: seeded.opposite() }, position as Offset),
                    false => {
                        let offset = 2 * reference.len - on_reverse - len as Offset;
                        (Diagonal { offset, strand: seeded }, 2 * reference.len - 1 - position as Offset)
                    }
                };
                if reference.has_circles {
                    diagonal = reference.unrolled(diagonal, anchor, len);
                }
                if !reference.is_masked(anchor) && search.hits.seen.insert(diagonal) {
                    reference.prefetch(diagonal.offset, len);
                    search.seeds.diagonals.push(diagonal);
                }
            }
        }
    }
}
