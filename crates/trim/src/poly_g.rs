//! Poly-G tails.

/// As in fastp.
const MIN_LENGTH: usize = 10;
/// Another base within the tail cancels this many Gs.
const OTHER_WEIGHT: i32 = 5;
/// The search ends when the score has fallen this far below its best.
const MAX_DROP: i32 = 3 * OTHER_WEIGHT;

/// The length of the tail, which starts with a G, or 0.
#[inline(always)]
pub(crate) fn tail_length(bases: &[u8]) -> usize {
    // Most reads end here, without a branch for each base.
    let is_likely = |last: &[u8; MIN_LENGTH]| last.iter().filter(|&&base| base == b'G').count() > MIN_LENGTH * 2 / 3;
    if !bases.last_chunk().is_some_and(is_likely) {
        return 0;
    }
    let (mut score, mut best, mut length) = (0, 0, 0);
    for (before, &base) in bases.iter().rev().enumerate() {
        score += if base == b'G' { 1 } else { -OTHER_WEIGHT };
        if score > best {
            (best, length) = (score, before + 1);
        } else if score < best - MAX_DROP {
            break;
        }
    }
    if best >= MIN_LENGTH as i32 { length } else { 0 }
}
