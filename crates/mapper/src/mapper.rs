//! Takes batches of templates up the ladder.

use std::time::Instant;

use astern_cpu::Level;
use astern_genome::Genome;

use crate::candidates::Locator;
use crate::exhaustive::Searcher;
use crate::ladder::{self, Step};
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
use crate::verdict::{self, Judge, Verdict};
use crate::verify::Verifier;

/// Templates that climb together: enough to keep the later steps' lanes busy, few enough for the second-level cache.
const BATCH: usize = 256;
/// Rows are located, and their diagonals verified, about this many at a time.
const LOCATED_TOGETHER: usize = 256;

/// A template that is not yet settled.
#[derive(Clone, Copy)]
struct Climber {
    /// Its place in the batch.
    template: u32,
    is_paired: bool,
    /// Which of its reads need further search.
    open: [bool; 2],
}

impl Climber {
    #[inline(always)]
    fn open_reads(self) -> impl Iterator<Item = u32> {
        (0..2).filter(move |&mate| self.open[mate as usize]).map(move |mate| 2 * self.template + mate)
    }
}

/// Maps reads to one genome. Give each thread its own.
pub struct Mapper<'g> {
    setting: Setting<'g>,
    /// Two for each template of a batch.
    searches: Vec<Search>,
    reads_seen: u64,
    climbers: Vec<Climber>,
    seeder: Seeder,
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
            searches: std::iter::repeat_with(Search::default).take(2 * BATCH).collect(),
            reads_seen: 0,
            climbers: Vec::new(),
            seeder: Seeder::default(),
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
        let steps = ladder::steps();
        for batch in templates.chunks(BATCH) {
            let first = out.templates.len();
            out.templates.resize(first + batch.len(), TemplateEntry { reads: [0..0, 0..0], proper_pair: false });
            let mut started = Instant::now();
            self.load(batch);
            for (number, step) in steps.iter().enumerate() {
                if self.climbers.is_empty() {
                    break;
                }
                self.find_pieces(step);
                self.find_hits(step);
                let settled = self.decide(step, number + 1 == steps.len(), first, out);
                let now = Instant::now();
                self.statistics.add(step.rung, settled, now - started);
                crate::count(8 + number, settled);
                crate::count(16 + number, (now - started).as_nanos() as u64);
                started = now;
            }
        }
    }

    /// The figures of all calls so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    #[inline(never)]
    fn load(&mut self, batch: &[Template<'_>]) {
        self.setting.level.run(
            #[inline(always)]
            || {
                for (number, (template, mates)) in batch.iter().zip(self.searches.as_chunks_mut::<2>().0).enumerate() {
                    let hash = lot_of(template);
                    for (search, read) in mates.iter_mut().zip([template.first, template.second.unwrap_or_default()]) {
                        self.reads_seen += 1;
                        search.reset(read, self.reads_seen, hash);
                    }
                    let is_paired = template.second.is_some();
                    self.climbers.push(Climber { template: number as u32, is_paired, open: [true, is_paired] });
                }
            },
        );
    }

    #[inline(never)]
    fn find_pieces(&mut self, step: &Step) {
        let Self { setting, searches, seeder, climbers, .. } = self;
        for climber in climbers.iter() {
            for read in climber.open_reads() {
                step.seeding.plan(read, &searches[read as usize], climber.is_paired, setting, &mut seeder.jobs);
            }
        }
        setting.level.run(
            #[inline(always)]
            || seeder.run(searches, setting),
        );
        if !matches!(step.seeding, ladder::Seeding::First | ladder::Seeding::Rest | ladder::Seeding::None) {
            for read in climbers.iter().flat_map(|climber| climber.open_reads()) {
                searches[read as usize]
                    .pieces
                    .sort_unstable_by_key(|piece| (piece.span.end(), piece.span.start(), !piece.enumerated));
                searches[read as usize].pieces.dedup_by_key(|piece| piece.span);
            }
        }
    }

    #[inline(never)]
    fn find_hits(&mut self, step: &Step) {
        let Self { setting, searches, locator, verifier, climbers, .. } = self;
        setting.level.run(
            #[inline(always)]
            || {
                let mut reads = climbers.iter().flat_map(|climber| climber.open_reads()).peekable();
                while let Some(read) = reads.next() {
                    locator.choose(read, &mut searches[read as usize], step.allowance, setting);
                    if locator.pending_rows() < LOCATED_TOGETHER && reads.peek().is_some() {
                        continue;
                    }
                    crate::count(3, locator.pending_rows() as u64);
                    locator.locate(searches, setting);
                    for found in locator.found.chunk_by(|a, b| a.0 == b.0) {
                        let search = &mut searches[found[0].0 as usize];
                        verifier.diagonals.extend(found.iter().map(|&(_, diagonal)| diagonal));
                        verifier.verify(search, 0, setting);
                        verifier.settle_contenders(search, step.effort.alignments, setting);
                    }
                }
            },
        );
    }

    /// Pairs and judges each template, and writes those that are settled. Returns the number of their reads.
    #[inline(never)]
    fn decide(&mut self, step: &Step, is_last: bool, first: usize, out: &mut Alignments) -> u64 {
        let Self { setting, searches, verifier, pairer, judge, reporter, climbers, .. } = self;
        let templates = searches.as_chunks_mut::<2>().0;
        setting.level.run(
            #[inline(always)]
            || {
                let (mut settled, mut kept) = (0, 0);
                for at in 0..climbers.len() {
                    let mut climber = climbers[at];
                    let mates = &mut templates[climber.template as usize];
                    if climber.is_paired {
                        pairer.pair(mates, step.effort, verifier, setting);
                    }
                    let verdict = if climber.is_paired && !setting.options.skip_pairing {
                        judge.pair(mates, &pairer.links, setting)
                    } else {
                        Verdict {
                            choices: [verdict::single(&mut mates[0], setting), verdict::single(&mut mates[1], setting)],
                            proper_pair: false,
                        }
                    };
                    for (mate, search) in mates.iter().enumerate() {
                        climber.open[mate] =
                            search.query.len() >= setting.shortest_piece() && !verdict.is_settled(mate, search);
                    }
                    if is_last || climber.open == [false; 2] {
                        out.templates[first + climber.template as usize] =
                            reporter.report(mates, &verdict, verifier, setting, out);
                        settled += 1 + u64::from(climber.is_paired);
                    } else {
                        climbers[kept] = climber;
                        kept += 1;
                    }
                }
                climbers.truncate(kept);
                settled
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
