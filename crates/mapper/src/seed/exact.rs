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

/// Searches in flight: enough to hide a cache miss, few enough for their lines to stay in the first-level cache.
/// Each has a bit of one word.
const LANES: usize = 56;
/// A prefetch that misses the TLB holds up what follows it, so several in a row share one wait.
const PREFETCHED_TOGETHER: usize = 8;

/// A read of fewer seeds than this gets one more if that makes them only [`SEED_SHRINK`] bases shorter.
const FEW_SEEDS: usize = 4;
const SEED_SHRINK: usize = 2;
/// A seed's persistence counts its copies in this much of the genome, so as to mean the same in a larger one.
const FAMILY_MEGABASES: u64 = 64;

/// A request for consecutive seeds of one read.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    /// The read's place in the batch.
    pub read: u32,
    /// Along the seeded strand.
    pub start: u16,
    /// How many seeds to find at most.
    pub seeds: u16,
    /// A seed may end when it has no more occurrences than this.
    pub max_rows: u32,
    /// It must end when it has grown by this many bases beyond the usual length.
    pub max_growth: u16,
    /// The job ends when this many of its seeds have occurred just once.
    pub unique: u16,
}

/// A seed that is growing.
#[derive(Clone, Copy)]
struct Lane {
    rows: Rows,
    /// Those of the seed less its last base.
    before: Rows,
    /// What it grows by next, from the top bits down.
    bases: u64,
    job: Job,
    /// The seed so far ends here.
    end: u32,
    /// It may end from here on.
    earliest_end: u32,
    /// It must end here.
    limit: u32,
    /// Here it ends, or `bases` run out.
    pause: u32,
    repetitiveness: u32,
    persistence: u32,
}

#[derive(Default)]
pub(crate) struct Seeder {
    pub jobs: Vec<Job>,
    lanes: Vec<Lane>,
    /// Seeds whose entries of the k-mer table are on their way into the cache, and those that have had a round for that.
    begun: Vec<Lane>,
    ready: Vec<Lane>,
}

struct Rules<'a> {
    index: &'a DnaIndex,
    seed_length: usize,
    /// No seed is shorter, not even an absent one. As this is never less than the table's depth, if that is used, the
    /// seeds do not depend on the index's layout.
    shortest: usize,
    /// The depth of the k-mer table, or 0 if it is too deep to use.
    depth: usize,
    /// The doublings that a dispersed repeat has from the mere size of the genome.
    dilution: u32,
}

impl Seeder {
    /// Does the jobs, and adds the seeds to their reads.
    #[inline(always)]
    pub fn run(&mut self, searches: &mut [Search], context: &Context<'_>) {
        let index = context.index;
        let shortest = context.shortest_seed;
        let depth = Some(index.table_depth() as usize).filter(|&depth| depth <= shortest).unwrap_or(0);
        let dilution = (context.reference.len as u64 / (FAMILY_MEGABASES << 20)).max(1).ilog2();
        let rules = Rules { index, seed_length: context.seed_length, shortest, depth, dilution };
        let Self { jobs, lanes, begun, ready } = self;
        let mut jobs = jobs.drain(..);
        loop {
            while lanes.len() + begun.len() < LANES {
                let Some(job) = jobs.next() else { break };
                begun.extend(rules.begin(job, &searches[job.read as usize].query));
            }
            if lanes.is_empty() && begun.is_empty() {
                return;
            }
            std::mem::swap(begun, ready);
            // Whether a seed ends is a toss-up, so this loop only notes it.
            let mut paused = 0u64;
            for (first, group) in (0..).step_by(PREFETCHED_TOGETHER).zip(lanes.chunks_mut(PREFETCHED_TOGETHER)) {
                for (number, lane) in (first..).zip(&mut *group) {
                    paused |= u64::from(rules.advance(lane)) << number;
                }
                for (number, lane) in (first..).zip(&*group) {
                    index.prefetch_rows(select_unpredictable(paused >> number & 1 != 0, lane.before, lane.rows));
                }
            }
            for mut lane in ready.drain(..) {
                paused |= u64::from(rules.look_up(&mut lane)) << lanes.len();
                index.prefetch_rows(lane.rows);
                lanes.push(lane);
            }
            while let Some(number) = paused.checked_ilog2() {
                paused ^= 1 << number;
                let lane = &mut lanes[number as usize];
                let search = &mut searches[lane.job.read as usize];
                if lane.is_rare() || lane.end == lane.limit {
                    begun.extend(rules.finish(lane, search).and_then(|next| rules.begin(next, &search.query)));
                    lanes.swap_remove(number as usize);
                } else {
                    lane.load_bases(&search.query);
                    index.prefetch_rows(lane.rows);
                }
            }
        }
    }
}

impl Lane {
    #[inline(always)]
    fn load_bases(&mut self, query: &Query) {
        self.bases = packed::word_at(query.sought(), query.len() as i64 - i64::from(self.end) - WORD as i64);
        self.pause = self.limit.min(self.end + WORD as u32);
    }

    #[inline(always)]
    fn is_rare(&self) -> bool {
        self.rows.len() <= select_unpredictable(self.end >= self.earliest_end, self.job.max_rows.into(), 0)
    }
}

impl Rules<'_> {
    /// Starts the job's next seed, if there is room for one between the Ns.
    #[inline(always)]
    fn begin(&self, job: Job, query: &Query) -> Option<Lane> {
        let mut start = usize::from(job.start);
        let mut limit = query.next_unknown(start);
        while limit < start + self.shortest {
            start = Some(limit + 1).filter(|&start| start < query.len() && job.seeds > 1)?;
            limit = query.next_unknown(start);
        }
        let mut length = self.seed_length;
        if query.len() < FEW_SEEDS * length {
            let shorter = query.len() / (query.len() / length + 1);
            length = if shorter + SEED_SHRINK >= length { shorter.max(self.shortest) } else { length };
        }
        limit = limit.min(start + length + usize::from(job.max_growth));
        let [end, earliest_end, limit] = [start, limit.min(start + length), limit].map(|position| position as u32);
        let (job, rows) = (Job { start: start as u16, ..job }, self.index.all_rows());
        let mut lane = Lane {
            rows,
            before: rows,
            bases: 0,
            job,
            end,
            earliest_end,
            limit,
            pause: 0,
            repetitiveness: 0,
            persistence: 0,
        };
        lane.load_bases(query);
        self.index.prefetch_kmer(self.kmer(&lane));
        Some(lane)
    }

    /// The reverse complement of the first bases of a seed that has not grown yet.
    #[inline(always)]
    fn kmer(&self, lane: &Lane) -> u64 {
        lane.bases.unbounded_shr(2 * (WORD - self.depth) as u32)
    }

    /// Takes the first steps at once. Returns whether the lane pauses.
    #[inline(always)]
    fn look_up(&self, lane: &mut Lane) -> bool {
        self.depth > 0 && self.grow(lane, self.depth as u32, self.index.kmer_rows(self.kmer(lane)))
    }

    /// Takes one step. Returns whether the lane pauses.
    #[inline(always)]
    fn advance(&self, lane: &mut Lane) -> bool {
        self.grow(lane, 1, self.index.extend_left(lane.rows, (lane.bases >> (2 * (WORD - 1))) as u8))
    }

    #[inline(always)]
    fn grow(&self, lane: &mut Lane, bases: u32, rows: Rows) -> bool {
        (lane.before, lane.rows) = (lane.rows, rows);
        (lane.bases, lane.end) = (lane.bases << (2 * bases), lane.end + bases);
        let doublings = select_unpredictable(lane.end >= lane.earliest_end, (rows.len() | 1).ilog2(), 0);
        lane.repetitiveness = lane.repetitiveness.max(doublings);
        lane.persistence += doublings.saturating_sub(self.dilution);
        lane.is_rare() | (lane.end == lane.pause)
    }

    /// Adds the seed to its read. Returns what is left of the job.
    #[inline(always)]
    fn finish(&self, lane: &Lane, search: &mut Search) -> Option<Job> {
        let (start, count) = (usize::from(lane.job.start), lane.rows.len());
        let seed = |end, rows: Rows| Seed {
            span: search.query.flip(search.query.seeded_strand(), Span::new(start, end)),
            rows,
            repetitiveness: lane.repetitiveness as u8,
            persistence: lane.persistence.min(u16::MAX.into()) as u16,
            enumerated: rows.is_empty(),
            sampled: false,
        };
        if count == 0 && lane.end > lane.earliest_end {
            search.seeds.list.push(seed(lane.end as usize - 1, lane.before));
        }
        let end = (lane.end as usize).max(start + self.shortest);
        search.seeds.list.push(seed(end, lane.rows));
        if start <= search.seeds.chain_end && count <= u64::from(lane.job.max_rows) {
            search.seeds.chain_end = end;
        }
        let (seeds, unique) = (lane.job.seeds - 1, lane.job.unique - u16::from(count == 1));
        (seeds.min(unique) > 0).then_some(Job { start: end as u16, seeds, unique, ..lane.job })
    }
}
