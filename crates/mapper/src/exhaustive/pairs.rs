//! Finds the proper pairs with the fewest errors among the hits of two mates.

use std::ops::ControlFlow;

use astern_fm_index::Tolerance;

use super::listed_read::ListedRead;
use super::packed_hits::PackedHit;
use crate::model::context::Context;
use crate::model::library::Inserts;
use crate::sequence::reference::{Diagonal, Offset};

/// Favours the hits that are in a best proper pair, and returns one such pair. The lists must be merged.
pub(super) fn favour_best_pairs(mates: &mut [ListedRead; 2], context: &Context<'_>) -> Option<[PackedHit; 2]> {
    let has_partner = |mates: &[ListedRead; 2], mate, place, errors| {
        for_each_partner(mates, mate, place, errors, context, |_| ControlFlow::Break(())).is_break()
    };
    let most = |mate: &ListedRead| mate.list.hits.last().map(|place| place.errors());
    let total = (0..=most(&mates[0])? + most(&mates[1])?).find(|&total| {
        let mut hits = mates[0].list.hits.iter().take_while(|place| place.errors() <= total);
        hits.any(|&place| has_partner(mates, 0, place, total - place.errors()))
    })?;
    for mate in 0..2 {
        for at in 0..mates[mate].list.hits.len() {
            let place = mates[mate].list.hits[at];
            if place.errors() <= total && has_partner(mates, mate, place, total - place.errors()) {
                mates[mate].list.hits[at].favour();
            }
        }
    }
    // Best pairs may share their errors between the mates differently, so only the draws count.
    let tie_break = |place: &PackedHit| place.rank(mates[0].list.tie_break).2;
    let first = mates[0].list.hits.iter().copied().filter(|place| place.is_favoured()).min_by_key(tie_break)?;
    let mut second = None;
    let _always_continues = for_each_partner(mates, 0, first, total - first.errors(), context, |partner| {
        second = second.into_iter().chain([partner]).min_by_key(tie_break);
        ControlFlow::Continue(())
    });
    Some([first, second?])
}

/// Visits the hits of the other mate that have exactly `errors` and form a proper pair with `place`.
fn for_each_partner(
    mates: &[ListedRead; 2],
    mate: usize,
    place: PackedHit,
    errors: u8,
    context: &Context<'_>,
    mut visit: impl FnMut(PackedHit) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let (others, other_len) = (&mates[1 - mate].list.hits, mates[1 - mate].query.len());
    let hit = place.to_hit(mates[mate].query.len(), context);
    let period = context.reference.bounds(hit.contig).period;
    let longest = other_len as Offset + Offset::from(Tolerance::MAX_ERRORS);
    for Inserts { orientation, sizes, .. } in &context.library.inserts {
        let (strand, is_right) = orientation.partner(mate, hit.strand);
        let reach = Offset::from(sizes.max);
        let starts = if is_right { [hit.start - longest, hit.start + reach] } else { [hit.end - reach, hit.end] };
        for &shift in &[0, period, -period][..if period == 0 { 1 } else { 3 }] {
            let [from, to] = starts.map(|start| {
                let offset = (start + shift).clamp(0, context.reference.len);
                let lowest = PackedHit::new(errors, Diagonal { offset, strand }, -Offset::from(Tolerance::MAX_ERRORS));
                others.partition_point(|&other| other < lowest)
            });
            // From the far end, as the near ones of a dense repeat may all be too close.
            for step in from..to {
                let partner = others[if is_right { from + to - 1 - step } else { step }];
                let other = partner.to_hit(other_len, context);
                let (first, second) = if mate == 0 { (&hit, &other) } else { (&other, &hit) };
                if context.library.insert_cost(first.extent(), second.extent(), period).is_some() {
                    visit(partner)?;
                }
            }
        }
    }
    ControlFlow::Continue(())
}
