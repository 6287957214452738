//! Picks, by quick counts, the diagonals that deserve to become hits.

use crate::extend::qgrams::QGrams;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::hash::mix;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::state::hits::{Array, Hits, RIVAL_ERRORS};

/// [`RIVAL_ERRORS`] among more than [`CROWD`] diagonals, where there are closer rivals or the read is hard enough already.
const RIVAL_ERRORS_IN_CROWD: u32 = 2;
const CROWD: usize = 16;
/// The same if distant rivals are wanted, or if the best may be on an ALT contig and the primary assembly's is needed.
const DISTANT_RIVAL_ERRORS: u32 = 20;
/// Among more than this many diagonals, one with a mismatch every [`POOR_ONE_IN`] bases gets a floor from its 8-mers.
const FEW_DIAGONALS: usize = 4;
const POOR_ONE_IN: u32 = 8;
/// Of the diagonals that are close to the best as they are, this many are kept. The rest only add to a tie.
const MOST_CLOSE: usize = 24;
/// Of the others, which need gaps or clips to count, this many are.
const MOST_DISTANT: usize = 5;
/// In choosing those, an error that even gaps cannot remove weighs as much as this many mismatches of the diagonal.
const FLOOR_WEIGHT: u32 = 8;
/// A read is in a tandem array if this many of the diagonals found together lie close to the best, and one in so many.
const ARRAY_COPIES: usize = 5;
const ARRAY_SHARE: usize = 8;
/// Close is within this distance, and this part of the genome. In a dense array it is within the third figure.
const ARRAY_KILOBASES: Offset = 1000;
const ARRAY_ONE_IN: Offset = 64;
const DENSE_REACH: Offset = 400;

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub diagonal: Diagonal,
    /// Its mismatches.
    pub count: u32,
    /// The fewest errors that gaps could leave, if that was looked at.
    pub floor: u32,
}

/// Replaces `chosen` with those of `diagonals` that could come within the usual margin, plus `extra_errors`, of the best.
#[inline(always)]
pub(crate) fn choose(
    (query, hits): (&Query, &mut Hits),
    diagonals: &[Diagonal],
    extra_errors: u32,
    qgrams: &mut QGrams,
    context: &Context<'_>,
    chosen: &mut Vec<Candidate>,
) {
    let (reference, costs, len) = (&context.reference, &context.costs, query.len());
    chosen.clear();
    let whole = hits.best.filter(|best| best.is_whole(len));
    let lost =
        |objective: i32| (len as i32 * costs.matched - objective) as u32 / (costs.matched + costs.mismatch) as u32;
    let mut fewest = whole.map_or(u32::MAX, |best| lost(best.objective));
    for &diagonal in diagonals {
        let count = reference.count_mismatches(query, diagonal);
        fewest = fewest.min(count);
        chosen.push(Candidate { diagonal, count, floor: 0 });
    }
    if diagonals.len() >= ARRAY_COPIES && hits.array != Array::Dense {
        hits.array = hits.array.max(array(chosen, hits, context));
    }
    let margin = match diagonals.len() {
        _ if context.wants_distant_rivals => DISTANT_RIVAL_ERRORS,
        0..=CROWD => RIVAL_ERRORS,
        _ => RIVAL_ERRORS_IN_CROWD,
    };
    let allowed = fewest.saturating_add(extra_errors + margin);
    hits.kept_errors = hits.kept_errors.min(extra_errors + margin);

    let poor = len as u32 / POOR_ONE_IN;
    let is_crowd = diagonals.len() > FEW_DIAGONALS;
    let (mut close, mut kept) = (0, 0);
    for number in 0..chosen.len() {
        let Candidate { diagonal, count, mut floor } = chosen[number];
        if count > allowed || is_crowd && count > fewest && count > poor {
            let window = diagonal.offset..diagonal.offset + len as Offset;
            floor = qgrams.of(query, diagonal.strand).fewest_errors(reference, window);
        }
        // Only a gap could bring it within reach, and a gap costs more than one error.
        if count <= allowed || floor < allowed {
            chosen[kept] = Candidate { diagonal, count, floor };
            if count <= allowed.min(poor) {
                chosen.swap(close, kept);
                close += 1;
            }
            kept += 1;
        }
    }
    chosen.truncate(kept);

    let tie_break = |candidate: &Candidate| mix(query.hash ^ candidate.diagonal.offset as u64) >> u32::BITS;
    let most_distant = MOST_DISTANT * context.thoroughness(len);
    if kept - close > most_distant {
        chosen[close..].select_nth_unstable_by_key(most_distant, |candidate| {
            u64::from(FLOOR_WEIGHT * candidate.floor + candidate.count) << u32::BITS | tie_break(candidate)
        });
        chosen.truncate(close + most_distant);
    }
    let most_close = MOST_CLOSE * context.thoroughness(len);
    if close > most_close {
        let rank = |candidate: &Candidate| u64::from(candidate.count) << u32::BITS | tie_break(candidate);
        let dropped = chosen[..close].select_nth_unstable_by_key(most_close, rank).1.count;
        hits.note_dropped(dropped as Phred * costs.typical_mismatch);
        chosen.drain(most_close..close);
    }
}

fn array(candidates: &[Candidate], hits: &Hits, context: &Context<'_>) -> Array {
    let closest = candidates.iter().min_by_key(|candidate| candidate.count).map(|candidate| candidate.diagonal.offset);
    let Some(centre) = hits.best.map(|best| best.start).or(closest) else { return Array::None };
    let has_copies_within = |reach: Offset| {
        let near = candidates.iter().filter(|candidate| (candidate.diagonal.offset - centre).abs() <= reach).count();
        near >= ARRAY_COPIES.max(candidates.len() / ARRAY_SHARE)
    };
    if has_copies_within(DENSE_REACH) {
        Array::Dense
    } else if has_copies_within((ARRAY_KILOBASES * 1000).min(context.reference.len / ARRAY_ONE_IN)) {
        Array::Sparse
    } else {
        Array::None
    }
}
