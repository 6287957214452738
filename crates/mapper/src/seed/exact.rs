//! Backward search for exact seeds of many reads in lockstep.
//!
//! A seed grows along the read until it is rare enough or occurs nowhere. Either way it is evidence: once its
//! occurrences have been looked at, any other locus has an error in it. The index holds both strands, so growing a
//! seed to the right is extending its reverse complement to the left.

use astern_fm_index::Rows;
use astern_fm_index::internal::DnaIndex;

use crate::model::context::Context;
use crate::sequence::packed;
use crate::sequence::query::Query;
use crate::sequence::span::Span;
use crate::state::search::Search;
use crate::state::seeds::Seed;

/// Searches in flight: enough to hide a cache miss, few enough for their lines to stay in the first-level cache.
const LANES: usize = 48;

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

#[derive(Clone, Copy)]
struct Lane {
    job: Job,
    /// The seed so far ends here; at its start, it has yet to be looked up in the k-mer table.
    end: usize,
    /// It may end from here on.
    earliest_end: usize,
    /// It must end here.
    limit: usize,
    rows: Rows,
    repetitiveness: u8,
    persistence: u16,
}

#[derive(Default)]
pub(crate) struct Seeder {
    pub jobs: Vec<Job>,
    lanes: Vec<Lane>,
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
    dilution: u8,
}

impl Seeder {
    /// Does the jobs, and adds the seeds to their reads.
    #[inline(always)]
    pub fn run(&mut self, searches: &mut [Search], context: &Context<'_>) {
        let index = context.index;
        let shortest = context.shortest_seed;
        let depth = Some(index.table_depth() as usize).filter(|&depth| depth <= shortest).unwrap_or(0);
        let dilution = (context.reference.len as u64 / (FAMILY_MEGABASES << 20)).max(1).ilog2() as u8;
        let rules = Rules { index, seed_length: context.seed_length, shortest, depth, dilution };
        let mut jobs = self.jobs.drain(..);
        loop {
            while self.lanes.len() < LANES {
                let Some(job) = jobs.next() else { break };
                self.lanes.extend(rules.begin(job, &searches[job.read as usize].query));
            }
            if self.lanes.is_empty() {
                return;
            }
            let mut at = 0;
            while let Some(lane) = self.lanes.get_mut(at) {
                if rules.advance(lane, &mut searches[lane.job.read as usize]) {
                    at += 1;
                } else {
                    self.lanes.swap_remove(at);
                }
            }
        }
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
        self.index.prefetch_kmer(self.kmer(query, start));
        let (job, rows) = (Job { start: start as u16, ..job }, self.index.all_rows());
        Some(Lane {
            job,
            end: start,
            earliest_end: limit.min(start + length),
            limit,
            rows,
            repetitiveness: 0,
            persistence: 0,
        })
    }

    /// The reverse complement of the k-mer at `start`.
    #[inline(always)]
    fn kmer(&self, query: &Query, start: usize) -> u64 {
        packed::word_at(query.sought(), (query.len() - start - self.depth) as i64) & packed::first_bases(self.depth)
    }

    /// Takes one step. Returns whether the lane has more to do.
    #[inline(always)]
    fn advance(&self, lane: &mut Lane, search: &mut Search) -> bool {
        let (start, before) = (usize::from(lane.job.start), lane.rows);
        if lane.end == start && self.depth > 0 {
            lane.rows = self.index.kmer_rows(self.kmer(&search.query, start));
            lane.end += self.depth;
        } else {
            let base = packed::base_at(search.query.sought(), search.query.len() - 1 - lane.end);
            lane.rows = self.index.extend_left(before, base);
            lane.end += 1;
        }
        let count = lane.rows.len();
        let enough = if lane.end >= lane.earliest_end { u64::from(lane.job.max_rows) } else { 0 };
        if lane.end >= lane.earliest_end {
            let doublings = count.max(1).ilog2() as u8;
            lane.repetitiveness = lane.repetitiveness.max(doublings);
            lane.persistence = lane.persistence.saturating_add(doublings.saturating_sub(self.dilution).into());
        }
        if count > enough && lane.end < lane.limit {
            self.index.prefetch_rows(lane.rows);
            return true;
        }

        let Lane { repetitiveness, persistence, .. } = *lane;
        let seed = |end, rows: Rows| Seed {
            span: search.query.flip(search.query.seeded_strand(), Span::new(start, end)),
            rows,
            repetitiveness,
            persistence,
            enumerated: rows.is_empty(),
            sampled: false,
        };
        if count == 0 && lane.end > lane.earliest_end {
            search.seeds.list.push(seed(lane.end - 1, before));
        }
        let end = lane.end.max(start + self.shortest);
        search.seeds.list.push(seed(end, lane.rows));
        if start <= search.seeds.chain_end && count <= u64::from(lane.job.max_rows) {
            search.seeds.chain_end = end;
        }
        let next = Job {
            start: end as u16,
            seeds: lane.job.seeds - 1,
            unique: lane.job.unique - u16::from(count == 1),
            ..lane.job
        };
        if next.seeds.min(next.unique) > 0
            && let Some(next) = self.begin(next, &search.query)
        {
            *lane = next;
            return true;
        }
        false
    }
}
