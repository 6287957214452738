//! Which templates are searched on the haplotypes, and the room for that search.

use astern_genome::Mark;

use crate::known::lift::Lifter;
use crate::model::context::Context;
use crate::sequence::span::Span;
use crate::state::hits::Hits;
use crate::state::search::Search;
use crate::state::seeds::Seeds;

/// Which reads of a template a known haplotype could explain better than their hits do.
#[inline(always)]
pub(crate) fn could_gain(reads: &[Search], context: &Context<'_>) -> [bool; 2] {
    let (tuning, all, mut gains, mut unexplained) = (&context.tuning.known, [true, reads.len() == 2], [false; 2], 0);
    let Some(known) = context.reference.known else { return gains };
    for (search, gain) in reads.iter().zip(&mut gains).filter(|(search, _)| search.query.len() >= context.seed_length) {
        let Some(best) = &search.hits.best else { return all };
        let (len, own) = (search.query.len(), best.cost - best.aligned_cost + best.difference_cost);
        let is_marked = |mark| best.cost > 0 && known.has_mark(mark, best.start.midpoint(best.end).max(0) as u64);
        if is_marked(Mark::Relative) {
            return all;
        } else if is_marked(Mark::Piece) {
            let mut snps = 0;
            known.snps().for_each_in(best.start.max(0) as u64..best.end.max(0) as u64, |_| snps += 1);
            if snps >= tuning.polymorphic_snps {
                return all;
            }
            // A gap that was missed shows as a clip, or as mismatches near an end. It does not move the mate.
            let ends =
                [Span::new(0, tuning.end_length.min(len)), Span::new(len.saturating_sub(tuning.end_length), len)];
            let differs = |(diagonal, end)| context.reference.count_in_span(&search.query, diagonal, end) > 0;
            *gain = own >= tuning.unexplained_near
                || best.ops.1 > 0
                || best.end_diagonals().into_iter().zip(ends).any(differs);
        }
        unexplained += own;
    }
    if unexplained >= tuning.unexplained { all } else { gains }
}

/// Lends the stages empty seeds and hits, so that they search the haplotypes as they do the reference.
#[derive(Default)]
pub(crate) struct HaplotypeStep {
    /// What the reads that take the step have found on the reference.
    set_aside: Vec<(Seeds, Hits)>,
    lifter: Lifter,
}

impl HaplotypeStep {
    pub fn begin(&mut self, reads: impl Iterator<Item = u32>, searches: &mut [Search], of_pieces: &Context<'_>) {
        for (number, read) in reads.enumerate() {
            self.set_aside.resize_with(self.set_aside.len().max(number + 1), Default::default);
            let search = &mut searches[read as usize];
            exchange(search, &mut self.set_aside[number]);
            search.seeds.clear();
            search.hits.clear(of_pieces);
        }
    }

    /// Gives the same reads their own seeds and hits back, with those on the pieces lifted and added.
    pub fn end(&mut self, reads: impl Iterator<Item = u32>, searches: &mut [Search], contexts: [&Context<'_>; 2]) {
        for (read, on_pieces) in reads.zip(&mut self.set_aside) {
            let search = &mut searches[read as usize];
            exchange(search, on_pieces);
            search.hits.budget = on_pieces.1.budget;
            if self.lifter.lift_all(&search.query, &on_pieces.1, &mut search.hits, contexts) {
                search.hits.merge(&search.query, contexts[0]);
                search.seeds.weighed = None;
            }
        }
    }
}

fn exchange(search: &mut Search, (seeds, hits): &mut (Seeds, Hits)) {
    std::mem::swap(&mut search.seeds, seeds);
    std::mem::swap(&mut search.hits, hits);
}
