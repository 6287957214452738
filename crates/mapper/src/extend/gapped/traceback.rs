//! Follows the best alignment back through a filled matrix.

use astern_record::CigarOp;

use super::kernel::{Band, GapCosts, Matrix, Problem};
use crate::sequence::span::Span;

/// Where an alignment lies in the band.
pub(super) struct Path {
    pub span: Span,
    /// The band's diagonal at the first aligned base.
    pub first_diagonal: usize,
}

/// Appends the operations of the best alignment, which scores `top`, to `cigar`. Ties go to the diagonal nearest the
/// band's middle, then to the shorter alignment, then to the leftmost gaps.
pub(super) fn trace(
    band: Band,
    problem: &Problem,
    matrix: &Matrix,
    top: i16,
    cigar: &mut Vec<CigarOp>,
) -> Option<Path> {
    let lanes = band.lanes();
    let len = problem.read.len() - 2 * lanes;
    let cell = |row: usize, diagonal: usize| matrix.cells[(2 * row + diagonal) * lanes + diagonal / 2];
    let gap_cost = |costs: GapCosts, length: usize| {
        let affine = i32::from(costs.first) + i32::from(costs.further) * (length as i32 - 1);
        if band == Band::Narrow { affine } else { affine.min(costs.long.into()) }
    };

    if top <= 0 {
        return None;
    }
    let reaching_top = (0..2 * lanes).filter(|diagonal| matrix.best[diagonal % 2][diagonal / 2] == top);
    let mut diagonal = reaching_top.min_by_key(|diagonal| diagonal.abs_diff(lanes))?;
    let mut row = (0..len).rfind(|&row| cell(row, diagonal) == top)?;

    let (mut end, first_op) = (row + 1, cigar.len());
    let (mut score, mut run_end) = (top, end);
    loop {
        let backwards = lanes + len - 1 - row;
        let equal = problem.read[backwards] == problem.window[row + diagonal];
        score -= if equal { problem.if_equal[backwards] } else { problem.if_different[backwards] };
        if score == 0 {
            break;
        }
        if cell(row - 1, diagonal) == score {
            row -= 1;
            if score == top {
                cigar.truncate(first_op);
                (end, run_end) = (row + 1, row + 1);
            }
            continue;
        }
        cigar.push(CigarOp::new(CigarOp::MATCH, (run_end - row) as u32));
        let explains = |source: i16, costs, length| i32::from(source) - gap_cost(costs, length) == i32::from(score);
        let (kind, length) = (1..2 * lanes).find_map(|length| {
            let deleted = length <= diagonal && explains(cell(row - 1, diagonal - length), problem.deletion, length);
            let fits = length < row && diagonal + length < 2 * lanes;
            let inserted = fits && explains(cell(row - 1 - length, diagonal + length), problem.insertion, length);
            (deleted || inserted).then_some((if deleted { CigarOp::DELETION } else { CigarOp::INSERTION }, length))
        })?;
        cigar.push(CigarOp::new(kind, length as u32));
        (row, diagonal) = if kind == CigarOp::DELETION {
            (row - 1, diagonal - length)
        } else {
            (row - 1 - length, diagonal + length)
        };
        (score, run_end) = (cell(row, diagonal), row + 1);
    }
    cigar.push(CigarOp::new(CigarOp::MATCH, (run_end - row) as u32));
    cigar[first_op..].reverse();
    Some(Path { span: Span::new(row, end), first_diagonal: diagonal })
}
