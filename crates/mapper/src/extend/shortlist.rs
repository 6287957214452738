//! Picks, by quick counts, the diagonals that deserve to become hits.

use crate::extend::qgrams::QGrams;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::state::hits::{Array, Hits};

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
    if diagonals.len() >= context.tuning.classes.array_copies && hits.array != Array::Dense {
        hits.array = hits.array.max(array(chosen, hits, context));
    }
    let margin = match diagonals.len() {
        _ if context.wants_distant_rivals => context.tuning.extension.distant_rival_errors,
        count if count <= context.tuning.extension.crowd => context.tuning.extension.rival_errors,
        _ => context.tuning.extension.rival_errors_in_crowd,
    };
    let allowed = fewest.saturating_add(extra_errors + margin);
    hits.kept_errors = hits.kept_errors.min(extra_errors + margin);

    let poor = len as u32 / context.tuning.extension.poor_one_in;
    let is_crowd = diagonals.len() > context.tuning.extension.few_diagonals;
    let (mut close, mut kept) = (0, 0);
    for number in 0..chosen.len() {
        let Candidate { diagonal, count, mut floor } = chosen[number];
        if count > allowed || is_crowd && count > fewest && count > poor {
            let window = diagonal.offset..diagonal.offset + len as Offset;
            floor = qgrams.of(query, diagonal.strand).fewest_errors(reference, window);
        }
        // Only a gap could bring it within reach, and a gap costs more than one error.
        if count <= allowed || floor < allowed {
            let is_close = count <= allowed.min(poor);
            if is_close && close < kept {
                chosen[kept] = chosen[close];
            }
            chosen[if is_close { close } else { kept }] = Candidate { diagonal, count, floor };
            (close, kept) = (close + usize::from(is_close), kept + 1);
        }
    }
    chosen.truncate(kept);

    let tie_break = |candidate: &Candidate| candidate.diagonal.tie_break(query) >> u32::BITS;
    let most_distant = context.tuning.extension.most_distant * context.thoroughness(len);
    if kept - close > most_distant {
        chosen[close..].select_nth_unstable_by_key(most_distant, |candidate| {
            u64::from(context.tuning.extension.floor_weight * candidate.floor + candidate.count) << u32::BITS
                | tie_break(candidate)
        });
        chosen.truncate(close + most_distant);
    }
    let most_close = context.tuning.extension.most_close * context.thoroughness(len);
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
        near >= context.tuning.classes.array_copies.max(candidates.len() / context.tuning.classes.array_one_in)
    };
    if has_copies_within(context.tuning.classes.dense_reach) {
        Array::Dense
    } else if has_copies_within(
        (context.tuning.classes.array_kilobases * 1000)
            .min(context.reference.len / context.tuning.classes.array_genome_one_in),
    ) {
        Array::Sparse
    } else {
        Array::None
    }
}
