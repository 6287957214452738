//! Looks for a read in the windows beside its mate's hits.

use std::ops::Range;

use super::{PINNING_PIECES, Pairer, unseen_partner_floor};
use crate::costs::Phred;
use crate::evidence;
use crate::hit::Hit;
use crate::query::Strand;
use crate::reference::{Diagonal, Offset};
use crate::search::Search;
use crate::setting::Setting;
use crate::verify::{RIVAL_ERRORS, Verifier};

/// No further window is scanned once a step has this many diagonals, which takes low-complexity sequence.
const MAX_DIAGONALS: usize = 96;
const PERIODIC_DIAGONALS: usize = 8;
/// The windows of one step beside a read of which less than half aligns.
const WEAK_ANCHOR_WINDOWS: usize = 2;

impl Pairer {
    /// Scans the windows beside those hits of `anchor` that an unseen partner could make rivals of the best pair.
    /// Returns whether the other read has new hits.
    #[inline(always)]
    pub(super) fn rescue(
        &mut self,
        mates: &mut [Search; 2],
        anchor: usize,
        windows: usize,
        verifier: &mut Verifier,
        setting: &Setting<'_>,
    ) -> bool {
        let Some(best_anchor) = mates[anchor].best else { return false };
        let error = setting.costs.typical_mismatch;
        let best_link = self.links.iter().min_by_key(|link| link.cost(mates)).copied();
        let mut unpinned = None;
        if let Some(link) = best_link.filter(|link| !mates[anchor].hits[link.hits[anchor]].mate_sought) {
            let search = &mut mates[1 - anchor];
            let partner = search.hits[link.hits[1 - anchor]];
            if !partner.is_whole(search.query.len())
                || evidence::weigh(search, &partner, setting).matching < PINNING_PIECES
            {
                unpinned = Some(link.hits[anchor]);
            } else if mates[anchor].hits.len() == 1 {
                return false;
            }
        }
        let worthwhile = match self.contention(mates, setting) {
            Some(cost) => cost - unseen_partner_floor(&mates[1 - anchor], setting),
            None => best_anchor.cost + RIVAL_ERRORS as Phred * error,
        };

        let [anchors, sought] = mates.get_disjoint_mut([anchor, 1 - anchor]).expect("the mates differ");
        let is_proper = best_link.is_some();
        self.queue.clear();
        for (number, hit) in anchors.hits.iter().enumerate() {
            let could_rival =
                !self.linked[anchor][number] && (hit.cost < worthwhile || !is_proper && hit.cost <= best_anchor.cost);
            if (could_rival || unpinned == Some(number))
                && !hit.mate_sought
                && hit.peak >= setting.min_hit_score
                && anchors.is_eligible(hit)
            {
                self.queue.push((
                    if unpinned == Some(number) { Phred::MIN } else { hit.cost },
                    anchors.lot(hit),
                    number,
                ));
            }
        }
        if self.queue.is_empty() {
            return false;
        }
        self.queue.sort_unstable();
        self.queue.truncate(if anchors.is_periodic {
            1
        } else if anchors.is_weak(setting) {
            WEAK_ANCHOR_WINDOWS
        } else {
            windows
        });
        let most = if anchors.is_periodic { PERIODIC_DIAGONALS } else { MAX_DIAGONALS };
        for &(.., number) in &self.queue {
            for_each_window(&anchors.hits[number], anchor, setting, |_, window| setting.reference.prefetch_all(window));
        }
        for &(.., number) in &self.queue {
            if verifier.diagonals.len() < most {
                anchors.hits[number].mate_sought = true;
                scan_beside(&anchors.hits[number], anchor, (sought, most), verifier, setting);
            }
        }
        verifier.verify(sought, (setting.costs.unpaired / error) as u32, setting)
    }
}

/// Visits the strand and the stretch in which the mate of read number `mate` would lie.
#[inline(always)]
fn for_each_window(hit: &Hit, mate: usize, setting: &Setting<'_>, mut visit: impl FnMut(Strand, Range<Offset>)) {
    let bounds = setting.reference.bounds(hit.contig);
    for &(orientation, sizes) in setting.library.inserts() {
        let (strand, to_the_right) = orientation.partner(mate, hit.strand);
        let reach = Offset::from(sizes.max);
        let (start, end) = if to_the_right { (hit.start, hit.start + reach) } else { (hit.end - reach, hit.end) };
        visit(strand, start.max(bounds.start)..end.min(bounds.end));
        if bounds.period > 0 && start < bounds.start {
            visit(strand, (start + bounds.period).max(bounds.start)..bounds.start + bounds.period);
        }
    }
}

/// Queues up to `most` diagonals beside a hit on which its mate shares an 8-mer with the reference.
#[inline(always)]
fn scan_beside(
    hit: &Hit,
    mate: usize,
    (sought, most): (&Search, usize),
    verifier: &mut Verifier,
    setting: &Setting<'_>,
) {
    let (reference, len) = (&setting.reference, sought.query.len());
    let Verifier { qgrams, diagonals, .. } = verifier;
    let first = diagonals.len();
    for_each_window(
        hit,
        mate,
        setting,
        #[inline(always)]
        |strand, window| {
            qgrams.of(sought.serial, &sought.query, strand).for_each_match(
                reference,
                window,
                #[inline(always)]
                |offset, position| {
                    let mut diagonal = Diagonal { offset, strand };
                    if !reference.has_seed(&sought.query, diagonal, position) {
                        return;
                    }
                    if reference.has_circles {
                        diagonal = reference.unrolled(diagonal, offset + position as Offset, len);
                    }
                    if diagonals.len() < first + most
                        && !diagonals[first..].contains(&diagonal)
                        && !sought.has_hit_on(diagonal)
                    {
                        diagonals.push(diagonal);
                    }
                },
            );
        },
    );
}
