//! Kadane's scan of a diagonal's mismatches, for its best stretch.
//!
//! The score of a stretch is the score up to its end less the score up to its start. Each of the two is kept in one
//! word with its position, so that a plain minimum and maximum choose among them, and also break the ties.

use astern_record::MAX_READ_LENGTH;

use crate::extend::mismatch;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::query::Query;
use crate::sequence::reference::Diagonal;
use crate::sequence::span::{Span, Strand};

/// Where the score, the end and the start of a stretch lie in its word. The end counts downwards.
const SCORE_AT: u32 = 32;
const END_AT: u32 = 16;
const POSITIONS: usize = (MAX_READ_LENGTH + 1).next_power_of_two();

/// The best stretch of a scan.
pub(crate) struct Stretch {
    pub span: Span,
    pub score: i32,
    /// The cost of its mismatches, and of all that the scan met.
    pub cost: Phred,
    pub scanned_cost: Phred,
    pub scanned_mismatches: usize,
}

pub(crate) struct StretchFinder {
    /// The cost of the mismatches before each position at which a stretch can start or end.
    costs_before: Box<[Phred; POSITIONS]>,
}

impl StretchFinder {
    pub fn new() -> Self {
        Self { costs_before: Box::new([0; POSITIONS]) }
    }

    /// Reaching an end of the read earns its bonus, which the score leaves out. Ties clip, as in bwa.
    #[inline(always)]
    pub fn find(
        &mut self,
        query: &Query,
        line @ (diagonal, _): (Diagonal, Span),
        bonuses: [i32; 2],
        context: &Context<'_>,
    ) -> Stretch {
        let (costs, letters, penalty) = (&context.costs, query.qualities(), context.costs.mismatch);
        if !query.unknown(diagonal.strand).is_empty() {
            let weigh =
                |at| (mismatch::penalty(query, diagonal, at, costs), mismatch::cost(query, diagonal, at, costs));
            return self.scan(query, line, bonuses, context, weigh);
        }
        let (flip, first) = if diagonal.strand == Strand::Forward { (0, 0) } else { (usize::MAX, letters.len()) };
        self.scan(query, line, bonuses, context, |at| {
            (penalty, costs.of_letter(letters[first.wrapping_add(at ^ flip)]))
        })
    }

    /// `weigh` gives the penalty and the cost of the mismatch at a position.
    #[inline(always)]
    fn scan(
        &mut self,
        query: &Query,
        (diagonal, scanned): (Diagonal, Span),
        [left_bonus, right_bonus]: [i32; 2],
        context: &Context<'_>,
        weigh: impl Fn(usize) -> (i32, Phred),
    ) -> Stretch {
        let points = |score: i32| i64::from(score) << SCORE_AT;
        let (first, last, matched) = (scanned.start(), scanned.end(), points(context.costs.matched));
        let (as_start, as_end) =
            (|at: usize| at as i64 * (matched - 1), |at: usize| at as i64 * (matched - (1 << END_AT)));
        let before = &mut *self.costs_before;
        let (mut lost, mut cost, mut count, mut best) = (0, 0, 0, 0);
        let mut lowest = as_start(first) - if first == 0 { points(left_bonus) } else { 0 };
        before[first % POSITIONS] = 0;
        context.reference.for_each_word_of_mismatches(
            query,
            (query.alphabet(diagonal.strand), diagonal, scanned),
            #[inline(always)]
            |offset, mut bits| {
                count += bits.count_ones() as usize;
                while bits != 0 {
                    let at = offset + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    // A stretch has at least one base, whatever the bonus.
                    best = best.max(if at > 0 { as_end(at) - lost - lowest } else { 0 });
                    let (penalty, own_cost) = weigh(at);
                    before[at % POSITIONS] = cost;
                    (lost, cost) = (lost + matched + points(penalty), cost + own_cost);
                    before[(at + 1) % POSITIONS] = cost;
                    lowest = lowest.min(as_start(at + 1) - lost);
                }
            },
        );
        before[last % POSITIONS] = cost;
        let to_the_last = as_end(last) - lost - lowest + if last == query.len() { points(right_bonus) } else { 0 };
        best = best.max(if usize::from(to_the_last as u16) < last { to_the_last } else { 0 });

        let span = Span::new((best as u16).into(), ((best >> END_AT) as u16).wrapping_neg().into());
        let total = ((best + ((span.end() as i64) << END_AT)) >> SCORE_AT) as i32;
        Stretch {
            span,
            score: total
                - i32::from(span.start() == 0) * left_bonus
                - i32::from(span.end() == query.len()) * right_bonus,
            cost: before[span.end() % POSITIONS] - before[span.start() % POSITIONS],
            scanned_cost: cost,
            scanned_mismatches: count,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;

    use astern_cpu::Level;

    use super::*;
    use crate::Options;
    use crate::block::Read;
    use crate::tests::random::{Rng, reverse_complement};

    #[test]
    fn it_finds_the_stretch_that_a_trial_of_all_finds() {
        let mut rng = Rng::new(1);
        let contig = rng.bases(200);
        let (genome, options) = (crate::tests::genome(&[&contig]), Options::default());
        let (mut finder, mut query) = (StretchFinder::new(), Query::default());
        for context in Level::supported().map(|level| Context::new(&genome, &options, level)) {
            for case in 0..300 {
                let (offset, len, bonuses) = (rng.below(50), 1 + rng.below(150), [0; 2].map(|_| rng.below(9) as i32));
                let mut read = rng.substituted(&contig[offset..offset + len], 2 + case % 11);
                read.iter_mut().filter(|_| case % 3 == 0 && rng.below(20) == 0).for_each(|base| *base = b'N');
                let letters: Vec<u8> = (0..len).map(|_| b'#' + rng.below(40) as u8).collect();
                let (strand, bases, qualities) = match case % 2 {
                    0 => (Strand::Forward, read.clone(), letters.clone()),
                    _ => (Strand::Reverse, reverse_complement(&read), letters.iter().rev().copied().collect()),
                };
                query.set(Read { bases: &bases, qualities: &qualities }, 6, context.level);
                let weigh = |at: usize| match read[at] {
                    b'N' => (-1, 0),
                    base if base == contig[offset + at] => (1, 0),
                    _ => (-4, context.costs.of_letter(letters[at])),
                };
                let sum =
                    |span: Span| (span.start()..span.end()).map(weigh).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
                let worth = |span: Span| {
                    sum(span).0 + i32::from(span.start() == 0) * bonuses[0] + i32::from(span.end() == len) * bonuses[1]
                };
                let scanned = if case % 5 == 0 { Span::new(len / 3, len - len / 4) } else { Span::new(0, len) };
                let spans = (scanned.start()..scanned.end())
                    .flat_map(|start| (start + 1..=scanned.end()).map(move |end| Span::new(start, end)));
                // As in bwa, an alignment whose score has fallen to zero does not go on.
                let lasts = |span: &Span| {
                    let mut score = i32::from(span.start() == 0) * bonuses[0];
                    (span.start()..span.end()).all(|at| {
                        score += weigh(at).0;
                        score > 0
                    })
                };
                let best = spans.filter(lasts).max_by_key(|&span| (worth(span), Reverse(span.end())));
                let diagonal = Diagonal { offset: offset as i64, strand };
                let found = finder.find(&query, (diagonal, scanned), bonuses, &context);
                assert_eq!(found.scanned_cost, sum(scanned).1, "case {case}");
                if let Some(best) = best.filter(|&best| worth(best) > bonuses[0]) {
                    assert_eq!((found.span, (found.score, found.cost)), (best, sum(best)), "case {case}");
                }
            }
        }
    }
}
