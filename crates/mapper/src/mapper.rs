//! Takes batches of templates up the ladder.

use astern_cpu::dispatch;
use std::ops::Range;
use std::time::Instant;

use astern_cpu::Level;
use astern_genome::Genome;

use crate::exhaustive::searcher::Searcher;
use crate::extend::extender::Extender;
use crate::judge::verdict::Judge;
use crate::ladder::{STEPS, Seeding, Step};
use crate::model::context::Context;
use crate::model::library::Library;
use crate::model::options::Options;
use crate::pair::pairer::Pairer;
use crate::report::alignments::{Alignments, TemplateEntry};
use crate::report::reporter::Reporter;
use crate::report::statistics::Statistics;
use crate::seed::backtrack::Backtracker;
use crate::seed::exact::Seeder;
use crate::seed::locate::Locator;
use crate::sequence::read::Template;
use crate::state::search::Search;

/// Templates that take a step together: enough to keep its lanes busy, few enough to stay in the cache.
const BATCH: usize = 64;
/// Rows are located, and their diagonals verified, about this many at a time.
const LOCATED_TOGETHER: usize = 256;

/// A template that is not yet settled.
#[derive(Clone, Copy)]
struct Pending {
    /// Its place in the caller's batch.
    template: usize,
    /// Where its two searches are.
    slot: u32,
    is_paired: bool,
    /// Which of its reads need further search.
    open: [bool; 2],
}

impl Pending {
    #[inline(always)]
    fn open_reads(&self) -> impl Iterator<Item = u32> {
        (0..2).filter(|&mate| self.open[mate as usize]).map(|mate| 2 * self.slot + mate)
    }
}

/// Maps reads to one genome. Give each thread its own.
pub struct Mapper<'g> {
    context: Context<'g>,
    /// Two in each slot.
    searches: Vec<Search>,
    free_slots: Vec<u32>,
    reads_seen: u64,
    /// The templates that are taking a step.
    active: Vec<Pending>,
    /// For each step, those that wait for enough others.
    waiting: [Vec<Pending>; STEPS.len()],
    seeder: Seeder,
    backtracker: Backtracker,
    locator: Locator,
    extender: Extender,
    pairer: Pairer,
    judge: Judge,
    reporter: Reporter,
    statistics: Statistics,
    /// Takes the ladder's place in a guaranteed search.
    exhaustive: Option<Searcher>,
}

impl<'g> Mapper<'g> {
    /// A mapper for reads of one library.
    pub fn new(genome: &'g Genome, options: &Options, library: &Library) -> Self {
        Self::at_level(genome, options, library, Level::current())
    }

    pub(crate) fn at_level(genome: &'g Genome, options: &Options, library: &Library, level: Level) -> Self {
        let context = Context::new(genome, options, library, level);
        Self {
            searches: Vec::new(),
            free_slots: Vec::new(),
            reads_seen: 0,
            active: Vec::new(),
            waiting: Default::default(),
            seeder: Seeder::default(),
            backtracker: Backtracker::new(&context),
            locator: Locator::default(),
            extender: Extender::new(&context),
            pairer: Pairer::default(),
            judge: Judge::default(),
            reporter: Reporter::default(),
            statistics: Statistics::default(),
            exhaustive: options.exhaustive.map(|request| Searcher::new(request, &context)),
            context,
        }
    }

    /// Replaces the contents of `out` with the alignments of `templates`. Those of a template do not depend on the
    /// others, nor on earlier calls.
    pub fn map(&mut self, templates: &[Template<'_>], out: &mut Alignments) {
        out.clear();
        if let Some(searcher) = &mut self.exhaustive {
            return searcher.map(templates, &self.context, out);
        }
        out.templates.resize(templates.len(), TemplateEntry { reads: [0..0, 0..0], proper_pair: false });

        let mut clock = Instant::now();
        for first in (0..templates.len()).step_by(BATCH) {
            let end = templates.len().min(first + BATCH);
            self.admit(templates, first..end);
            for (number, step) in STEPS.iter().enumerate() {
                if self.waiting[number].len() < if end == templates.len() { 1 } else { BATCH } {
                    continue;
                }
                std::mem::swap(&mut self.active, &mut self.waiting[number]);
                self.begin(step);
                self.find_seeds(step);
                self.find_hits(step);
                let settled = self.decide(number, out);
                let started = std::mem::replace(&mut clock, Instant::now());
                self.statistics.add(step.rung, settled, clock - started);
            }
        }
    }

    /// The figures of all calls so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// Puts templates at the foot of the ladder.
    fn admit(&mut self, templates: &[Template<'_>], range: Range<usize>) {
        dispatch!(self.context.level, || {
            for number in range {
                let template = &templates[number];
                let slot = self.free_slots.pop().unwrap_or_else(|| {
                    self.searches.extend([Search::default(), Search::default()]);
                    self.searches.len() as u32 / 2 - 1
                });
                let hash = template.hash();
                for (mate, read) in [template.first, template.second.unwrap_or_default()].into_iter().enumerate() {
                    self.reads_seen += 1;
                    self.searches[2 * slot as usize + mate].reset(read, self.reads_seen, hash);
                }
                let is_paired = template.second.is_some();
                self.waiting[0].push(Pending { template: number, slot, is_paired, open: [true, is_paired] });
            }
        },);
    }

    /// Gives each read its budget, and leaves out those that the step does not suit.
    fn begin(&mut self, step: &Step) {
        for pending in &mut self.active {
            for (open, search) in pending.open.iter_mut().zip(&mut self.searches[2 * pending.slot as usize..]) {
                search.hits.budget = step.budget(search, &self.context);
                *open &= step.suits(search, &self.context);
            }
        }
    }

    fn find_seeds(&mut self, step: &Step) {
        let Self { context, searches, seeder, backtracker, active, .. } = self;
        if let Seeding::Mismatches(mismatches) = step.seeding {
            return backtracker.run(active.iter().flat_map(Pending::open_reads), searches, mismatches, context);
        }
        for pending in active.iter() {
            for read in pending.open_reads() {
                step.plan(read, &searches[read as usize], pending.is_paired, context, &mut seeder.jobs);
            }
        }
        dispatch!(context.level, || seeder.run(searches, context),);
        if step.seeding != Seeding::FirstSeeds {
            active.iter().flat_map(Pending::open_reads).for_each(|read| searches[read as usize].seeds.sort());
        }
    }

    fn find_hits(&mut self, step: &Step) {
        let Self { context, searches, backtracker, locator, extender, active, .. } = self;
        dispatch!(context.level, || {
            for (number, pending) in active.iter().enumerate() {
                for read in pending.open_reads() {
                    let search = &mut searches[read as usize];
                    match step.seeding {
                        Seeding::Mismatches(_) => {
                            backtracker.queue(read, search, step.allowance(search, context).rows, locator)
                        }
                        _ => locator.choose(read, search, step.allowance(search, context), context),
                    }
                }
                if locator.pending_rows() < LOCATED_TOGETHER && number + 1 < active.len() {
                    continue;
                }
                locator.locate(searches, context);
                for found in locator.found.chunk_by(|a, b| a.0 == b.0) {
                    let Search { query, hits, .. } = &mut searches[found[0].0 as usize];
                    extender.diagonals.extend(found.iter().map(|&(_, diagonal)| diagonal));
                    extender.verify(query, hits, 0, context);
                    extender.settle_contenders(query, hits, context);
                }
            }
        },);
    }

    /// Pairs and judges each template, writes those that are settled, and passes the others on to the next step that
    /// suits them. Returns the number of reads written.
    fn decide(&mut self, number: usize, out: &mut Alignments) -> u64 {
        let step = &STEPS[number];
        let Self { context, searches, free_slots, extender, pairer, judge, reporter, active, waiting, .. } = self;
        let slots = searches.as_chunks_mut::<2>().0;
        dispatch!(context.level, || {
            let mut written = 0;
            for mut pending in active.drain(..) {
                let mates = &mut slots[pending.slot as usize];
                if pending.is_paired {
                    pairer.pair(mates, step.windows, extender, context);
                }
                let links = if pending.is_paired && !context.options.skip_pairing { pairer.links() } else { &[] };
                let verdict = judge.judge(mates, links, context);
                pending.open = [
                    verdict.is_open(0, &mut mates[0], step.enough, context),
                    verdict.is_open(1, &mut mates[1], step.enough, context),
                ];
                let suits =
                    |next: &usize| (0..2).any(|mate| pending.open[mate] && STEPS[*next].suits(&mates[mate], context));
                if let Some(next) = (number + 1..STEPS.len()).find(suits) {
                    waiting[next].push(pending);
                } else {
                    out.templates[pending.template] = reporter.report(mates, &verdict, extender, context, out);
                    free_slots.push(pending.slot);
                    written += 1 + u64::from(pending.is_paired);
                }
            }
            written
        },)
    }
}
