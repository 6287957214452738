//! Takes batches of templates up the ladder.

use std::ops::Range;
use std::time::Instant;

use astern_cpu::dispatch;
use astern_record::{Alignments, Template};

use crate::extend::extender::Extender;
use crate::judge::verdict::Judge;
use crate::ladder::{self, STEPS, Seeding, Step};
use crate::learn::sample::Sample;
use crate::learn::strands::StrandRule;
use crate::model::context::Context;
use crate::pair::pairer::Pairer;
use crate::report::reporter::Reporter;
use crate::report::statistics::Statistics;
use crate::seed::backtrack::Backtracker;
use crate::seed::exact::Seeder;
use crate::seed::locate::Locator;
use crate::state::search::Search;

/// Templates that take a step together: enough to keep its lanes busy, few enough to stay in the cache.
const BATCH: usize = 64;
/// Rows are located, and their diagonals verified, about this many at a time.
const LOCATED_TOGETHER: usize = 256;

/// A template that is not yet settled.
#[derive(Clone, Copy)]
struct Pending {
    /// Its place in the block.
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

/// The stages, and the templates on their way through them.
pub(crate) struct BatchLoop<'g> {
    pub context: Context<'g>,
    pub strands: StrandRule,
    pub statistics: Statistics,
    /// Two in each slot.
    searches: Vec<Search>,
    free_slots: Vec<u32>,
    reads_seen: u64,
    /// The templates that are taking a step.
    active: Vec<Pending>,
    /// For each step, those that wait for enough others.
    waiting: [Vec<Pending>; STEPS.len()],
    /// Those whose first seeds were located to learn from, and which wait for what is learnt.
    sampled: Vec<Pending>,
    seeder: Seeder,
    backtracker: Backtracker,
    locator: Locator,
    extender: Extender,
    pairer: Pairer,
    judge: Judge,
    reporter: Reporter,
    clock: Instant,
}

impl<'g> BatchLoop<'g> {
    pub fn new(context: Context<'g>) -> Self {
        Self {
            strands: StrandRule::Unconverted,
            statistics: Statistics::default(),
            searches: Vec::new(),
            free_slots: Vec::new(),
            reads_seen: 0,
            active: Vec::new(),
            waiting: Default::default(),
            sampled: Vec::new(),
            seeder: Seeder::default(),
            backtracker: Backtracker::new(&context),
            locator: Locator::default(),
            extender: Extender::new(&context),
            pairer: Pairer::default(),
            judge: Judge::default(),
            reporter: Reporter::default(),
            clock: Instant::now(),
            context,
        }
    }

    /// Takes the templates with these numbers as far as needs no knowledge of their library, and shows them to `sample`.
    pub fn sample(&mut self, templates: &[Template<'_>], numbers: &[usize], sample: &mut Sample) {
        self.clock = Instant::now();
        for numbers in numbers.chunks(BATCH) {
            self.admit(templates, numbers);
            self.find_seeds(&STEPS[0]);
            self.locate(&STEPS[0], 0, usize::MAX);
            let Self { context, searches, extender, active, .. } = self;
            dispatch!(context.level, || for pending in active.iter() {
                let reads = &searches[2 * pending.slot as usize..][..1 + usize::from(pending.is_paired)];
                sample.observe(reads, extender, context);
            });
            self.sampled.append(&mut self.active);
        }
        self.statistics.add(STEPS[0].rung, 0, self.clock.elapsed());
    }

    /// Lets go of the sampled templates without mapping them.
    pub fn forget_sampled(&mut self) {
        self.free_slots.extend(self.sampled.drain(..).map(|pending| pending.slot));
    }

    /// Maps the sampled templates, and those with these numbers.
    pub fn map(&mut self, templates: &[Template<'_>], numbers: &[usize], out: &mut Alignments) {
        self.clock = Instant::now();
        while !self.sampled.is_empty() {
            self.active.extend(self.sampled.drain(self.sampled.len().saturating_sub(BATCH)..));
            self.extend(0..self.active.len());
            self.decide(0, out);
            self.climb(BATCH, out);
        }
        for numbers in numbers.chunks(BATCH) {
            self.admit(templates, numbers);
            self.take_step(0, out);
            self.climb(BATCH, out);
        }
        self.climb(1, out);
    }

    /// Takes each further step for which at least `enough` templates wait.
    fn climb(&mut self, enough: usize, out: &mut Alignments) {
        for number in 1..STEPS.len() {
            if self.waiting[number].len() >= enough {
                std::mem::swap(&mut self.active, &mut self.waiting[number]);
                self.take_step(number, out);
            }
        }
    }

    fn take_step(&mut self, number: usize, out: &mut Alignments) {
        let step = &STEPS[number];
        self.find_seeds(step);
        let mut done = 0;
        while done < self.active.len() {
            let located = self.locate(step, done, LOCATED_TOGETHER);
            self.extend(done..located);
            done = located;
        }
        self.decide(number, out);
    }

    /// Puts templates at the foot of the ladder.
    fn admit(&mut self, templates: &[Template<'_>], numbers: &[usize]) {
        dispatch!(self.context.level, || {
            for &number in numbers {
                let template = &templates[number];
                let slot = self.free_slots.pop().unwrap_or_else(|| {
                    self.searches.extend([Search::default(), Search::default()]);
                    self.searches.len() as u32 / 2 - 1
                });
                let (hash, conversion) =
                    (crate::sequence::hash::of_template(template), self.strands.conversion_of(template));
                for (mate, read) in [template.first, template.second.unwrap_or_default()].into_iter().enumerate() {
                    self.reads_seen += 1;
                    let conversion = conversion.map(|first| if mate == 0 { first } else { first.opposite() });
                    self.searches[2 * slot as usize + mate].reset(read, conversion, self.reads_seen, hash);
                }
                let is_paired = template.second.is_some();
                self.active.push(Pending { template: number, slot, is_paired, open: [true, is_paired] });
            }
        });
    }

    fn find_seeds(&mut self, step: &Step) {
        let Self { context, searches, seeder, backtracker, active, .. } = self;
        for read in active.iter().flat_map(|pending| [0, 1].map(|mate| 2 * pending.slot as usize + mate)) {
            let search = &mut searches[read];
            search.hits.grant(step.budget(search, context), search.stands_out);
        }
        if let Seeding::Mismatches(mismatches) = step.seeding {
            return backtracker.run(active.iter().flat_map(Pending::open_reads), searches, mismatches, context);
        }
        for pending in active.iter() {
            for read in pending.open_reads() {
                step.plan(read, &searches[read as usize], pending.is_paired, context, &mut seeder.jobs);
            }
        }
        dispatch!(context.level, || seeder.run(searches, context));
        if step.seeding != Seeding::FirstSeeds || context.options.converted.is_some() {
            active.iter().flat_map(Pending::open_reads).for_each(|read| searches[read as usize].seeds.sort());
        }
    }

    /// Locates the seeds of the active templates from number `first` on, until there are about `rows` rows. Returns
    /// the number of the next template.
    fn locate(&mut self, step: &Step, first: usize, rows: usize) -> usize {
        let Self { context, searches, backtracker, locator, active, .. } = self;
        dispatch!(context.level, || {
            let mut next = first;
            while next < active.len() && locator.pending_rows() < rows {
                for read in active[next].open_reads() {
                    let search = &mut searches[read as usize];
                    let allowance = step.allowance(search, context);
                    match step.seeding {
                        Seeding::Mismatches(_) => backtracker.queue(read, search, allowance.rows, locator),
                        _ => locator.choose(read, search, allowance, context),
                    }
                }
                next += 1;
            }
            locator.locate(searches, context);
            next
        })
    }

    fn extend(&mut self, templates: Range<usize>) {
        let Self { context, searches, extender, active, .. } = self;
        for read in active[templates].iter().flat_map(Pending::open_reads) {
            let Search { query, seeds, hits, .. } = &mut searches[read as usize];
            if !seeds.diagonals.is_empty() {
                extender.diagonals.append(&mut seeds.diagonals);
                extender.verify(query, hits, 0, context);
                extender.settle_contenders(query, hits, context);
            }
        }
    }

    /// Pairs and judges each template, writes those that are settled, and passes the others on to the next step that
    /// suits them.
    fn decide(&mut self, number: usize, out: &mut Alignments) {
        let step = &STEPS[number];
        let Self { context, searches, free_slots, extender, pairer, judge, reporter, active, waiting, .. } = self;
        let slots = searches.as_chunks_mut::<2>().0;
        let written = dispatch!(context.level, || {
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
                let takes = |next: usize, mate: usize| {
                    (pending.open[mate] || STEPS[next].lists_rivals(context))
                        && STEPS[next].suits(&mates[mate], context)
                };
                let is_given_up = step.seeding != Seeding::FirstSeeds
                    && ladder::is_homeless(&mates[..1 + usize::from(pending.is_paired)], context);
                if !is_given_up
                    && let Some(next) = (number + 1..STEPS.len()).find(|&next| takes(next, 0) || takes(next, 1))
                {
                    pending.open = [takes(next, 0), takes(next, 1)];
                    waiting[next].push(pending);
                } else {
                    out.templates[pending.template] = reporter.report(mates, &verdict, extender, context, out);
                    free_slots.push(pending.slot);
                    written += 1 + u64::from(pending.is_paired);
                }
            }
            written
        });
        let started = std::mem::replace(&mut self.clock, Instant::now());
        self.statistics.add(step.rung, written, self.clock - started);
    }
}
