//! Takes batches of templates up the ladder.

use std::ops::Range;
use std::time::Instant;

use astern_cpu::Level;
use astern_genome::Genome;

use crate::backtrack::Backtracker;
use crate::candidates::Locator;
use crate::exhaustive::Searcher;
use crate::ladder::{STEPS, Seeding, Step};
use crate::library::Library;
use crate::options::Options;
use crate::output::{Alignments, TemplateEntry};
use crate::pairing::Pairer;
use crate::read::Template;
use crate::report::Reporter;
use crate::search::{Search, mix};
use crate::seeding::Seeder;
use crate::setting::Setting;
use crate::statistics::Statistics;
use crate::verdict::Judge;
use crate::verify::Verifier;

/// Templates that take a step together: enough to keep its lanes busy, few enough to stay in the cache.
const BATCH: usize = 64;
/// Rows are located, and their diagonals verified, about this many at a time.
const LOCATED_TOGETHER: usize = 256;

/// A template that is not yet settled.
#[derive(Clone, Copy)]
struct Climber {
    /// Its place in the caller's batch.
    template: usize,
    /// Where its two searches are.
    slot: u32,
    is_paired: bool,
    /// Which of its reads need further search.
    open: [bool; 2],
}

impl Climber {
    #[inline(always)]
    fn open_reads(&self) -> impl Iterator<Item = u32> {
        (0..2).filter(|&mate| self.open[mate as usize]).map(|mate| 2 * self.slot + mate)
    }
}

/// Maps reads to one genome. Give each thread its own.
pub struct Mapper<'g> {
    setting: Setting<'g>,
    /// Two in each slot.
    searches: Vec<Search>,
    free_slots: Vec<u32>,
    reads_seen: u64,
    /// The templates that are taking a step.
    climbers: Vec<Climber>,
    /// For each step, those that wait for enough others.
    waiting: [Vec<Climber>; STEPS.len()],
    seeder: Seeder,
    backtracker: Backtracker,
    locator: Locator,
    verifier: Verifier,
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
        let setting = Setting::new(genome, options, library, level);
        Self {
            searches: Vec::new(),
            free_slots: Vec::new(),
            reads_seen: 0,
            climbers: Vec::new(),
            waiting: Default::default(),
            seeder: Seeder::default(),
            backtracker: Backtracker::new(&setting),
            locator: Locator::default(),
            verifier: Verifier::new(&setting),
            pairer: Pairer::default(),
            judge: Judge::default(),
            reporter: Reporter::default(),
            statistics: Statistics::default(),
            exhaustive: options.exhaustive.map(|request| Searcher::new(request, &setting)),
            setting,
        }
    }

    /// Replaces the contents of `out` with the alignments of `templates`. Those of a template do not depend on the
    /// others, nor on earlier calls.
    pub fn map(&mut self, templates: &[Template<'_>], out: &mut Alignments) {
        out.clear();
        if let Some(searcher) = &mut self.exhaustive {
            return searcher.map(templates, &self.setting, out);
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
                std::mem::swap(&mut self.climbers, &mut self.waiting[number]);
                self.begin(step);
                self.find_pieces(step);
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
        self.setting.level.run(
            #[inline(always)]
            || {
                for number in range {
                    let template = &templates[number];
                    let slot = self.free_slots.pop().unwrap_or_else(|| {
                        self.searches.extend([Search::default(), Search::default()]);
                        self.searches.len() as u32 / 2 - 1
                    });
                    let hash = lot_of(template);
                    for (mate, read) in [template.first, template.second.unwrap_or_default()].into_iter().enumerate() {
                        self.reads_seen += 1;
                        self.searches[2 * slot as usize + mate].reset(read, self.reads_seen, hash);
                    }
                    let is_paired = template.second.is_some();
                    self.waiting[0].push(Climber { template: number, slot, is_paired, open: [true, is_paired] });
                }
            },
        );
    }

    /// Gives each read its budget, and leaves out those that the step does not suit.
    fn begin(&mut self, step: &Step) {
        for climber in &mut self.climbers {
            for (open, search) in climber.open.iter_mut().zip(&mut self.searches[2 * climber.slot as usize..]) {
                search.budget = step.budget(search, &self.setting);
                *open &= step.suits(search, &self.setting);
            }
        }
    }

    fn find_pieces(&mut self, step: &Step) {
        let Self { setting, searches, seeder, backtracker, climbers, .. } = self;
        if let Seeding::Mismatches(mismatches) = step.seeding {
            return backtracker.run(climbers.iter().flat_map(Climber::open_reads), searches, mismatches, setting);
        }
        for climber in climbers.iter() {
            for read in climber.open_reads() {
                step.plan(read, &searches[read as usize], climber.is_paired, setting, &mut seeder.jobs);
            }
        }
        setting.level.run(
            #[inline(always)]
            || seeder.run(searches, setting),
        );
        if step.seeding != Seeding::FirstPieces {
            climbers.iter().flat_map(Climber::open_reads).for_each(|read| searches[read as usize].sort_pieces());
        }
    }

    fn find_hits(&mut self, step: &Step) {
        let Self { setting, searches, backtracker, locator, verifier, climbers, .. } = self;
        setting.level.run(
            #[inline(always)]
            || {
                for (number, climber) in climbers.iter().enumerate() {
                    for read in climber.open_reads() {
                        let search = &mut searches[read as usize];
                        match step.seeding {
                            Seeding::Mismatches(_) => {
                                backtracker.queue(read, search, step.allowance(search, setting).rows, locator)
                            }
                            _ => locator.choose(read, search, step.allowance(search, setting), setting),
                        }
                    }
                    if locator.pending_rows() < LOCATED_TOGETHER && number + 1 < climbers.len() {
                        continue;
                    }
                    locator.locate(searches, setting);
                    for found in locator.found.chunk_by(|a, b| a.0 == b.0) {
                        let search = &mut searches[found[0].0 as usize];
                        verifier.diagonals.extend(found.iter().map(|&(_, diagonal)| diagonal));
                        verifier.verify(search, 0, setting);
                        verifier.settle_contenders(search, setting);
                    }
                }
            },
        );
    }

    /// Pairs and judges each template, writes those that are settled, and passes the others on to the next step that
    /// suits them. Returns the number of reads written.
    fn decide(&mut self, number: usize, out: &mut Alignments) -> u64 {
        let step = &STEPS[number];
        let Self { setting, searches, free_slots, verifier, pairer, judge, reporter, climbers, waiting, .. } = self;
        let slots = searches.as_chunks_mut::<2>().0;
        setting.level.run(
            #[inline(always)]
            || {
                let mut written = 0;
                for mut climber in climbers.drain(..) {
                    let mates = &mut slots[climber.slot as usize];
                    if climber.is_paired {
                        pairer.pair(mates, step.windows, verifier, setting);
                    }
                    let links =
                        if climber.is_paired && !setting.options.skip_pairing { &pairer.links[..] } else { &[] };
                    let verdict = judge.judge(mates, links, setting);
                    climber.open = [
                        verdict.is_open(0, &mut mates[0], step.enough, setting),
                        verdict.is_open(1, &mut mates[1], step.enough, setting),
                    ];
                    let suits = |next: &usize| {
                        (0..2).any(|mate| climber.open[mate] && STEPS[*next].suits(&mates[mate], setting))
                    };
                    if let Some(next) = (number + 1..STEPS.len()).find(suits) {
                        waiting[next].push(climber);
                    } else {
                        out.templates[climber.template] = reporter.report(mates, &verdict, verifier, setting, out);
                        free_slots.push(climber.slot);
                        written += 1 + u64::from(climber.is_paired);
                    }
                }
                written
            },
        )
    }
}

/// A hash of the name and the first bases, the same on every machine.
#[inline(always)]
pub(crate) fn lot_of(template: &Template<'_>) -> u64 {
    let bases = &template.first.bases[..template.first.bases.len().min(size_of::<u64>())];
    template
        .name
        .chunks(size_of::<u64>())
        .chain([bases])
        .fold(0, |hash, chunk| mix(hash ^ chunk.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))))
}
