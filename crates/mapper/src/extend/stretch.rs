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
