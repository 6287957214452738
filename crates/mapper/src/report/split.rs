//! Finds the further parts of a split read.

use astern_cpu::dispatch;

use crate::extend::extender::{Extender, PROBES_PER_ALIGNMENT};
use crate::judge::placement;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::model::library::Extent;
use crate::sequence::packed::{self, WORD};
use crate::sequence::reference::Diagonal;
use crate::sequence::span::Span;
use crate::state::evidence;
use crate::state::hit::{Hit, Source};
use crate::state::search::Search;

/// A stretch that no part covers is compared with each known diagonal in blocks of this many bases.
const BLOCK: usize = 8;

/// Where the other read of a pair is placed.
#[derive(Clone, Copy)]
pub(crate) struct Mate {
    pub extent: Extent,
    pub is_first: bool,
}

impl Mate {
    fn is_beside(self, hit: &Hit, context: &Context<'_>) -> bool {
        let (first, second) = if self.is_first { (self.extent, hit.extent()) } else { (hit.extent(), self.extent) };
        context.library.insert_cost(first, second, context.reference.bounds(hit.contig).period).is_some()
    }
}

#[derive(Default)]
pub(crate) struct Splitter {
    /// Stretches of the read as sequenced that no part covers, and that were not yet looked at.
    stretches: Vec<Span>,
    diagonals: Vec<(std::cmp::Reverse<u32>, u64, Diagonal)>,
}

impl Splitter {
    /// Adds to the one hit in `parts` those of the rest of the read, each with its mapping quality. The primary one
    /// comes first.
    pub fn add_parts(
        &mut self,
        parts: &mut Vec<(Hit, u8)>,
        search: &mut Search,
        mate: Option<Mate>,
        extender: &mut Extender,
        context: &Context<'_>,
    ) {
        search.hits.budget =
            context.tuning.reporting.part_alignments * PROBES_PER_ALIGNMENT * context.thoroughness(search.query.len());
        take_known_hits(parts, search, mate, extender, context);

        // A diagonal gave at most one hit, so it may still match a stretch that no part covers.
        self.stretches.clear();
        self.stretches.push(Span::new(0, search.query.len()));
        let mut cut_out = 0;
        loop {
            for (part, _) in &parts[cut_out..] {
                self.cut_out(part.read_span(&search.query));
            }
            cut_out = parts.len();
            let Some(stretch) = self.stretches.pop() else { break };
            if stretch.len() as i32 * context.costs.matched >= context.min_score
                && self.align_stretch(stretch, search, extender, context)
            {
                take_known_hits(parts, search, mate, extender, context);
                // The stretch is tried again only if a new part has shortened it.
                let is_within = |(part, _): &(Hit, u8)| part.read_span(&search.query).competes_with(stretch);
                self.stretches.extend(parts[cut_out..].iter().any(is_within).then_some(stretch));
            }
        }
        parts.retain(|(part, _)| part.source != Source::Insertion);
        order(parts, search, mate, context);
    }

    fn cut_out(&mut self, part: Span) {
        for number in 0..self.stretches.len() {
            let stretch = self.stretches[number];
            let [start, end] = [part.start(), part.end()].map(|edge| edge.clamp(stretch.start(), stretch.end()));
            if start < end {
                self.stretches[number] = Span::new(stretch.start(), start);
                self.stretches.push(Span::new(end, stretch.end()));
            }
        }
    }

    /// Aligns a stretch on the known diagonals that match it best. Returns whether there were any.
    fn align_stretch(
        &mut self,
        stretch: Span,
        search: &mut Search,
        extender: &mut Extender,
        context: &Context<'_>,
    ) -> bool {
        let Search { query, hits, .. } = search;
        self.diagonals.clear();
        dispatch!(context.level, || {
            for diagonal in hits.seen.iter().chain(hits.list.iter().map(|hit| hit.end_diagonals()[0])) {
                let span = query.flip(diagonal.strand, stretch);
                let (mut run, mut longest) = (0, 0);
                for start in (span.start()..span.end()).step_by(WORD) {
                    let marks = context.reference.differences(query, query.alphabet(diagonal.strand), diagonal, start)
                        | !packed::first_bases(span.end() - start);
                    for block in 0..WORD / BLOCK {
                        run = if marks >> (2 * BLOCK * block) & packed::first_bases(BLOCK) == 0 { run + 1 } else { 0 };
                        longest = longest.max(run);
                    }
                }
                if longest >= context.tuning.reporting.fewest_blocks {
                    self.diagonals.push((std::cmp::Reverse(longest), diagonal.tie_break(query), diagonal));
                }
            }
        });
        self.diagonals.sort_unstable();
        self.diagonals.dedup();
        for &(.., diagonal) in self.diagonals.iter().take(context.tuning.reporting.stretch_diagonals) {
            extender.align_part(query, hits, diagonal, query.flip(diagonal.strand, stretch), context);
        }
        hits.merge_all(query, context);
        !self.diagonals.is_empty()
    }
}

/// Adds the hits that explain other bases than the parts do, the cheapest first.
fn take_known_hits(
    parts: &mut Vec<(Hit, u8)>,
    search: &mut Search,
    mate: Option<Mate>,
    extender: &mut Extender,
    context: &Context<'_>,
) {
    loop {
        let Search { query, hits, .. } = &mut *search;
        let is_apart =
            |hit: &Hit| !parts.iter().any(|(part, _)| part.read_span(query).competes_with(hit.read_span(query)));
        let may_stand = |hit: &Hit| hit.peak >= context.min_score || hit.gap_bound.is_some() && hits.budget > 0;
        let apart =
            hits.list.iter().enumerate().filter(|(_, hit)| may_stand(hit) && is_apart(hit) && hits.is_eligible(hit));
        let Some((number, &hit)) = apart.min_by_key(|(_, hit)| (hit.cost, hit.tie_break(query))) else { return };
        if hit.gap_bound.is_some() && hits.budget > 0 {
            extender.try_gaps(query, hits, number, Phred::MAX, context);
            hits.merge_all(query, context);
        } else {
            let mate_is_elsewhere = mate.is_some_and(|mate| !mate.is_beside(&hit, context));
            let evidence = evidence::confirm_seeds(search, &hit, context);
            parts.push((hit, placement::alone(search, &hit, evidence, mate_is_elsewhere, context).mapq()));
        }
    }
}

/// Puts the primary part first, and caps the others' qualities at its own.
fn order(parts: &mut [(Hit, u8)], search: &Search, mate: Option<Mate>, context: &Context<'_>) {
    let options = &context.options;
    let first = match options.five_prime_primary {
        true => (0..parts.len()).min_by_key(|&part| parts[part].0.read_span(&search.query).start()),
        // A part that needs its mate to stand stays primary.
        false if parts[0].0.peak < context.min_score => None,
        false => {
            let best = (0..parts.len()).min_by_key(|&part| std::cmp::Reverse(parts[part].0.score));
            let is_anchored = |(hit, mapq): &(Hit, u8)| {
                *mapq >= context.tuning.reporting.trusted_mapq && mate.is_some_and(|mate| mate.is_beside(hit, context))
            };
            // A read that runs into an inserted repeat belongs with its flank, not with some old copy.
            best.filter(|&best| parts[best].1 >= context.tuning.reporting.trusted_mapq)
                .or_else(|| parts.iter().position(is_anchored))
                .or(best)
        }
    };
    parts[..=first.unwrap_or(0)].rotate_right(1);
    if !options.five_prime_primary && !options.keep_supplementary_mapq {
        let cap = parts[0].1;
        parts.iter_mut().for_each(|(_, mapq)| *mapq = cap.min(*mapq));
    }
}
