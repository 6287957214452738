//! Maps a block of templates: learns the library of each read group from a sample of it, then maps that group.

use astern_record::{Alignments, Template, TemplateEntry};

use crate::batch::BatchLoop;
use crate::exhaustive::searcher::Searcher;
use crate::learn::sample::Sample;
use crate::learn::strands::{Composition, StrandRule};
use crate::model::context::Context;
use crate::model::library::Library;
use crate::model::pilot::Pilot;
use crate::other_strand::OtherStrand;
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
    other_strand: OtherStrand,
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
            other_strand: OtherStrand::default(),
        }
    }

    /// Replaces the contents of `out` with the alignments of a block.
    pub fn map(&mut self, block: &[Template<'_>], context: &mut Context<'_>, out: &mut Alignments) {
        out.clear();
        if self.guaranteed.is_none() {
            out.templates.resize(block.len(), TemplateEntry { reads: [0..0, 0..0], proper_pair: false });
        }
        if !out.part.has_more {
            self.libraries.clear();
            self.for_each_group(block, |mapper, group| mapper.map_group(block, group, context, out));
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

    /// Adds the insert sizes of a block to `pilot`. Returns whether all its paired read groups now have enough, or the
    /// pilot is as long as it may be.
    pub fn add_to_pilot(&mut self, block: &[Template<'_>], context: &Context<'_>, pilot: &mut Pilot) -> bool {
        let mut is_enough = true;
        self.for_each_group(block, |mapper, group| {
            if group.iter().any(|&number| block[number].second.is_some()) {
                mapper.sample_group(block, group, context);
                mapper.batches.forget_sampled();
                let pairs = pilot.add(block[group[0]].read_group, mapper.sample.take_sizes());
                is_enough &= pairs >= context.tuning.learning.enough;
            }
        });
        !pilot.has_room_after(block) || is_enough
    }

    /// Visits the numbers of the templates of each read group.
    fn for_each_group(&mut self, block: &[Template<'_>], mut visit: impl FnMut(&mut Self, &[usize])) {
        let mut by_group = std::mem::take(&mut self.by_group);
        by_group.clear();
        by_group.extend(0..block.len());
        by_group.sort_unstable_by_key(|&number| (block[number].read_group, number));
        by_group.chunk_by(|&a, &b| block[a].read_group == block[b].read_group).for_each(|group| visit(self, group));
        self.by_group = by_group;
    }

    /// Samples a read group until enough is known of it. Returns how many templates of each stride that took.
    fn sample_group(&mut self, block: &[Template<'_>], group: &[usize], context: &Context<'_>) -> usize {
        let (given, stride) = (context.options.converted, context.tuning.learning.sample_stride);
        let mut composition = Composition::default();
        let looked_at = if group.len() < FEW_TEMPLATES { 1 } else { given.map_or(WARNING_STRIDE, |_| stride) };
        group.iter().step_by(looked_at).for_each(|&number| composition.observe(&block[number]));
        self.batches.statistics.add_composition(composition);
        self.batches.strands = StrandRule::new(given, composition);

        let has_pairs = group.iter().any(|&number| block[number].second.is_some());
        let mut rounds = 0;
        while rounds < stride && !self.sample.is_enough(has_pairs, context) {
            self.chosen.clear();
            self.chosen.extend(group.iter().skip(rounds).step_by(stride));
            self.batches.sample(block, &self.chosen, &mut self.sample, context);
            rounds += 1;
        }
        rounds
    }

    fn map_group(&mut self, block: &[Template<'_>], group: &[usize], context: &mut Context<'_>, out: &mut Alignments) {
        context.set_library(&self.assumed);
        let (rounds, read_group) = (self.sample_group(block, group, context), block[group[0]].read_group);
        let (library, pairs) = self.sample.take_library(read_group, context);
        self.batches.statistics.add_inserts(&library.inserts[0], pairs);
        if self.guaranteed.is_some() {
            self.libraries.push((read_group, library));
            return self.batches.forget_sampled();
        }
        context.set_library(&library);
        self.chosen.clear();
        let strides = group.chunks(context.tuning.learning.sample_stride);
        self.chosen.extend(strides.flat_map(|stride| stride.iter().skip(rounds)));
        self.batches.map(block, &self.chosen, context, out);
        self.other_strand.try_again(block, group, &mut self.batches, context, out);
    }
}
