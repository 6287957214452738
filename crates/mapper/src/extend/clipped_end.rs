//! Tells whether the clipped end of a hit could align within the narrow band, at a twentieth of the kernel's cost.
//!
//! Most long clips are adapters, chimeras or the edges of repeats, and match nothing nearby. To pay for a gap, an end
//! needs a run of matches on another diagonal. To pay for two, and return to its own, it needs a longer one there.

use crate::extend::gapped::Band;
use crate::model::context::Context;
use crate::sequence::packed::{self, LOW_BITS, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::Offset;
use crate::sequence::span::Span;
use crate::state::hit::Hit;

/// A run of so many matches earns what the cheapest gap costs, by the default scores.
const RUN: usize = 7;
/// With a mismatch that costs less than so many matches, shorter runs would soon add up.
const LEAST_MISMATCH: i32 = 4;
const REACH: usize = Band::Narrow.lanes();

/// Whether gaps within the narrow band might extend `hit` into the bases that it clips.
#[inline(always)]
pub(crate) fn may_align(query: &Query, hit: &Hit, context: &Context<'_>) -> bool {
    let (costs, len) = (&context.costs, query.len());
    if costs.cheapest_gap_points() < RUN as i32 * costs.matched
        || costs.mismatch < LEAST_MISMATCH * costs.matched
        || !query.unknown(hit.strand).is_empty()
    {
        return true;
    }
    // A run may begin within the hit.
    let ends =
        [Span::new(0, (hit.span.start() + RUN - 1).min(len)), Span::new(hit.span.end().saturating_sub(RUN - 1), len)];
    for end in ends {
        for start in (end.start()..(end.end() + 1).saturating_sub(RUN)).step_by(WORD + 1 - RUN) {
            if has_run(query, hit, Span::new(start, end.end()), context) {
                return true;
            }
        }
    }
    false
}

/// Looks at the first 32 bases of `span`. Written to be vectorised.
#[inline(always)]
fn has_run(query: &Query, hit: &Hit, span: Span, context: &Context<'_>) -> bool {
    let alphabet = query.alphabet(hit.strand);
    let read = alphabet.fold(packed::word_at(query.words(hit.strand), span.start() as i64));
    let first = hit.end_diagonals()[0].offset + span.start() as Offset - REACH as Offset;
    let low = alphabet.fold(packed::word_at(context.reference.words, first));
    let high = alphabet.fold(packed::word_at(context.reference.words, first + WORD as Offset));
    let compared = packed::first_bases(span.len()) & LOW_BITS;
    let mut runs = [0; 2 * REACH];
    for (shift, runs) in runs.iter_mut().enumerate() {
        let ones = !packed::differences(read, low >> (2 * shift) | high << 1 << (63 - 2 * shift)) & compared;
        let twos = ones & ones >> 2;
        let fours = twos & twos >> 4;
        *runs = fours & fours >> (2 * (RUN - 4));
    }
    runs[REACH] &= runs[REACH] >> (2 * RUN);
    runs.iter().fold(0, |any, runs| any | runs) != 0
}

#[cfg(test)]
mod tests {
    use astern_cpu::Level;

    use super::*;
    use crate::Options;
    use crate::block::Read;
    use crate::sequence::reference::Diagonal;
    use crate::sequence::span::Strand;
    use crate::state::hit::Core;
    use crate::tests::random::Rng;

    #[test]
    fn it_finds_the_runs_that_a_naive_search_finds() {
        let mut rng = Rng::new(1);
        let contig = rng.bases(400);
        let (genome, options) = (crate::tests::genome(&[&contig]), Options::default());
        let (context, mut found) = (Context::new(&genome, &options, Level::current()), 0);
        for case in 0..3000 {
            let (offset, len) = (50 + rng.below(100), 60 + rng.below(100));
            let (mut read, span) =
                (rng.bases(len), Span::new(rng.below(2) * rng.below(len / 2), len - rng.below(len / 2)));
            let (at, shift, length) = (rng.below(len - 9), rng.below(40), 5 + rng.below(4));
            read[at..at + length].copy_from_slice(&contig[offset + at + shift - 20..][..length]);
            let mut query = Query::default();
            query.set(Read { bases: &read, qualities: &[] }, 6, context.level);
            let diagonal = Diagonal { offset: offset as Offset, strand: Strand::Forward };
            let hit = Hit::new(Core { diagonal, contig: 0, span, score: 0, cost: 0 }, len, &context.costs);

            let has_run_at = |at: usize| {
                let mut others = (offset - REACH..offset + REACH).filter(|&other| other != offset);
                others.any(|other| read[at..at + RUN] == contig[other + at..][..RUN])
            };
            let expected = (0..=len - RUN).filter(|&at| !span.contains(Span::new(at, at + RUN))).any(has_run_at);
            assert_eq!(may_align(&query, &hit, &context), expected, "case {case}");
            found += usize::from(expected);
        }
        assert!((500..2500).contains(&found), "{found}");
    }
}
