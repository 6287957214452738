//! What an alignment is worth under Bowtie 2's default scores.

use astern_record::{Alignment, Alignments, CigarOp, Read};

const LOCAL_MATCH: i32 = 2;
/// A mismatch costs from the first to the second, as the base's quality rises to `FULL_QUALITY`.
const MISMATCH: [i32; 2] = [2, 6];
const FULL_QUALITY: i32 = 40;
const UNKNOWN_BASE: i32 = 1;
const GAP_OPEN: i32 = 5;
const GAP_BASE: i32 = 3;
/// What a mismatch takes from the mapper's own score.
const MAPPERS_MISMATCH: i32 = 5;

/// The score of an alignment, and the counts that Bowtie 2 has tags for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    pub score: i32,
    pub mismatches: i32,
    pub gaps: i32,
    pub gap_bases: i32,
    /// Ambiguous bases of the reference.
    pub ambiguous: i32,
}

fn match_score(is_local: bool) -> i32 {
    if is_local { LOCAL_MATCH } else { 0 }
}

impl Fit {
    pub(super) fn of(alignment: &Alignment, store: &Alignments, read: Read, is_local: bool) -> Self {
        let (cigar, matched, mut fit) = (store.cigar(alignment), match_score(is_local), Self::default());
        for op in cigar {
            let length = op.length() as i32;
            match op.kind() {
                CigarOp::MATCH => fit.score += matched * length,
                CigarOp::SOFT_CLIP => {}
                _ => (fit.gaps, fit.gap_bases) = (fit.gaps + 1, fit.gap_bases + length),
            }
        }
        fit.score -= GAP_OPEN * fit.gaps + GAP_BASE * fit.gap_bases;
        if alignment.edits as i32 == fit.gap_bases {
            return fit;
        }
        for_each_mismatch(store.md(alignment), |column, letter| {
            let offset = read_offset(cigar, column);
            let at = if alignment.reverse { read.bases.len() - 1 - offset } else { offset };
            let quality = read.qualities.get(at).map_or(FULL_QUALITY, |&quality| i32::from(quality - b'!'));
            let is_ambiguous = !b"ACGT".contains(&letter);
            let penalty = match is_ambiguous || read.bases[at] == b'N' {
                true => UNKNOWN_BASE,
                false => MISMATCH[0] + (MISMATCH[1] - MISMATCH[0]) * quality.min(FULL_QUALITY) / FULL_QUALITY,
            };
            fit.score -= matched + penalty;
            fit.mismatches += 1;
            fit.ambiguous += i32::from(is_ambiguous);
        });
        fit
    }

    /// The score of a rival of which only the mapper's score is known. What it lacks is taken to be mismatches.
    pub(super) fn of_runner_up(&self, alignment: &Alignment, is_local: bool) -> Option<i32> {
        let lead = alignment.score - alignment.runner_up_score;
        let lead = lead * (match_score(is_local) + MISMATCH[1]) / MAPPERS_MISMATCH;
        let score = if is_local { self.score - lead } else { (self.score - lead).min(0) };
        (alignment.runner_up_score > 0).then_some(score)
    }
}

/// Visits each mismatch of an `MD` string, with its number among the aligned bases and the reference's letter.
fn for_each_mismatch(md: &[u8], mut visit: impl FnMut(usize, u8)) {
    let (mut column, mut run, mut is_deleted) = (0, 0, false);
    for &letter in md {
        match letter {
            b'0'..=b'9' => (run, is_deleted) = (10 * run + usize::from(letter - b'0'), false),
            b'^' => (column, run, is_deleted) = (column + run, 0, true),
            _ if is_deleted => {}
            _ => {
                visit(column + run, letter);
                (column, run) = (column + run + 1, 0);
            }
        }
    }
}

/// Where aligned base number `column` is in the read, along the forward strand.
fn read_offset(cigar: &[CigarOp], column: usize) -> usize {
    let (mut aligned, mut unaligned) = (0, 0);
    for op in cigar {
        match op.kind() {
            _ if aligned > column => break,
            CigarOp::MATCH => aligned += op.length() as usize,
            CigarOp::DELETION => {}
            _ => unaligned += op.length() as usize,
        }
    }
    column + unaligned
}
