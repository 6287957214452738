//! Finds, eight bases at a step, where the best stretch of a diagonal lies.
//!
//! Most diagonals of a foreign or split read are a short match among mismatches, and scanning those one by one would
//! take most of its time.

use crate::model::costs::Costs;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Reference};
use crate::sequence::span::Span;

const STEP: usize = 8;

/// What the bases of one step do to Kadane's running score.
#[derive(Clone, Copy)]
struct Effect {
    /// The sum of their scores, and the highest sum of their first ones.
    total: i32,
    best_prefix: i32,
    /// The last and the highest running score, had it been zero before them.
    last: i32,
    highest: i32,
}

/// A span that holds the best stretch of a diagonal. A scan of it alone finds the same stretch as one of the whole.
pub(crate) struct Segment {
    pub span: Span,
    /// No stretch scores more.
    pub ceiling: i32,
}

pub(crate) struct SegmentFinder([Effect; 1 << STEP]);

impl SegmentFinder {
    pub fn new(costs: &Costs) -> Self {
        let start = Effect { total: 0, best_prefix: i32::MIN, last: 0, highest: 0 };
        let mut effects = [start; 1 << STEP];
        for (mismatches, effect) in effects.iter_mut().enumerate() {
            for base in 0..STEP {
                let score = if mismatches >> base & 1 == 0 { costs.matched } else { -costs.mismatch };
                let (total, last) = (effect.total + score, (effect.last + score).max(0));
                let (best_prefix, highest) = (effect.best_prefix.max(total), effect.highest.max(last));
                *effect = Effect { total, best_prefix, last, highest };
            }
        }
        Self(effects)
    }

    /// Neither the read nor the reference there may have an N. `bonuses` are those for reaching the read's ends.
    #[inline(always)]
    pub fn find(&self, query: &Query, diagonal: Diagonal, bonuses: [i32; 2], reference: &Reference<'_>) -> Segment {
        let len = query.len();
        let (mut running, mut start, mut reached) = (bonuses[0], 0, 0);
        let mut best = (0, 0, 0);
        let whole = (query.alphabet(diagonal.strand), diagonal, Span::new(0, len));
        reference.for_each_word_of_mismatches(
            query,
            whole,
            #[inline(always)]
            |first, bits| {
                let (mut bits, mut at) = (bits | u64::MAX.unbounded_shl((len - first) as u32), first);
                while at < len.min(first + u64::BITS as usize) {
                    let effect = self.0[usize::from(bits as u8)];
                    reached = effect.highest.max(running + effect.best_prefix);
                    best = std::hint::select_unpredictable(reached > best.0, (reached, start, at + STEP), best);
                    start = std::hint::select_unpredictable(running + effect.total <= effect.last, at, start);
                    running = effect.last.max(running + effect.total);
                    (bits, at) = (bits >> STEP, at + STEP);
                }
            },
        );
        let at_the_end = reached + bonuses[1];
        let end = if at_the_end > best.0 { len } else { best.2.min(len) };
        Segment { span: Span::new(best.1, end), ceiling: best.0.max(at_the_end) }
    }
}
