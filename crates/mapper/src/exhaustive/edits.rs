//! Finds the hits near a diagonal when indels are allowed.
//!
//! An alignment starts and ends with a pair of bases. Of those with one end, the best is kept: by errors, then by
//! bases in gaps, then the shortest. Of those that are left with one start, the best again is a hit. Whether an
//! alignment is a hit thus depends on the reference around it alone, and not on how the search came upon it.

use astern_fm_index::Tolerance;

use super::listed_read::holds;
use super::packed_hits::PackedHit;
use super::window::{BARRIER, Window};
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};

const MAX_ERRORS: usize = Tolerance::MAX_ERRORS as usize;
/// In units of the errors allowed: a hit lies within 1 of its candidate, a rival for its start within 2, and a rival
/// for that one's end within 3.
const REACH: usize = 3;
const MAX_DIAGONALS: usize = 2 * REACH * MAX_ERRORS + 1;

/// A cell holds the errors, the bases in gaps and the diagonal of the start, so that the best path has the lowest.
const ERROR: u32 = 1 << 16;
const GAP_BASE: u32 = ERROR | 1 << 8;
const START_BITS: u32 = 0xff;
const DEAD: u32 = u32::MAX / 2;

/// Whether the read may align within `errors` diagonals of this one, by the furthest-reaching paths of Landau and
/// Vishkin. It knows nothing of contig ends and Ns, and so passes too much but never too little.
#[inline(always)]
pub(super) fn may_align(query: &Query, diagonal: Diagonal, errors: u8, reference: &Reference<'_>) -> bool {
    let (read, len, errors) = (query.words(diagonal.strand), query.len(), usize::from(errors));
    // For each diagonal, the bases that some path has aligned; a zero pads each side.
    let mut reached = [0; 2 * MAX_ERRORS + 3];
    for spent in 0..=errors {
        let mut below = 0;
        for lane in 1..=2 * errors + 1 {
            let mut at = if spent == 0 { 0 } else { (reached[lane].max(reached[lane + 1]) + 1).max(below) };
            let offset = diagonal.offset + lane as Offset - 1 - errors as Offset;
            while at < len {
                let target = packed::word_at(reference.words, offset + at as Offset);
                let same = (packed::word_at(read, at as i64) ^ target).trailing_zeros() as usize / 2;
                at += same;
                if same < WORD {
                    break;
                }
            }
            if at >= len {
                return true;
            }
            below = std::mem::replace(&mut reached[lane], at);
        }
    }
    false
}

/// Visits the hits on `contig` whose two ends lie within `errors` diagonals of this one.
#[inline(always)]
pub(super) fn for_each_hit(
    query: &Query,
    (diagonal, contig): (Diagonal, u32),
    errors: u8,
    reference: &Reference<'_>,
    window: &mut Window,
    mut visit: impl FnMut(PackedHit),
) {
    let (slack, bounds) = (usize::from(errors), reference.bounds(contig));
    let (lanes, first) = (2 * REACH * slack + 1, diagonal.offset - (REACH * slack) as Offset);
    window.load(query, Diagonal { offset: first, ..diagonal }, query.len() + lanes, bounds, reference);
    let ends = best_by_end(window, lanes, errors);
    let near = (REACH - 1) * slack..=(REACH + 1) * slack;
    for end in near.clone().filter(|&end| ends[end] < DEAD) {
        let start = (!ends[end] & START_BITS) as usize;
        let is_beaten = (0..lanes)
            .any(|other| (ends[other] ^ ends[end]) & START_BITS == 0 && (ends[other], other) < (ends[end], end));
        let (offset, stretch) = (first + start as Offset, end as Offset - start as Offset);
        if near.contains(&start) && !is_beaten && holds(bounds, offset, query.len() as Offset + stretch) {
            visit(PackedHit::new((ends[end] / ERROR) as u8, Diagonal { offset, ..diagonal }, stretch));
        }
    }
}

/// For each diagonal, the best alignment within `errors` that ends on it. Only the live cells of a row are computed.
#[inline(always)]
fn best_by_end(window: &Window, lanes: usize, errors: u8) -> [u32; MAX_DIAGONALS + 1] {
    let limit = (u32::from(errors) + 1) * ERROR;
    let within = |cell: u32, target: u8| if cell < limit && target != BARRIER { cell } else { DEAD };
    let mut cells = [DEAD; MAX_DIAGONALS + 1];
    (0..lanes).for_each(|lane| cells[lane] = START_BITS - lane as u32);
    let (mut low, mut high) = (0, lanes);
    for (row, &base) in window.read.iter().enumerate() {
        let targets = &window.targets[row..][..lanes];
        let gap = if row == 0 || row + 1 == window.read.len() { limit } else { GAP_BASE };
        let mut before = DEAD;
        // An insertion reaches one diagonal below the live ones; deletions reach above them.
        low = low.max(1) - 1;
        for lane in low..high {
            let paired = cells[lane] + if targets[lane] == base { 0 } else { ERROR };
            before = within(paired.min(cells[lane + 1].min(before) + gap), targets[lane]);
            cells[lane] = before;
        }
        while high < lanes && within(before + gap, targets[high]) < DEAD {
            before += gap;
            cells[high] = before;
            high += 1;
        }
        while low < high && cells[low] == DEAD {
            low += 1;
        }
        while low < high && cells[high - 1] == DEAD {
            high -= 1;
        }
        if low == high {
            break;
        }
    }
    cells
}
