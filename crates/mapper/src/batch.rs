//! Takes batches of templates up the ladder.

use std::ops::Range;
use std::time::Instant;

use astern_cpu::dispatch;
use astern_record::{Alignments, Template};

use crate::effort::Class;
use crate::explain::Explainer;
use crate::extend::extender::Extender;
use crate::judge::placement::Judge;
use crate::known::step::HaplotypeStep;
use crate::ladder;
use crate::learn::sample::Sample;
use crate::learn::strands::StrandRule;
use crate::model::context::Context;
use crate::model::step::Step;
use crate::pair::pairer::Pairer;
use crate::report::reporter::Reporter;
use crate::report::statistics::Statistics;
use crate::seed::backtrack::Backtracker;
use crate::seed::exact::Seeder;
use crate::seed::locate::Locator;
use crate::sequence::hash::Draw;
use crate::state::search::{self, Search};

/// Templates that take a step together: enough to hide cache misses, few enough to stay in the cache.
const BATCH: usize = 64;
/// Rows are located, and their diagonals verified, about this many at a time.
const LOCATED_TOGETHER: usize = 256;

/// A template that is not yet settled.
#[derive(Clone, Copy)]
struct Pending {
    /// Its number in the block.
    template: usize,
    /// Where its two searches are.
    slot: u32,
    is_paired: bool,
    is_explained: bool,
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
pub(crate) struct BatchLoop {
    pub strands: StrandRule,
    pub statistics: Statistics,
    pub explainer: Explainer,
    /// Two in each slot.
    searches: Vec<Search>,
    free_slots: Vec<u32>,
    reads_seen: u64,
    /// The templates that are taking a step.
    active: Vec<Pending>,
    /// For each step, those that wait for enough others.
    waiting: [Vec<Pending>; Step::ALL.len()],
    /// Those whose first seeds were located to learn from, and which wait for what is learnt.
    sampled: Vec<Pending>,
    seeder: Seeder,
    backtracker: Backtracker,
    locator: Locator,
    extender: Extender,
    haplotypes: HaplotypeStep,
    pairer: Pairer,
    judge: Judge,
    reporter: Reporter,
    clock: Instant,
}

impl BatchLoop {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            strands: StrandRule::Unconverted,
            statistics: Statistics::default(),
            explainer: Explainer::default(),
            searches: Vec::new(),
            free_slots: Vec::new(),
            reads_seen: 0,
            active: Vec::new(),
            waiting: Default::default(),
            sampled: Vec::new(),
            seeder: Seeder::new(),
            backtracker: Backtracker::new(context),
            locator: Locator::new(context),
            extender: Extender::new(context),
            haplotypes: HaplotypeStep::default(),
            pairer: Pairer::default(),
            judge: Judge::default(),
            reporter: Reporter::default(),
            clock: Instant::now(),
        }
    }

    /// Takes the templates with these numbers as far as needs no knowledge of their library, and adds them to `sample`.
    pub fn sample(&mut self, block: &[Template<'_>], numbers: &[usize], sample: &mut Sample, context: &Context<'_>) {
        self.clock = Instant::now();
        for numbers in numbers.chunks(BATCH) {
            self.admit(block, numbers, context);
            self.find_seeds(Step::FirstSeeds, context);
            self.locate(Step::FirstSeeds, 0, usize::MAX, context);
            let Self { searches, extender, active, .. } = self;
            dispatch!(context.level, || for pending in active.iter() {
                let reads = &searches[2 * pending.slot as usize..][..1 + usize::from(pending.is_paired)];
                sample.observe(reads, extender, context);
            });
            self.sampled.append(&mut self.active);
        }
        self.statistics.add(Step::FirstSeeds, 0, self.clock.elapsed());
    }

    /// Lets go of the sampled templates without mapping them.
    pub fn forget_sampled(&mut self) {
        self.free_slots.extend(self.sampled.drain(..).map(|pending| pending.slot));
    }

    /// Maps the sampled templates, and those with these numbers.
    pub fn map(&mut self, block: &[Template<'_>], numbers: &[usize], context: &Context<'_>, out: &mut Alignments) {
        self.clock = Instant::now();
        while !self.sampled.is_empty() {
            self.active.extend(self.sampled.drain(self.sampled.len().saturating_sub(BATCH)..));
            search::prefetch_slots(&self.searches, self.active.iter().map(|pending| pending.slot));
            self.extend(0..self.active.len(), context);
            self.decide(Step::FirstSeeds, context, out);
            self.climb(BATCH, context, out);
        }
        for numbers in numbers.chunks(BATCH) {
            self.admit(block, numbers, context);
            self.take_step(Step::FirstSeeds, context, out);
            self.climb(BATCH, context, out);
        }
        self.climb(1, context, out);
    }

    /// Takes each further step for which at least `enough` templates wait.
    fn climb(&mut self, enough: usize, context: &Context<'_>, out: &mut Alignments) {
        for &step in Step::FirstSeeds.later() {
            if self.waiting[step as usize].len() >= enough {
                std::mem::swap(&mut self.active, &mut self.waiting[step as usize]);
                search::prefetch_slots(&self.searches, self.active.iter().map(|pending| pending.slot));
                self.take_step(step, context, out);
            }
        }
    }

    fn take_step(&mut self, step: Step, context: &Context<'_>, out: &mut Alignments) {
        match (step == Step::Haplotypes).then(|| context.of_pieces()).flatten() {
            Some(of_pieces) => {
                self.haplotypes.begin(self.active.iter().flat_map(Pending::open_reads), &mut self.searches, &of_pieces);
                self.search(step, &of_pieces);
                let reads = self.active.iter().flat_map(Pending::open_reads);
                self.haplotypes.end(reads, &mut self.searches, [context, &of_pieces]);
            }
            None => self.search(step, context),
        }
        self.decide(step, context, out);
    }

    /// Finds and locates the seeds of a step, and extends them to hits.
    fn search(&mut self, step: Step, context: &Context<'_>) {
        self.find_seeds(step, context);
        let mut done = 0;
        while done < self.active.len() {
            let located = self.locate(step, done, LOCATED_TOGETHER, context);
            self.extend(done..located, context);
            done = located;
        }
    }

    /// Puts templates at the foot of the ladder.
    fn admit(&mut self, block: &[Template<'_>], numbers: &[usize], context: &Context<'_>) {
        search::prefetch_slots(&self.searches, self.free_slots.iter().rev().take(numbers.len()).copied());
        dispatch!(context.level, || {
            for &number in numbers {
                let template = &block[number];
                let slot = self.free_slots.pop().unwrap_or_else(|| {
                    self.searches.extend([Search::default(), Search::default()]);
                    self.searches.len() as u32 / 2 - 1
                });
                let (draw, conversion) =
                    (Draw::of(template, context.breaks_ties_by_name), self.strands.conversion_of(template));
                for (mate, read) in [template.first, template.second.unwrap_or_default()].into_iter().enumerate() {
                    self.reads_seen += 1;
                    let conversion = conversion.map(|first| if mate == 0 { first } else { first.opposite() });
                    self.searches[2 * slot as usize + mate].reset(read, conversion, self.reads_seen, draw, context);
                }
                let (is_paired, is_explained) = (template.second.is_some(), context.options.explains(template));
                self.active.push(Pending { template: number, slot, is_paired, is_explained, open: [true, is_paired] });
            }
        });
    }

    fn find_seeds(&mut self, step: Step, context: &Context<'_>) {
        let Self { searches, seeder, backtracker, active, .. } = self;
        for read in active.iter().flat_map(|pending| [0, 1].map(|mate| 2 * pending.slot as usize + mate)) {
            let search = &mut searches[read];
            search.hits.grant(step.budget(search, context), search.progress.stands_out, context);
        }
        if let Some(mismatches) = step.mismatches() {
            return backtracker.run(active.iter().flat_map(Pending::open_reads), searches, mismatches, context);
        }
        for pending in active.iter() {
            for read in pending.open_reads() {
                step.plan(read, &searches[read as usize], pending.is_paired, context, &mut seeder.chains);
            }
        }
        dispatch!(context.level, || seeder.run(searches, context));
        if step != Step::FirstSeeds || context.options.converted.is_some() {
            active.iter().flat_map(Pending::open_reads).for_each(|read| searches[read as usize].seeds.sort());
        }
    }

    /// Locates the seeds of the active templates from number `first` on, until there are about `rows` rows. Returns
    /// the number of the next template.
    fn locate(&mut self, step: Step, first: usize, rows: usize, context: &Context<'_>) -> usize {
        let Self { searches, backtracker, locator, active, .. } = self;
        dispatch!(context.level, || {
            let mut next = first;
            while next < active.len() && locator.pending_rows() < rows {
                for read in active[next].open_reads() {
                    let search = &mut searches[read as usize];
                    let allowance = step.allowance(search, context);
                    match step.mismatches() {
                        Some(_) => backtracker.queue(read, search, allowance.rows, locator),
                        None => locator.choose(read, search, allowance, context),
                    }
                }
                next += 1;
            }
            locator.locate(searches, context);
            next
        })
    }

    fn extend(&mut self, templates: Range<usize>, context: &Context<'_>) {
        let Self { searches, extender, active, .. } = self;
        for read in active[templates].iter().flat_map(Pending::open_reads) {
            let Search { query, seeds, hits, .. } = &mut searches[read as usize];
            if !seeds.diagonals.is_empty() {
                extender.diagonals.append(&mut seeds.diagonals);
                extender.verify(query, hits, 0, context);
                extender.settle_contenders(query, hits, context);
            }
        }
    }

    /// Pairs and judges each template. It is then written, or waits for the next step that suits it.
    fn decide(&mut self, step: Step, context: &Context<'_>, out: &mut Alignments) {
        let limits = step.limits(&context.tuning);
        let Self { searches, free_slots, extender, pairer, judge, reporter, explainer, active, waiting, .. } = self;
        let slots = searches.as_chunks_mut::<2>().0;
        let written = dispatch!(context.level, || {
            let mut written = 0;
            for pending in active.drain(..) {
                let mates = &mut slots[pending.slot as usize];
                let links = if pending.is_paired { pairer.pair(mates, limits.windows, extender, context) } else { &[] };
                let verdict = judge.judge(mates, links, context);
                for (mate, search) in mates.iter_mut().enumerate() {
                    search.progress = verdict.progress(mate, search, limits.enough, context);
                }
                let next = ladder::next_step(step, mates, pending.is_paired, context);
                if pending.is_explained {
                    let reads = &mates[..1 + usize::from(pending.is_paired)];
                    let classes = Class::of_template(mates, pending.is_paired, context);
                    explainer.step(
                        pending.template,
                        (step, next.map(|next| next.0)),
                        (reads, classes),
                        links,
                        &verdict,
                        context,
                    );
                }
                if let Some((next, open)) = next {
                    waiting[next as usize].push(Pending { open, ..pending });
                } else {
                    out.templates[pending.template] = reporter.report(mates, &verdict, extender, context, out);
                    free_slots.push(pending.slot);
                    written += 1 + u64::from(pending.is_paired);
                }
            }
            written
        });
        let started = std::mem::replace(&mut self.clock, Instant::now());
        self.statistics.add(step, written, self.clock - started);
    }
}
