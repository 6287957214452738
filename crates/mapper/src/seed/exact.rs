//! Backward search for exact seeds of many reads in lockstep.
//!
//! A seed grows along the read until it is rare enough or occurs nowhere. Either way it is evidence: once its
//! occurrences have been looked at, any other locus has an error in it. The index holds both strands, so growing a
//! seed to the right is extending its reverse complement to the left.

use std::hint::select_unpredictable;

use astern_fm_index::Rows;
use astern_fm_index::internal::DnaIndex;

use crate::model::context::Context;
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::span::Span;
use crate::state::search::Search;
use crate::state::seeds::Seed;
use crate::tuning::search::Seeding;

/// Searches in flight: enough to hide a cache miss, few enough for their lines to stay in the first-level cache.
/// Each has a bit of one word.
const IN_FLIGHT: usize = 56;
/// A prefetch that misses the TLB holds up what follows it, so several in a row share one wait.
const PREFETCHED_TOGETHER: usize = 8;

/// The binary places of [`Rules::dilution`].
const DILUTION_BITS: u32 = 16;

/// A request for consecutive seeds of one read.
#[derive(Clone, Copy)]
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
#[derive(Clone, Copy)]
struct Growth {
    rows: Rows,
    /// Those of the seed less its last base, once it is beyond `earliest_end`.
    before: Rows,
    /// What it grows by next, from the top bits down.
    bases: u64,
    chain: Chain,
    /// The seed so far ends here.
    end: u32,
    /// It may end from here on.
    earliest_end: u32,
    /// It must end here.
    limit: u32,
    /// Here it may or must end, or `bases` run out.
    pause: u32,
    repetitiveness: u32,
    persistence: u32,
}

#[derive(Default)]
pub(crate) struct Seeder {
    pub chains: Vec<Chain>,
    /// Seeds that are too short to end unless they occur nowhere, and the others.
    young: Vec<Growth>,
    grown: Vec<Growth>,
    /// Seeds whose entries of the k-mer table are on their way into the cache, and those that have had a round for that.
    begun: Vec<Growth>,
    ready: Vec<Growth>,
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
    dilution: u64,
}

impl Seeder {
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
            dilution,
        };
        let Self { chains, young, grown, begun, ready } = self;
        let mut chains = chains.drain(..);
        loop {
            while young.len() + grown.len() + begun.len() < IN_FLIGHT {
                let Some(chain) = chains.next() else { break };
                begun.extend(rules.begin(chain, &searches[chain.read as usize].query));
            }
            if young.is_empty() && grown.is_empty() && begun.is_empty() {
                return;
            }
            std::mem::swap(begun, ready);
            let (mut paused_young, paused_grown) = (rules.advance::<true>(young), rules.advance::<false>(grown));
            for mut growth in ready.drain(..) {
                paused_young |= u64::from(rules.look_up(&mut growth)) << young.len();
                index.prefetch_rows(growth.rows);
                young.push(growth);
            }
            for number in descending(paused_grown) {
                if rules.resume(&mut grown[number], searches, begun) {
                    grown.swap_remove(number);
                }
            }
            for number in descending(paused_young) {
                let growth = &mut young[number];
                let is_grown = growth.end >= growth.earliest_end;
                if is_grown {
                    rules.note_copies(growth);
                }
                if rules.resume(growth, searches, begun) {
                    young.swap_remove(number);
                } else if is_grown {
                    grown.push(young.swap_remove(number));
                }
            }
        }
    }
}

/// The numbers of the bits that are set, the highest first.
#[inline(always)]
fn descending(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || bits.checked_ilog2().inspect(|number| bits ^= 1 << number).map(|number| number as usize))
}

impl Growth {
    #[inline(always)]
    fn load_bases(&mut self, query: &Query) {
        self.bases = packed::word_at(query.pattern(), query.len() as i64 - i64::from(self.end) - WORD as i64);
        let stop = if self.end < self.earliest_end { self.earliest_end } else { self.limit };
        self.pause = stop.min(self.end + WORD as u32);
    }

    #[inline(always)]
    fn grow(&mut self, bases: u32, rows: Rows) {
        (self.rows, self.bases, self.end) = (rows, self.bases << (2 * bases), self.end + bases);
    }

    #[inline(always)]
    fn is_rare(&self) -> bool {
        self.rows.len() <= self.chain.max_rows.into()
    }
}

impl Rules<'_> {
    /// Starts the chain's next seed, if there is room for one between the Ns.
    #[inline(always)]
    fn begin(&self, chain: Chain, query: &Query) -> Option<Growth> {
        let mut start = usize::from(chain.start);
        let mut limit = query.next_unknown(start);
        while limit < start + self.shortest {
            start = Some(limit + 1).filter(|&start| start < query.len() && chain.seeds > 1)?;
            limit = query.next_unknown(start);
        }
        let mut length = self.seed_length;
        if chain.shrinks && query.len() < self.tuning.few_seeds * length {
            let shorter = query.len() / (query.len() / length + 1);
            length = if shorter + self.tuning.most_shrinkage >= length { shorter.max(self.shortest) } else { length };
        }
        limit = limit.min(start + length + usize::from(chain.max_growth));
        let [end, earliest_end, limit] = [start, limit.min(start + length), limit].map(|position| position as u32);
        let (chain, rows) = (Chain { start: start as u16, ..chain }, self.index.all_rows());
        let mut growth = Growth {
            rows,
            before: rows,
            bases: 0,
            chain,
            end,
            earliest_end,
            limit,
            pause: 0,
            repetitiveness: 0,
            persistence: 0,
        };
        growth.load_bases(query);
        self.index.prefetch_kmer(self.kmer(&growth));
        Some(growth)
    }

    /// The reverse complement of the first bases of a seed that has not grown yet.
    #[inline(always)]
    fn kmer(&self, growth: &Growth) -> u64 {
        growth.bases.unbounded_shr(2 * (WORD - self.depth) as u32)
    }

    /// Takes the first steps at once. Returns whether the growth pauses.
    #[inline(always)]
    fn look_up(&self, growth: &mut Growth) -> bool {
        if self.depth > 0 {
            growth.grow(self.depth as u32, self.index.kmer_rows(self.kmer(growth)));
        }
        growth.rows.is_empty() | (growth.end == growth.pause)
    }

    /// Takes one step of each seed. Returns a bit for each that pauses, since a branch on that would be mispredicted.
    #[inline(always)]
    fn advance<const ARE_YOUNG: bool>(&self, seeds: &mut [Growth]) -> u64 {
        let (mut paused, mut bit) = (0, 1);
        for group in seeds.chunks_mut(PREFETCHED_TOGETHER) {
            let mut wanted = [self.index.all_rows(); PREFETCHED_TOGETHER];
            for (growth, wanted) in group.iter_mut().zip(&mut wanted) {
                let before = growth.rows;
                growth.grow(1, self.index.extend_left(before, (growth.bases >> (2 * (WORD - 1))) as u8));
                if !ARE_YOUNG {
                    growth.before = before;
                    self.note_copies(growth);
                }
                let is_over = if ARE_YOUNG { growth.rows.is_empty() } else { growth.is_rare() };
                let pauses = is_over | (growth.end == growth.pause);
                (paused, bit) = (select_unpredictable(pauses, paused | bit, paused), bit << 1);
                *wanted = select_unpredictable(pauses, before, growth.rows);
            }
            wanted[..group.len()].iter().for_each(|&rows| self.index.prefetch_rows(rows));
        }
        paused
    }

    #[inline(always)]
    fn note_copies(&self, growth: &mut Growth) {
        let copies = growth.rows.len();
        growth.repetitiveness = growth.repetitiveness.max((copies | 1).ilog2());
        growth.persistence += ((copies * self.dilution) >> DILUTION_BITS | 1).ilog2();
    }

    /// Lets a seed go on after a pause, or ends it and begins the next of its chain. Returns whether it has ended.
    #[inline(always)]
    fn resume(&self, growth: &mut Growth, searches: &mut [Search], begun: &mut Vec<Growth>) -> bool {
        let search = &mut searches[growth.chain.read as usize];
        let has_ended = growth.rows.is_empty()
            | (growth.is_rare() & (growth.end >= growth.earliest_end))
            | (growth.end == growth.limit);
        if has_ended {
            begun.extend(self.finish(growth, search).and_then(|next| self.begin(next, &search.query)));
        } else {
            growth.load_bases(&search.query);
            self.index.prefetch_rows(growth.rows);
        }
        has_ended
    }

    /// Adds the seed to its read. Returns what is left of the chain.
    #[inline(always)]
    fn finish(&self, growth: &Growth, search: &mut Search) -> Option<Chain> {
        let (start, count) = (usize::from(growth.chain.start), growth.rows.len());
        let seed = |end, rows: Rows| Seed {
            span: search.query.flip(search.query.seeded_strand(), Span::new(start, end)),
            rows,
            repetitiveness: growth.repetitiveness as u8,
            persistence: growth.persistence.min(u16::MAX.into()) as u16,
            enumerated: rows.is_empty(),
            sampled: false,
        };
        if count == 0 && growth.end > growth.earliest_end {
            search.seeds.list.push(seed(growth.end as usize - 1, growth.before));
        }
        let end = (growth.end as usize).max(start + self.shortest);
        search.seeds.list.push(seed(end, growth.rows));
        if start <= search.seeds.chain_end && count <= u64::from(growth.chain.max_rows) {
            search.seeds.chain_end = end;
        }
        let (seeds, unique) = (growth.chain.seeds - 1, growth.chain.unique - u16::from(count == 1));
        (seeds.min(unique) > 0).then_some(Chain { start: end as u16, seeds, unique, ..growth.chain })
    }
}
