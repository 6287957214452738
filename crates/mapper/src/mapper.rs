//! Maps a block of templates: learns the library of each read group from a sample of it, then maps that group.

use astern_record::{Alignments, Template, TemplateEntry};

use crate::batch::BatchLoop;
use crate::exhaustive::searcher::Searcher;
use crate::learn::sample::Sample;
use crate::learn::strands::{Composition, StrandRule};
use crate::model::context::Context;
use crate::model::library::Library;
use crate::report::statistics::Statistics;

/// Of reads that are not said to be converted, only one template in this many is looked at for signs that they are.
const WARNING_STRIDE: usize = 31;
/// Of fewer templates than this, all are.
const FEW_TEMPLATES: usize = 512;

/// The working memory of one thread. Every call must bring the genome and the options that it was made for.
pub(crate) struct Mapper {
    batches: BatchLoop,
    /// Takes the ladder's place in a guaranteed search.
    guaranteed: Option<Searcher>,
    sample: Sample,
    assumed: Library,
    /// What was learnt of each read group of the block.
    libraries: Vec<(u32, Library)>,
    /// The numbers of the block's templates by read group, and of those that take the next step.
    by_group: Vec<usize>,
    chosen: Vec<usize>,
    first_tries: Vec<TemplateEntry>,
}

impl Mapper {
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            batches: BatchLoop::new(context),
            guaranteed: context.options.guaranteed.map(|request| Searcher::new(request, context)),
            sample: Sample::default(),
            assumed: context.library.clone(),
            libraries: Vec::new(),
            by_group: Vec::new(),
            chosen: Vec::new(),
            first_tries: Vec::new(),
        }
    }

    /// Replaces the contents of `out` with the alignments of a block.
    pub fn map(&mut self, block: &[Template<'_>], context: &mut Context<'_>, out: &mut Alignments) {
        out.clear();
        if self.guaranteed.is_none() {
            out.templates.resize(block.len(), TemplateEntry { reads: [0..0, 0..0], proper_pair: false });
        }
        if !out.part.has_more {
            let mut by_group = std::mem::take(&mut self.by_group);
            by_group.clear();
            by_group.extend(0..block.len());
            by_group.sort_unstable_by_key(|&number| (block[number].read_group, number));
            self.libraries.clear();
            for group in by_group.chunk_by(|&a, &b| block[a].read_group == block[b].read_group) {
                self.map_group(block, group, context, out);
            }
            self.by_group = by_group;
        }
        if let Some(searcher) = &mut self.guaranteed {
            searcher.map(block, &self.libraries, context, out);
        }
        if context.options.explain.is_some() {
            self.batches.explainer.finish(block, out, context);
        }
    }

    pub fn statistics(&self) -> &Statistics {
        &self.batches.statistics
    }

    pub fn take_explanation(&mut self) -> String {
        std::mem::take(&mut self.batches.explainer.text)
    }

    fn map_group(&mut self, block: &[Template<'_>], group: &[usize], context: &mut Context<'_>, out: &mut Alignments) {
        let mut composition = Composition::default();
        let given = context.options.converted;
        let stride = if given.is_some() { context.tuning.learning.sample_stride } else { WARNING_STRIDE };
        let stride = if group.len() < FEW_TEMPLATES { 1 } else { stride };
        group.iter().step_by(stride).for_each(|&number| composition.observe(&block[number]));
        self.batches.statistics.add_composition(composition);
        self.batches.strands = StrandRule::new(given, composition);

        context.set_library(&self.assumed);
        let has_pairs = group.iter().any(|&number| block[number].second.is_some());
        let mut rounds = 0;
        while rounds < context.tuning.learning.sample_stride && !self.sample.is_enough(has_pairs, context) {
            self.chosen.clear();
            self.chosen.extend(group.iter().skip(rounds).step_by(context.tuning.learning.sample_stride));
            self.batches.sample(block, &self.chosen, &mut self.sample, context);
            rounds += 1;
        }
        let (library, pairs) = self.sample.take_library(context);
        self.batches.statistics.add_inserts(&library.inserts[0], pairs);
        if self.guaranteed.is_some() {
            self.libraries.push((block[group[0]].read_group, library));
            return self.batches.forget_sampled();
        }
        context.set_library(&library);
        self.chosen.clear();
        self.chosen
            .extend(group.chunks(context.tuning.learning.sample_stride).flat_map(|stride| stride.iter().skip(rounds)));
        self.batches.map(block, &self.chosen, context, out);
        if self.batches.strands == StrandRule::Likelier {
            self.try_other_strands(block, group, context, out);
        }
    }

    /// Maps again, with the other conversion, the templates that align poorly, and keeps the better result of each.
    fn try_other_strands(
        &mut self,
        block: &[Template<'_>],
        group: &[usize],
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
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
                < context.tuning.learning.poor_percent * bases as i64 * i64::from(context.costs.matched)
        };
        self.chosen.clear();
        self.chosen.extend(group.iter().filter(is_poor));
        self.first_tries.clear();
        self.first_tries.extend(self.chosen.iter().map(|&number| out.templates[number].clone()));
        self.batches.strands = StrandRule::LessLikely;
        self.batches.map(block, &self.chosen, context, out);
        for (&number, first) in self.chosen.iter().zip(self.first_tries.drain(..)) {
            if score(&first, out) >= score(&out.templates[number], out) {
                out.templates[number] = first;
            }
        }
    }
}
