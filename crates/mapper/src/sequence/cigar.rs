//! Follows a CIGAR along the read and the reference.

use astern_record::CigarOp;

use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;

/// Each operation with the diagonal and the span of the oriented read at which it stands.
#[inline(always)]
pub(crate) fn walk(
    ops: &[CigarOp],
    first: Diagonal,
    read_start: usize,
) -> impl Iterator<Item = (CigarOp, Diagonal, Span)> {
    ops.iter().scan((first, read_start), |(diagonal, position), &op| {
        let (before, start, length) = (*diagonal, *position, op.length() as usize);
        match op.kind() {
            CigarOp::DELETION => diagonal.offset += length as Offset,
            CigarOp::INSERTION => (diagonal.offset, *position) = (diagonal.offset - length as Offset, start + length),
            _ => *position += length,
        }
        Some((op, before, Span::new(start, *position)))
    })
}
