//! Chooses which hits of a read are reported, and writes them.

use std::ops::Range;

use astern_cpu::dispatch;
use astern_record::{Alignments, Role};

use super::cigar::Speller;
use super::places::Place;
use super::sought::{MAX_HITS, Sought};
use crate::model::context::Context;
use crate::model::options::{Exhaustive, Report};
use crate::report::spell::{self, Label};

/// The mapping quality of a hit that is better than all others.
const UNIQUE_MAPQ: u8 = 60;
/// How many hits ahead the reference is prefetched.
const LOOKAHEAD: usize = 8;

/// What is reported of a read. The hits other than the primary one are left in its list.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    primary: Place,
    runner_up: Option<Place>,
    is_cut_off: bool,
}

/// The most hits that are reported for a read.
pub(super) fn limit(request: &Exhaustive) -> usize {
    if request.report == Report::One { 1 } else { request.max_hits.unwrap_or(MAX_HITS).clamp(1, MAX_HITS) as usize }
}

impl Listing {
    /// `paired` is the read's hit in the chosen proper pair. Without one, its hits with the fewest errors are favoured.
    pub fn choose(read: &mut Sought, paired: Option<Place>, request: &Exhaustive) -> Option<Self> {
        let (list, tie_break) = (&mut read.list.places, read.list.tie_break);
        let fewest = list.first()?.errors();
        if paired.is_none() {
            list.iter_mut().take_while(|place| place.errors() == fewest).for_each(Place::favour);
        }
        let best = |list: &[Place]| list.iter().copied().min_by_key(|place| place.rank(tie_break));
        let primary = paired.or_else(|| best(list))?;
        list.retain(|&place| place != primary && (request.report == Report::All || place.is_favoured()));
        let runner_up = best(list);
        read.list.cut_to(limit(request) - 1);
        Some(Self { primary, runner_up, is_cut_off: request.report != Report::One && read.list.is_cut_off() })
    }

    /// Writes the primary hit and those of the others that are in `others`.
    #[inline(always)]
    pub fn write(
        &self,
        read: &Sought,
        others: Range<usize>,
        speller: &mut Speller,
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
        let (first, cigars, mds) = (out.alignments.len(), out.cigars.len(), out.mds.len());
        let label = Label { role: Role::Secondary, mapq: 0, runner_up_score: 0 };
        let mut primary_label = Label { role: Role::Primary, mapq: UNIQUE_MAPQ, ..label };
        if let Some(runner_up) = self.runner_up {
            // Its record is made only for its score.
            write_place(read, runner_up, label, speller, context, out);
            primary_label.runner_up_score = out.alignments[first].score;
            primary_label.mapq = if runner_up.is_favoured() { 0 } else { UNIQUE_MAPQ };
            out.alignments.truncate(first);
            out.cigars.truncate(cigars);
            out.mds.truncate(mds);
        }
        write_place(read, self.primary, primary_label, speller, context, out);
        let places = &read.list.places;
        for at in others.start..others.end.min(places.len()) {
            if let Some(ahead) = places.get(at + LOOKAHEAD) {
                context.reference.prefetch(ahead.first().offset, read.query.len());
            }
            write_place(read, places[at], label, speller, context, out);
        }
        for alignment in &mut out.alignments[first..] {
            (alignment.hit_count, alignment.hits_cut_off) = (places.len() as u32 + 1, self.is_cut_off);
        }
    }
}

#[inline(never)]
fn write_place(
    read: &Sought,
    place: Place,
    label: Label,
    speller: &mut Speller,
    context: &Context<'_>,
    out: &mut Alignments,
) {
    dispatch!(context.level, || {
        let hit = place.to_hit(read.query.len(), context);
        let ops = speller.spell(&read.query, place, context.reference.bounds(hit.contig), &context.reference);
        spell::write(&read.query, &hit, ops, label, context, out);
    },);
}
