//! Backward search for exact seeds of many reads in lockstep.
//!
//! A seed grows along the read until it is rare enough or occurs nowhere. Either way it is evidence: once its
//! occurrences have been looked at, any other locus has an error in it. The index holds both strands, so growing a
//! seed to the right is extending its reverse complement to the left.

use astern_cpu::prefetch;
use astern_fm_index::Rows;
use astern_fm_index::internal::{DnaIndex, Lockstep, Stretch};

use crate::model::context::Context;
use crate::sequence::packed::WORD;
use crate::sequence::query::Query;
use crate::sequence::span::Span;
use crate::state::search::Search;
use crate::state::seeds::Seed;
use crate::tuning::search::Seeding;

const LANES: usize = Lockstep::LANES;
/// The binary places of [`Rules::dilution`].
const DILUTION_BITS: u32 = 16;

/// A request for consecutive seeds of one read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Chain {
    /// The number of the read's search.
    pub read: u32,
    /// Along the seeded strand.
    pub start: u16,
    /// How many seeds to find at most.
    pub seeds: u16,
    /// A seed may end when it has no more occurrences than this.
    pub max_rows: u32,
    /// It must end when it has grown by this many bases beyond the usual length.
    pub max_growth: u16,
    /// The chain ends when this many of its seeds have occurred just once.
    pub unique: u16,
    /// Whether the seeds of a short read may shrink, so that one more fits.
    pub shrinks: bool,
}

impl Chain {
    /// Seeds over the whole read that may each occur `max_rows` times.
    #[inline(always)]
    pub fn whole(read: u32, max_rows: u32) -> Self {
        Self { read, start: 0, seeds: u16::MAX, max_rows, max_growth: u16::MAX, unique: u16::MAX, shrinks: true }
    }
}

/// A seed that is growing.
#[derive(Clone, Copy, Default)]
struct Growth {
    chain: Chain,
    /// The length from which the seeds of the chain may end.
    length: u16,
    /// This one may end from here on.
    earliest_end: u16,
    /// It must end here.
    limit: u16,
    /// Here it may or must end, or the bases of its stretch run out.
    pause: u16,
    /// Whether it has reached `earliest_end`.
    is_grown: bool,
    repetitiveness: u8,
}

pub(crate) struct Seeder {
    pub chains: Vec<Chain>,
    searches: Lockstep,
    /// For each lane: its seed, what its copies count for, and its persistence so far.
    growths: [Growth; LANES],
    weights: [u64; LANES],
    persistence: [u64; LANES],
    /// Seeds whose entries of the k-mer table are on their way into the cache, and those that have had a round for
    /// that. Each has its first bases.
    begun: Vec<(Growth, u64)>,
    ready: Vec<(Growth, u64)>,
}

struct Rules<'a> {
    index: &'a DnaIndex,
    tuning: &'a Seeding,
    seed_length: usize,
    /// No seed is shorter, not even an absent one. The k-mer table is used only if it is no deeper, so the seeds do
    /// not depend on the index's layout.
    shortest: usize,
    /// The depth of the k-mer table, or 0 if it is too deep to use.
    depth: usize,
    /// The share of a dispersed repeat's copies that lie in `family_megabases` of the genome, in fixed point.
    dilution: u32,
}

impl Seeder {
    pub fn new() -> Self {
        Self {
            chains: Vec::new(),
            searches: Lockstep::default(),
            growths: [Growth::default(); LANES],
            weights: [0; LANES],
            persistence: [0; LANES],
            begun: Vec::new(),
            ready: Vec::new(),
        }
    }

    /// Finds the chains, and adds the seeds to their reads.
    #[inline(always)]
    pub fn run(&mut self, searches: &mut [Search], context: &Context<'_>) {
        let index = context.index;
        let shortest = context.shortest_seed;
        let depth = Some(index.table_depth() as usize).filter(|&depth| depth <= shortest).unwrap_or(0);
        let family_bases = context.tuning.seeding.family_megabases << 20;
        let dilution = ((family_bases << DILUTION_BITS) / (context.reference.len as u64).max(family_bases)).max(1);
        let rules = Rules {
            index,
            tuning: &context.tuning.seeding,
            seed_length: context.seed_length,
            shortest,
            depth,
            dilution: dilution as u32,
        };
        let mut taken = 0;
        loop {
            while self.searches.len() + self.begun.len() < LANES
                && let Some(&chain) = self.chains.get(taken)
            {
                let Search { query, seeds, .. } = &searches[chain.read as usize];
                prefetch(&seeds.list, seeds.list.len());
                self.begun.extend(rules.begin(chain, rules.length(chain, query), query));
                taken += 1;
            }
            if self.searches.len() == 0 && self.begun.is_empty() {
                return self.chains.clear();
            }
            std::mem::swap(&mut self.begun, &mut self.ready);
            let mut paused = self.searches.advance(index, context.level);
            self.add_persistence();
            for (growth, bases) in self.ready.drain(..) {
                let (lane, rows) = (self.searches.len(), rules.first_steps(bases));
                let steps = u32::from(growth.pause - growth.chain.start) - depth as u32;
                paused |= u64::from(rows.is_empty() | (steps == 0)) << lane;
                index.prefetch_rows(rows);
                self.searches.push(rows, Stretch { bases: bases >> (2 * depth), steps, few: 0 });
                (self.growths[lane], self.weights[lane], self.persistence[lane]) = (growth, 0, 0);
            }
            for lane in descending(paused) {
                self.resume(lane % LANES, searches, &rules);
            }
        }
    }

    /// Notes the copies that each grown seed has after a step.
    #[inline(always)]
    fn add_persistence(&mut self) {
        let lanes = self.persistence.as_chunks_mut::<4>().0.iter_mut().zip(self.weights.as_chunks::<4>().0);
        for ((persistence, weights), copies) in lanes.zip(self.searches.counts()) {
            *persistence = std::array::from_fn(|at| persistence[at] + doublings(copies[at], weights[at] as u32));
        }
    }

    /// Lets a seed go on after a pause, or ends it and begins the next of its chain.
    #[inline(always)]
    fn resume(&mut self, lane: usize, searches: &mut [Search], rules: &Rules<'_>) {
        let (growth, rows) = (&mut self.growths[lane], self.searches.rows(lane));
        let (search, end) =
            (&mut searches[growth.chain.read as usize], growth.pause - self.searches.steps_left(lane) as u16);
        if !growth.is_grown && end >= growth.earliest_end {
            (growth.is_grown, growth.repetitiveness) = (true, (rows.len() | 1).ilog2() as u8);
            (self.weights[lane], self.persistence[lane]) =
                (rules.dilution.into(), doublings(rows.len(), rules.dilution));
        }
        let few = if growth.is_grown { growth.chain.max_rows } else { 0 };
        if rows.len() > few.into() && end < growth.limit {
            growth.pause = if growth.is_grown { growth.limit } else { growth.earliest_end }.min(end + WORD as u16);
            let (bases, steps) = (search.query.pattern_from(end.into()), u32::from(growth.pause - end));
            rules.index.prefetch_rows(rows);
            return self.searches.resume(lane, Stretch { bases, steps, few });
        }
        let persistence = self.persistence[lane].min(u16::MAX.into()) as u16;
        let next = rules.finish(growth, (end.into(), persistence), [self.searches.rows_before(lane), rows], search);
        self.begun.extend(next.and_then(|next| rules.begin(next, growth.length, &search.query)));
        self.searches.swap_remove(lane);
        let last = self.searches.len() % LANES;
        (self.growths[lane], self.weights[lane], self.persistence[lane]) =
            (self.growths[last], self.weights[last], self.persistence[last]);
    }
}

/// The binary logarithm of `copies` times a weight in fixed point, or 0. It is the exponent of a float, since that
/// can be vectorised.
#[inline(always)]
fn doublings(copies: u64, weight: u32) -> u64 {
    const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const SHIFTER: f64 = (1u64 << MANTISSA_BITS) as f64;
    let weighted = copies.wrapping_mul(weight.into()) >> DILUTION_BITS | 1;
    let exact = f64::from_bits(SHIFTER.to_bits() | weighted) - SHIFTER;
    (exact.to_bits() - 1f64.to_bits()) >> MANTISSA_BITS
}

/// The numbers of the bits that are set, the highest first.
#[inline(always)]
fn descending(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || bits.checked_ilog2().inspect(|number| bits ^= 1 << number).map(|number| number as usize))
}

impl Rules<'_> {
    /// The length from which the seeds of a chain may end.
    #[inline(always)]
    fn length(&self, chain: Chain, query: &Query) -> u16 {
        let mut length = self.seed_length;
        if chain.shrinks && query.len() < self.tuning.few_seeds * length {
            let shorter = query.len() / (query.len() / length + 1);
            length = if shorter + self.tuning.most_shrinkage >= length { shorter.max(self.shortest) } else { length };
        }
        length as u16
    }

    /// Starts the chain's next seed, if there is room for one between the Ns.
    #[inline(always)]
    fn begin(&self, chain: Chain, length: u16, query: &Query) -> Option<(Growth, u64)> {
        let mut start = usize::from(chain.start);
        let mut limit = query.next_unknown(start);
        while limit < start + self.shortest {
            start = Some(limit + 1).filter(|&start| start < query.len() && chain.seeds > 1)?;
            limit = query.next_unknown(start);
        }
        let earliest_end = limit.min(start + usize::from(length));
        let growth = Growth {
            chain: Chain { start: start as u16, ..chain },
            length,
            earliest_end: earliest_end as u16,
            limit: limit.min(earliest_end + usize::from(chain.max_growth)) as u16,
            pause: earliest_end.min(start + WORD) as u16,
            is_grown: false,
            repetitiveness: 0,
        };
        let bases = query.pattern_from(start);
        self.index.prefetch_first_steps(bases);
        Some((growth, bases))
    }

    #[inline(always)]
    fn first_steps(&self, bases: u64) -> Rows {
        if self.depth > 0 { self.index.first_steps(bases) } else { self.index.all_rows() }
    }

    /// Adds the seed to its read, given its rows without and with its last base. Returns what is left of the chain.
    #[inline(always)]
    fn finish(
        &self,
        &Growth { chain, earliest_end, repetitiveness, .. }: &Growth,
        (end, persistence): (usize, u16),
        [before, rows]: [Rows; 2],
        search: &mut Search,
    ) -> Option<Chain> {
        let (start, count) = (usize::from(chain.start), rows.len());
        let seed = |end, rows: Rows| Seed {
            span: search.query.flip(search.query.seeded_strand(), Span::new(start, end)),
            rows,
            repetitiveness,
            persistence,
            enumerated: rows.is_empty(),
            sampled: false,
        };
        if (count == 0) & (end > earliest_end.into()) {
            search.seeds.list.push(seed(end - 1, before));
        }
        let end = end.max(start + self.shortest);
        search.seeds.list.push(seed(end, rows));
        prefetch(&search.seeds.list, search.seeds.list.len());
        if (start <= search.seeds.chain_end) & (count <= u64::from(chain.max_rows)) {
            search.seeds.chain_end = end;
        }
        let (seeds, unique) = (chain.seeds - 1, chain.unique - u16::from(count == 1));
        (seeds.min(unique) > 0).then_some(Chain { start: end as u16, seeds, unique, ..chain })
    }
}
