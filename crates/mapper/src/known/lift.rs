//! Turns a hit on a piece into one on the reference. It keeps the score and the cost that it had on the piece.

use astern_genome::{Block, Known};
use astern_record::CigarOp;

use crate::extend::{mismatch, ungapped};
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::hit::{Core, Hit, MIN_PART, Source};
use crate::state::hits::Hits;

/// Bases of the oriented read that lie on one diagonal of the reference.
#[derive(Clone, Copy)]
struct Run {
    span: Span,
    offset: Offset,
}

impl Run {
    /// The bases of the read, and those of the reference, between this and a later run.
    fn gaps_to(self, next: Self) -> [Offset; 2] {
        let inserted = (next.span.start() - self.span.end()) as Offset;
        [inserted, inserted + next.offset - self.offset]
    }
}

#[derive(Default)]
pub(super) struct Lifter {
    blocks: Vec<Block>,
    runs: Vec<Run>,
    mismatches: Vec<u16>,
}

impl Lifter {
    /// Adds the best of `on_pieces` to `hits`, which then need merging. Returns whether there were any.
    pub fn lift_all(
        &mut self,
        query: &Query,
        on_pieces: &Hits,
        hits: &mut Hits,
        [context, of_pieces]: [&Context<'_>; 2],
    ) -> bool {
        let (Some(best), Some(known), before) = (on_pieces.best, context.reference.known, hits.list.len()) else {
            return false;
        };
        let contender = hits.best.map_or(Phred::MAX, |best| best.cost + context.tuning.known.lifted_margin);
        let could_contend = |hit: &Hit| hit.aligned_cost <= contender;
        for hit in &on_pieces.list {
            // A hit that ends with its piece costs more there than it will once it is extended.
            let is_close = hit.cost <= best.cost + context.tuning.known.lifted_margin || !hit.is_whole(query.len());
            if is_close && hit.peak >= context.min_score && could_contend(hit) {
                let piece_start = of_pieces.reference.bounds(hit.contig).start;
                self.project(hit, &on_pieces.ops, piece_start, known);
                self.lift(query, hit, piece_start, known, hits, context);
            }
        }
        hits.list.len() > before
    }

    /// Finds the runs of a hit: where its own aligned stretches meet the blocks of its piece.
    fn project(&mut self, hit: &Hit, ops: &[CigarOp], piece_start: Offset, known: &Known) {
        self.blocks.clear();
        self.blocks.extend(known.blocks(hit.contig));
        self.runs.clear();
        for (diagonal, span) in hit.blocks(ops) {
            for block in &self.blocks {
                let first = piece_start + Offset::from(block.start) - diagonal.offset;
                let [start, end] = [first, first + Offset::from(block.len)]
                    .map(|edge| edge.clamp(span.start() as Offset, span.end() as Offset) as usize);
                if start < end {
                    self.runs.push(Run { span: Span::new(start, end), offset: block.reference as Offset - first });
                }
            }
        }
    }

    /// Joins runs across short gaps, and keeps the longest chain of them. A gap is then of one kind, and at most `-w`.
    fn keep_longest_chain(&mut self, context: &Context<'_>) {
        let runs = &mut self.runs;
        runs.dedup_by(|next, run| {
            let [inserted, deleted] = run.gaps_to(*next);
            let paired = inserted.min(deleted) as usize;
            if paired < MIN_PART {
                let end = if inserted == deleted { next.span.end() } else { run.span.end() + paired };
                run.span = Span::new(run.span.start(), end);
            }
            paired < MIN_PART && inserted == deleted
        });
        let is_joined = |&run: &Run, &next: &Run| {
            let [inserted, deleted] = run.gaps_to(next);
            inserted.min(deleted) == 0 && inserted.max(deleted) <= context.options.band_width.into()
        };
        let (mut first, mut best) = (0, (0, 0..0));
        for chain in runs.chunk_by(is_joined) {
            let bases: usize = chain.iter().map(|run| run.span.len()).sum();
            best = if bases > best.0 { (bases, first..first + chain.len()) } else { best };
            first += chain.len();
        }
        runs.truncate(best.1.end);
        runs.drain(..best.1.start);
    }

    fn lift(
        &mut self,
        query: &Query,
        hit: &Hit,
        piece_start: Offset,
        known: &Known,
        hits: &mut Hits,
        context: &Context<'_>,
    ) {
        let (tuning, reference, costs) = (&context.tuning.known, &context.reference, &context.costs);
        let inserted = hit.span.len() - self.runs.iter().map(|run| run.span.len()).sum::<usize>();
        let contig = reference.contig_at(self.blocks[0].reference as Offset);
        let core =
            Core { diagonal: hit.end_diagonals()[0], contig, span: hit.span, score: hit.score, cost: hit.aligned_cost };
        let mut whole = Whole { core, difference_cost: hit.difference_cost };
        self.extend_ends(query, &mut whole, context);
        self.keep_longest_chain(context);

        let anchored: usize = self.runs.iter().map(|run| run.span.len()).sum();
        let rarity = i32::from(known.rarity(hit.contig));
        let prior = match anchored < MIN_PART {
            true => rarity * tuning.insertion_percent / 100 + tuning.inserted,
            false => rarity * tuning.haplotype_percent / 100,
        };
        let whole_len = whole.core.span.len();
        let mut lifted = Hit::new(whole.core, query.len(), costs);
        (lifted.cost, lifted.aligned_cost) = (lifted.cost + prior, lifted.aligned_cost + prior);
        // So that the reference's own alignment wins where the haplotype explains no more.
        lifted.objective -= 1 + prior * costs.matched / costs.of_points(costs.matched).max(1);
        (lifted.difference_cost, lifted.is_alt) = (whole.difference_cost, context.is_alt(contig));
        if anchored < MIN_PART {
            if inserted > 0 {
                self.add_inserted(Hit { source: Source::Insertion, ..lifted }, hit.start - piece_start, hits);
            }
            return;
        }
        let (first, last) = (self.runs[0], self.runs[self.runs.len() - 1]);
        lifted.span = Span::new(first.span.start(), last.span.end());
        (lifted.start, lifted.end) =
            (first.offset + first.span.start() as Offset, last.offset + last.span.end() as Offset);
        let cut_off = whole_len - lifted.span.len();
        let is_cut_at_insertion = cut_off > 0 && 2 * inserted > cut_off;
        lifted.source = if is_cut_at_insertion { Source::BesideInsertion } else { Source::Haplotype };
        if reference.is_masked(lifted.start.midpoint(lifted.end)) {
            return;
        }
        if self.runs.len() > 1 {
            lifted.ops = (hits.ops.len() as u32, 2 * self.runs.len() as u32 - 1);
            for pair in self.runs.windows(2) {
                let gap = match pair[0].gaps_to(pair[1]) {
                    [0, deleted] => CigarOp::new(CigarOp::DELETION, deleted as u32),
                    [inserted, _] => CigarOp::new(CigarOp::INSERTION, inserted as u32),
                };
                hits.ops.extend([CigarOp::new(CigarOp::MATCH, pair[0].span.len() as u32), gap]);
            }
            hits.ops.push(CigarOp::new(CigarOp::MATCH, last.span.len() as u32));
        }
        hits.list.push(lifted);
    }

    /// Adds a hit within an insertion, which starts `start` bases into its piece. It is put where it would lie if the
    /// reference ran on from each flank, so that it pairs with a mate in that flank, or in the insertion too.
    fn add_inserted(&self, hit: Hit, start: Offset, hits: &mut Hits) {
        let middle = start + hit.span.len() as Offset / 2;
        let after = self.blocks.partition_point(|block| Offset::from(block.start) <= middle);
        for block in &self.blocks[after.saturating_sub(1)..self.blocks.len().min(after + 1)] {
            let start = start + block.reference as Offset - Offset::from(block.start);
            hits.list.push(Hit { start, end: start + hit.span.len() as Offset, ..hit });
        }
    }

    /// Extends along the reference each clipped end that lies on it, as a read may be longer than its piece.
    fn extend_ends(&mut self, query: &Query, whole: &mut Whole, context: &Context<'_>) {
        let (reference, costs, strand) = (&context.reference, &context.costs, whole.core.diagonal.strand);
        let Some(last) = self.runs.len().checked_sub(1) else { return };
        for (side, number) in [0, last].into_iter().enumerate() {
            let (run, span, is_right) = (self.runs[number], whole.core.span, side == 1);
            let diagonal = Diagonal { offset: run.offset, strand };
            let clip = if is_right { Span::new(span.end(), query.len()) } else { Span::new(0, span.start()) };
            let room = ungapped::within_contig(clip, diagonal, whole.core.contig, reference);
            if room.len() == 0 || [run.span.start(), run.span.end()][side] != [span.start(), span.end()][side] {
                continue;
            }
            ungapped::list_in_span(query, diagonal, room, reference, &mut self.mismatches);
            if !is_right {
                self.mismatches.reverse();
            }
            // Each is the bases gained, their score and their cost.
            let (mut best, mut lost, mut cost): ((usize, i32, Phred), _, _) = ((0, 0, 0), 0, 0);
            for position in self.mismatches.iter().map(|&position| usize::from(position)) {
                let bases = if is_right { position - room.start() } else { room.end() - 1 - position };
                let score = bases as i32 * costs.matched - lost;
                best = if score > best.1 { (bases, score, cost) } else { best };
                lost += costs.matched + mismatch::penalty(query, diagonal, position, costs);
                cost += mismatch::cost(query, diagonal, position, costs);
            }
            let (score, bonus) =
                (room.len() as i32 * costs.matched - lost, if room == clip { costs.clips(strand)[side] } else { 0 });
            let (bases, score, cost) = if score + bonus > best.1 { (room.len(), score, cost) } else { best };
            let widen = |span: Span| {
                if is_right {
                    Span::new(span.start(), span.end() + bases)
                } else {
                    Span::new(span.start() - bases, span.end())
                }
            };
            (self.runs[number].span, whole.core.span) = (widen(run.span), widen(span));
            (whole.core.score, whole.core.cost) = (whole.core.score + score, whole.core.cost + cost);
            whole.difference_cost += cost;
        }
    }
}

/// All that a haplotype explains of a read, inserted bases included.
struct Whole {
    core: Core,
    difference_cost: Phred,
}
