//! Maps a block of templates: learns the library of each read group from a sample of it, then maps that group.

use astern_cpu::Level;
use astern_genome::Genome;
use astern_record::{Alignments, Template, TemplateEntry};

use crate::batch::BatchLoop;
use crate::exhaustive::searcher::Searcher;
use crate::learn::sample::Sample;
use crate::learn::strands::{Composition, StrandRule};
use crate::model::context::Context;
use crate::model::library::Library;
use crate::model::options::Options;
use crate::report::statistics::Statistics;

/// The sample takes one template in this many, from all over the block, and as many again until it has enough. A prime,
/// so as not to fall in step with libraries that take turns.
const SAMPLE_STRIDE: usize = 7;
/// Of reads that are not said to be converted, only one template in this many is looked at for signs that they are.
const WARNING_STRIDE: usize = 31;
/// Of fewer templates than this, all are.
const FEW_TEMPLATES: usize = 512;
/// In a library of both strands, the other one is tried for a template with less than this part of a perfect score.
const POOR_PERCENT: i64 = 80;

/// Maps reads to one genome. Give each thread its own.
pub struct Mapper<'g> {
    batches: BatchLoop<'g>,
    /// Takes the ladder's place in a guaranteed search.
    exhaustive: Option<Searcher>,
    sample: Sample,
    assumed: Library,
    /// What was learnt of each read group of the block.
    libraries: Vec<(u32, Library)>,
    /// The numbers of the block's templates by read group, and of those that take the next step.
    by_group: Vec<usize>,
    chosen: Vec<usize>,
    first_tries: Vec<TemplateEntry>,
}

impl<'g> Mapper<'g> {
    /// A mapper that has seen no reads.
    ///
    /// # Panics
    /// If the reads are converted and the genome has no index for them.
    pub fn new(genome: &'g Genome, options: &Options) -> Self {
        Self::at_level(genome, options, Level::current())
    }

    pub(crate) fn at_level(genome: &'g Genome, options: &Options, level: Level) -> Self {
        let context = Context::new(genome, options, level);
        Self {
            exhaustive: options.exhaustive.map(|request| Searcher::new(request, &context)),
            sample: Sample::default(),
            assumed: context.library.clone(),
            libraries: Vec::new(),
            by_group: Vec::new(),
            chosen: Vec::new(),
            first_tries: Vec::new(),
            batches: BatchLoop::new(context),
        }
    }

    /// Replaces the contents of `out` with the alignments of a block. They depend on the block's templates, from which
    /// insert sizes and error rates are learnt, and not on earlier calls.
    pub fn map(&mut self, block: &[Template<'_>], out: &mut Alignments) {
        out.clear();
        if self.exhaustive.is_none() {
            out.templates.resize(block.len(), TemplateEntry { reads: [0..0, 0..0], proper_pair: false });
        }
        if !out.part.has_more {
            let mut by_group = std::mem::take(&mut self.by_group);
            by_group.clear();
            by_group.extend(0..block.len());
            by_group.sort_unstable_by_key(|&number| (block[number].read_group, number));
            self.libraries.clear();
            for group in by_group.chunk_by(|&a, &b| block[a].read_group == block[b].read_group) {
                self.map_group(block, group, out);
            }
            self.by_group = by_group;
        }
        if let Some(searcher) = &mut self.exhaustive {
            searcher.map(block, &self.libraries, &mut self.batches.context, out);
        }
    }

    /// The figures of all calls so far.
    pub fn statistics(&self) -> &Statistics {
        &self.batches.statistics
    }

    fn map_group(&mut self, block: &[Template<'_>], group: &[usize], out: &mut Alignments) {
        let mut composition = Composition::default();
        let given = self.batches.context.options.converted;
        let stride = if given.is_some() { SAMPLE_STRIDE } else { WARNING_STRIDE };
        let stride = if group.len() < FEW_TEMPLATES { 1 } else { stride };
        group.iter().step_by(stride).for_each(|&number| composition.observe(&block[number]));
        self.batches.statistics.add_composition(composition);
        self.batches.strands = StrandRule::new(given, composition);

        self.batches.context.set_library(&self.assumed);
        let has_pairs = group.iter().any(|&number| block[number].second.is_some());
        let mut rounds = 0;
        while rounds < SAMPLE_STRIDE && !self.sample.is_enough(has_pairs) {
            self.chosen.clear();
            self.chosen.extend(group.iter().skip(rounds).step_by(SAMPLE_STRIDE));
            self.batches.sample(block, &self.chosen, &mut self.sample);
            rounds += 1;
        }
        let (library, pairs) = self.sample.take_library(self.batches.context.options.insert_size);
        self.batches.statistics.add_inserts(&library.inserts[0], pairs);
        if self.exhaustive.is_some() {
            self.libraries.push((block[group[0]].read_group, library));
            return self.batches.forget_sampled();
        }
        self.batches.context.set_library(&library);
        self.chosen.clear();
        self.chosen.extend(group.chunks(SAMPLE_STRIDE).flat_map(|stride| stride.iter().skip(rounds)));
        self.batches.map(block, &self.chosen, out);
        if self.batches.strands == StrandRule::Likelier {
            self.try_other_strands(block, group, out);
        }
    }

    /// Maps again, with the other conversion, the templates that align poorly, and keeps the better result of each.
    fn try_other_strands(&mut self, block: &[Template<'_>], group: &[usize], out: &mut Alignments) {
        let score = |entry: &TemplateEntry, out: &Alignments| -> i32 {
            entry
                .reads
                .iter()
                .filter_map(|read| out.alignments[read.clone()].first())
                .map(|primary| primary.score)
                .sum()
        };
        let is_poor = |&&number: &&usize| {
            let bases = block[number].first.bases.len() + block[number].second.map_or(0, |read| read.bases.len());
            100 * i64::from(score(&out.templates[number], out))
                < POOR_PERCENT * bases as i64 * i64::from(self.batches.context.costs.matched)
        };
        self.chosen.clear();
        self.chosen.extend(group.iter().filter(is_poor));
        self.first_tries.clear();
        self.first_tries.extend(self.chosen.iter().map(|&number| out.templates[number].clone()));
        self.batches.strands = StrandRule::LessLikely;
        self.batches.map(block, &self.chosen, out);
        for (&number, first) in self.chosen.iter().zip(self.first_tries.drain(..)) {
            if score(&first, out) >= score(&out.templates[number], out) {
                out.templates[number] = first;
            }
        }
    }
}
