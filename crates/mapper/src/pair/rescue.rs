//! Looks for a read in the windows beside its mate's hits.

use std::ops::Range;

use crate::extend::extender::Extender;
use crate::extend::window;
use crate::judge::verdict::MAX_MAPQ;
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::model::library::Inserts;
use crate::pair::links::{Linker, cost_apart, unseen_partner_floor};
use crate::sequence::reference::Offset;
use crate::sequence::span::Strand;
use crate::state::evidence;
use crate::state::hit::Hit;
use crate::state::search::Search;
use crate::state::seeds::Evidence;

#[derive(Default)]
pub(crate) struct Rescuer {
    queue: Vec<(Phred, u64, usize)>,
}

impl Rescuer {
    /// Scans the windows beside those hits of `anchor` that an unseen partner could make rivals of the best pair.
    /// Returns whether the other read has new hits.
    #[inline(always)]
    pub fn rescue(
        &mut self,
        mates: &mut [Search; 2],
        linker: &Linker,
        anchor: usize,
        windows: usize,
        extender: &mut Extender,
        context: &Context<'_>,
    ) -> bool {
        let Some(best_anchor) = mates[anchor].hits.best else { return false };
        let error = context.costs.typical_mismatch;
        let best_link = linker.links.iter().min_by_key(|link| link.cost).copied();
        let mut unpinned = None;
        if let Some(link) = best_link.filter(|link| !mates[anchor].hits.list[link.hits[anchor]].is_scanned_beside) {
            let search = &mut mates[1 - anchor];
            let partner = search.hits.list[link.hits[1 - anchor]];
            if !partner.is_whole(search.query.len())
                || !is_pinned(evidence::confirm_seeds(search, &partner, context), context)
            {
                unpinned = Some(link.hits[anchor]);
            } else if mates[anchor].hits.list.len() == 1 {
                return false;
            }
        }
        let worthwhile = match linker.contention(mates, context) {
            Some(cost) => cost - unseen_partner_floor(&mates[1 - anchor], context),
            None => best_anchor.cost + context.tuning.extension.rival_errors as Phred * error,
        };

        let extra_errors = (cost_apart(mates, context) / error) as u32;
        let [anchors, partner_read] = mates.get_disjoint_mut([anchor, 1 - anchor]).expect("the mates differ");
        let is_proper = best_link.is_some();
        self.queue.clear();
        for (number, hit) in anchors.hits.list.iter().enumerate() {
            let could_rival =
                !linker.linked[anchor][number] && (hit.cost < worthwhile || !is_proper && hit.cost <= best_anchor.cost);
            if (could_rival || unpinned == Some(number))
                && !hit.is_scanned_beside
                && hit.peak >= context.min_hit_score
                && anchors.hits.is_eligible(hit)
            {
                self.queue.push((
                    if unpinned == Some(number) { Phred::MIN } else { hit.cost },
                    hit.tie_break(&anchors.query),
                    number,
                ));
            }
        }
        if self.queue.is_empty() {
            return false;
        }
        self.queue.sort_unstable();
        self.queue.truncate(if anchors.query.is_periodic {
            1
        } else if anchors.is_weak(context) {
            context.tuning.pairing.weak_anchor_windows
        } else {
            windows
        });
        for &(.., number) in &self.queue {
            for_each_window(&anchors.hits.list[number], anchor, context, |_, window| {
                context.reference.prefetch_all(window)
            });
        }
        for &(.., number) in &self.queue {
            if extender.diagonals.len() < context.tuning.pairing.most_diagonals {
                anchors.hits.list[number].is_scanned_beside = true;
                scan_beside(&anchors.hits.list[number], anchor, partner_read, extender, context);
            }
        }
        !extender.diagonals.is_empty()
            && extender.verify(&partner_read.query, &mut partner_read.hits, extra_errors, context)
    }
}

/// Whether the seeds of a mate leave so little room for a rival in its window that a scan could not change its quality.
#[inline(always)]
fn is_pinned(evidence: Evidence, context: &Context<'_>) -> bool {
    evidence.matching >= context.tuning.pairing.pinning_seeds
        || evidence.against_unseen() + context.tuning.mapq.tandem_prior > MAX_MAPQ
}

/// Visits the strand and the stretch in which the mate of read number `mate` would lie.
#[inline(always)]
fn for_each_window(hit: &Hit, mate: usize, context: &Context<'_>, mut visit: impl FnMut(Strand, Range<Offset>)) {
    let bounds = context.reference.bounds(hit.contig);
    for Inserts { orientation, sizes, .. } in &context.library.inserts {
        let (strand, to_the_right) = orientation.partner(mate, hit.strand);
        let reach = Offset::from(sizes.max);
        let (start, end) = if to_the_right { (hit.start, hit.start + reach) } else { (hit.end - reach, hit.end) };
        visit(strand, start.max(bounds.start)..end.min(bounds.end));
        if bounds.period > 0 && start < bounds.start {
            visit(strand, (start + bounds.period).max(bounds.start)..bounds.start + bounds.period);
        }
    }
}

/// Queues the diagonals beside a hit on which its mate shares an 8-mer with the reference.
#[inline(always)]
fn scan_beside(hit: &Hit, mate: usize, partner_read: &mut Search, extender: &mut Extender, context: &Context<'_>) {
    for_each_window(
        hit,
        mate,
        context,
        #[inline(always)]
        |strand, window| {
            let Extender { qgrams, diagonals, .. } = extender;
            window::scan((&partner_read.query, &mut partner_read.hits), (strand, window), qgrams, context, diagonals);
        },
    );
}
