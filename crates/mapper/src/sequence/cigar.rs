//! The operations of an alignment.

use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;

/// One CIGAR operation, in BAM's encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CigarOp(u32);

impl CigarOp {
    pub(crate) const MATCH: u32 = 0;
    pub(crate) const INSERTION: u32 = 1;
    pub(crate) const DELETION: u32 = 2;
    pub(crate) const SOFT_CLIP: u32 = 4;

    pub(crate) fn new(kind: u32, length: u32) -> Self {
        Self(length << 4 | kind)
    }

    pub(crate) fn kind(self) -> u32 {
        self.0 & 15
    }

    /// The number of bases.
    pub fn length(self) -> u32 {
        self.0 >> 4
    }

    /// `M`, `I`, `D` or `S`.
    pub fn letter(self) -> u8 {
        b"MIDNS"[self.kind() as usize]
    }

    /// The operation as BAM stores it.
    pub fn to_bam(self) -> u32 {
        self.0
    }
}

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
