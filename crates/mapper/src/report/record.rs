//! Writes a hit as an [`Alignment`]: contig coordinates, CIGAR, `NM`, `MD` and `AS`.

use astern_record::letters::append_number;
use astern_record::{Alignment, Alignments, CigarOp, Role};

use crate::extend::mismatch;
use crate::model::context::Context;
use crate::sequence::cigar;
use crate::sequence::conversion::Alphabet;
use crate::sequence::query::Query;
use crate::sequence::reference::Offset;
use crate::sequence::span::{Span, Strand};
use crate::state::hit::Hit;

/// What a record says besides the alignment itself.
#[derive(Clone, Copy)]
pub(crate) struct Label {
    pub role: Role,
    pub mapq: u8,
    pub runner_up_score: i32,
}

/// Adds the record of a hit whose operations are `gapped_ops`, or none if it has no gap. A hit across the origin of a
/// circular contig becomes its longer side, and the shorter one is written too if `label` is not a mere alternative.
#[inline(always)]
pub(crate) fn write(
    query: &Query,
    hit: &Hit,
    gapped_ops: &[CigarOp],
    label: Label,
    context: &Context<'_>,
    out: &mut Alignments,
) {
    let ungapped = [CigarOp::new(CigarOp::MATCH, hit.span.len() as u32)];
    let ops = if gapped_ops.is_empty() { &ungapped } else { gapped_ops };
    let bounds = context.reference.bounds(hit.contig);
    let origin = bounds.start + bounds.period;
    let mut sides = [(bounds.start, Offset::MAX); 2];
    let mut count = 1;
    if bounds.period > 0 && hit.start >= origin {
        sides[0].0 = origin;
    } else if bounds.period > 0 && hit.end > origin {
        sides = [(bounds.start, origin), (origin, Offset::MAX)];
        if hit.end - origin > origin - hit.start {
            sides.swap(0, 1);
        }
        count += usize::from(matches!(label.role, Role::Primary | Role::Supplementary));
    }
    let mut label = label;
    for &(start, end) in &sides[..count] {
        write_side(query, hit, ops, start..end, label, context, out);
        label.role = Role::Supplementary;
    }
}

/// Writes the part of a hit that lies in `side`, whose start is the contig's.
#[inline(always)]
fn write_side(
    query: &Query,
    hit: &Hit,
    ops: &[CigarOp],
    side: std::ops::Range<Offset>,
    label: Label,
    context: &Context<'_>,
    out: &mut Alignments,
) {
    let (reference, costs) = (context.reference.plain(), &context.costs);
    let (first_op, first_md) = (out.cigars.len(), out.mds.len());
    let (mut score, mut edits, mut run) = (0, 0, 0);
    // The start in the reference, and the end there and in the read, of what is written so far.
    let mut written: Option<(Offset, Offset, usize)> = None;
    for (_, diagonal, block) in
        cigar::walk(ops, hit.end_diagonals()[0], hit.span.start()).filter(|(op, ..)| op.kind() == CigarOp::MATCH)
    {
        let clamp = |edge: Offset| {
            edge.saturating_sub(diagonal.offset).clamp(block.start() as Offset, block.end() as Offset) as usize
        };
        let span = Span::new(clamp(side.start), clamp(side.end));
        if span.len() == 0 {
            continue;
        }
        let start = diagonal.offset + span.start() as Offset;
        match written {
            None if span.start() > 0 => out.cigars.push(CigarOp::new(CigarOp::SOFT_CLIP, span.start() as u32)),
            None => {}
            Some((_, end, read_end)) => {
                let (kind, length) = if start > end {
                    (CigarOp::DELETION, (start - end) as u32)
                } else {
                    (CigarOp::INSERTION, (span.start() - read_end) as u32)
                };
                out.cigars.push(CigarOp::new(kind, length));
                (score, edits) = (score - costs.gap(kind, length as i32), edits + length);
                if kind == CigarOp::DELETION {
                    append_number(&mut out.mds, std::mem::take(&mut run) as u32);
                    out.mds.push(b'^');
                    out.mds.extend((end..start).map(|offset| reference.letter(offset)));
                }
            }
        }
        out.cigars.push(CigarOp::new(CigarOp::MATCH, span.len() as u32));
        score += span.len() as i32 * costs.matched;
        let mut next = span.start();
        let alphabet = query.alphabet(hit.strand);
        if !hit.is_exact(context) {
            reference.for_each_difference(
                query,
                Alphabet::FULL,
                diagonal,
                span,
                #[inline(always)]
                |position| {
                    append_number(&mut out.mds, (std::mem::take(&mut run) + position - next) as u32);
                    out.mds.push(reference.letter(diagonal.offset + position as Offset));
                    if alphabet.0.is_none() {
                        score -= costs.matched + mismatch::penalty(query, diagonal, position, costs);
                    }
                    (edits, next) = (edits + 1, position + 1);
                },
            );
        }
        if alphabet.0.is_some() {
            reference.for_each_mismatch(query, diagonal, span, |position| {
                score -= costs.matched + mismatch::penalty(query, diagonal, position, costs);
            });
        }
        run += span.end() - next;
        written = Some((written.map_or(start, |(first, ..)| first), start + span.len() as Offset, span.end()));
    }
    let Some((start, end, read_end)) = written else { return };
    append_number(&mut out.mds, run as u32);
    if read_end < query.len() {
        out.cigars.push(CigarOp::new(CigarOp::SOFT_CLIP, (query.len() - read_end) as u32));
    }
    let mut alignment = Alignment::default();
    (alignment.role, alignment.mapq, alignment.runner_up_score) = (label.role, label.mapq, label.runner_up_score);
    (alignment.contig, alignment.reverse) = (hit.contig, hit.strand == Strand::Reverse);
    (alignment.start, alignment.end) = ((start - side.start) as u32, (end - side.start) as u32);
    (alignment.score, alignment.edits, alignment.conversion) = (score, edits, query.alphabet(Strand::Forward).0);
    (alignment.cigar, alignment.md) = (first_op..out.cigars.len(), first_md..out.mds.len());
    out.alignments.push(alignment);
}
