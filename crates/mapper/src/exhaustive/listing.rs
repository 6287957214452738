//! Chooses which hits of a read are reported, and writes them.

use std::ops::Range;

use astern_cpu::dispatch;
use astern_record::{Alignments, Role};

use super::cigar::CigarBuilder;
use super::listed_read::{ListedRead, MAX_HITS};
use super::packed_hits::PackedHit;
use crate::model::context::Context;
use crate::model::options::{Guarantee, Report};
use crate::report::record::{self, Label};

/// The mapping quality of a hit that is better than all others.
const UNIQUE_MAPQ: u8 = 60;
/// How many hits ahead the reference is prefetched.
const LOOKAHEAD: usize = 8;

/// What is reported of a read. The hits other than the primary one are left in its list.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    primary: PackedHit,
    runner_up: Option<PackedHit>,
    is_cut_off: bool,
}

/// The most hits that are reported for a read.
pub(super) fn limit(request: &Guarantee) -> usize {
    if request.report == Report::One { 1 } else { request.max_hits.unwrap_or(MAX_HITS).clamp(1, MAX_HITS) as usize }
}

impl Listing {
    /// `paired` is the read's hit in the chosen proper pair. Without one, its hits with the fewest errors are favoured.
    pub fn choose(read: &mut ListedRead, paired: Option<PackedHit>, request: &Guarantee) -> Option<Self> {
        let (list, tie_break) = (&mut read.list.hits, read.list.tie_break);
        let fewest = list.first()?.errors();
        if paired.is_none() {
            list.iter_mut().take_while(|place| place.errors() == fewest).for_each(PackedHit::favour);
        }
        let best = |list: &[PackedHit]| list.iter().copied().min_by_key(|place| place.rank(tie_break));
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
        read: &ListedRead,
        others: Range<usize>,
        builder: &mut CigarBuilder,
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
        let (first, cigars, mds) = (out.alignments.len(), out.cigars.len(), out.mds.len());
        let label = Label { role: Role::Secondary, mapq: 0, runner_up_score: 0 };
        let mut primary_label = Label { role: Role::Primary, mapq: UNIQUE_MAPQ, ..label };
        if let Some(runner_up) = self.runner_up {
            // Its record is made only for its score.
            write_hit(read, runner_up, label, builder, context, out);
            primary_label.runner_up_score = out.alignments[first].score;
            primary_label.mapq = if runner_up.is_favoured() { 0 } else { UNIQUE_MAPQ };
            out.alignments.truncate(first);
            out.cigars.truncate(cigars);
            out.mds.truncate(mds);
        }
        write_hit(read, self.primary, primary_label, builder, context, out);
        let hits = &read.list.hits;
        for at in others.start..others.end.min(hits.len()) {
            if let Some(ahead) = hits.get(at + LOOKAHEAD) {
                context.reference.prefetch(ahead.first().offset, read.query.len());
            }
            write_hit(read, hits[at], label, builder, context, out);
        }
        for alignment in &mut out.alignments[first..] {
            (alignment.hit_count, alignment.hits_cut_off) = (hits.len() as u32 + 1, self.is_cut_off);
        }
    }
}

#[inline(never)]
fn write_hit(
    read: &ListedRead,
    place: PackedHit,
    label: Label,
    builder: &mut CigarBuilder,
    context: &Context<'_>,
    out: &mut Alignments,
) {
    dispatch!(context.level, || {
        let hit = place.to_hit(read.query.len(), context);
        let ops = builder.build(&read.query, place, context.reference.bounds(hit.contig), &context.reference);
        record::write(&read.query, &hit, ops, label, context, out);
    },);
}
