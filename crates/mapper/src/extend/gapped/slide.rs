//! Moves the gaps of a converted read to where its four letters fit best.

use astern_record::CigarOp;

use crate::sequence::cigar;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Reference};
use crate::sequence::span::Span;

/// The furthest that a gap is moved.
const LONGEST_SLIDE: usize = 32;

/// The kernel sees three letters and puts a gap leftmost, so it may leave a C over a T that a later place spares.
#[inline(always)]
pub(super) fn slide_gaps(
    query: &Query,
    (first, start): (Diagonal, usize),
    reference: &Reference<'_>,
    ops: &mut [CigarOp],
) {
    let differs =
        |diagonal, position| reference.count_in_span(query, diagonal, Span::new(position, position + 1)) as i32;
    for gap in (1..ops.len()).step_by(2) {
        let mut blocks = cigar::walk(ops, first, start).skip(gap - 1).step_by(2);
        let (Some((_, near, before)), Some((_, far, after))) = (blocks.next(), blocks.next()) else { return };
        drop(blocks);
        let (mut gain, mut best) = (0, (0, 0));
        for step in 0..LONGEST_SLIDE.min(after.len() - 1) {
            gain += differs(far, after.start() + step) - differs(near, before.end() + step);
            best = if gain > best.0 { (gain, step + 1) } else { best };
        }
        ops[gap - 1] = CigarOp::new(CigarOp::MATCH, (before.len() + best.1) as u32);
        ops[gap + 1] = CigarOp::new(CigarOp::MATCH, (after.len() - best.1) as u32);
    }
}
