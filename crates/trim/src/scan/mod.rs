//! Finds a short probe in a read, with mismatches.

#[cfg(target_arch = "x86_64")]
mod x86;

use astern_cpu::Level;

/// The starts that are tried at once.
pub(crate) const LANES: usize = 32;
/// The longest probe.
const MAX_PROBE: usize = 16;

/// For each of [`LANES`] starts, the matches that a probe needs there. They are from 1 to 127.
pub(crate) type Needed = [u8; LANES];

/// A bit for each of the first [`LANES`] starts at which the probe has enough matches. `text` must reach that far.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn hits_in_block<const N: usize>(level: Level, text: &[u8], probe: &[u8; N], needed: &Needed) -> u32 {
    let text = &text[..LANES + N - 1];
    #[cfg(target_arch = "x86_64")]
    if let Some(hits) = x86::hits_in_block(level, text, probe, needed) {
        return hits;
    }
    let mut matches = [0; LANES];
    for (offset, &base) in probe.iter().enumerate() {
        for (count, &other) in matches.iter_mut().zip(&text[offset..offset + LANES]) {
            *count += u8::from(base == other);
        }
    }
    let are_hits = matches.iter().zip(needed).map(|(count, needed)| count >= needed);
    match are_hits.clone().fold(false, |any, is_hit| any | is_hit) {
        true => are_hits.rev().fold(0, |hits, is_hit| hits << 1 | u32::from(is_hit)),
        false => 0,
    }
}

/// The same for a text that ends sooner. Nothing matches past its end.
#[inline(always)]
pub(crate) fn hits_in_short<const N: usize>(level: Level, text: &[u8], probe: &[u8; N], needed: &Needed) -> u32 {
    let mut padded = [u8::MAX; LANES + MAX_PROBE];
    padded[..text.len()].copy_from_slice(text);
    hits_in_block(level, &padded, probe, needed)
}

/// Calls `found` with each start, in order, at which the whole probe lies in `text` and has `needed` matches.
#[inline(always)]
pub(crate) fn find<const N: usize>(
    level: Level,
    text: &[u8],
    probe: &[u8; N],
    needed: u8,
    mut found: impl FnMut(usize),
) {
    let (starts, needed) = ((text.len() + 1).saturating_sub(N), [needed; LANES]);
    let mut next = 0;
    while next < starts {
        let mut hits = match starts.checked_sub(LANES) {
            // The last block overlaps the one before it.
            Some(last) => hits_in_block(level, &text[next.min(last)..], probe, &needed) >> next.saturating_sub(last),
            None => hits_in_short(level, text, probe, &needed) & ((1 << starts) - 1),
        };
        while hits != 0 {
            found(next + hits.trailing_zeros() as usize);
            hits &= hits - 1;
        }
        next += LANES;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_finds_what_a_plain_loop_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..200 {
            let text: Vec<u8> = (0..length).map(|_| b"AC"[random.usize(..2)]).collect();
            let probe: [u8; 12] = std::array::from_fn(|_| b"AC"[random.usize(..2)]);
            let is_hit = |window: &[u8]| window.iter().zip(probe).filter(|(a, b)| *a == b).count() >= 8;
            let expected: Vec<_> = text.windows(12).enumerate().filter(|(_, it)| is_hit(it)).map(|it| it.0).collect();
            for level in Level::supported() {
                let mut found = Vec::new();
                find(level, &text, &probe, 8, |start| found.push(start));
                assert_eq!(found, expected, "{level:?}");
            }
        }
    }
}
