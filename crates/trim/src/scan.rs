//! Finds a short probe in a read, with mismatches. The loops are shaped so that the compiler turns them into vector code.

/// The starts that are tried at once.
pub(crate) const LANES: usize = 32;
/// The longest probe.
const MAX_PROBE: usize = 16;

/// How many bases of the probe match at each of the first [`LANES`] starts. `text` must reach that far.
#[inline(always)]
fn matches_in_block<const N: usize>(text: &[u8], probe: &[u8; N]) -> [u8; LANES] {
    let (text, mut matches) = (&text[..LANES + N - 1], [0; LANES]);
    for (offset, &base) in probe.iter().enumerate() {
        for (count, &other) in matches.iter_mut().zip(&text[offset..offset + LANES]) {
            *count += u8::from(base == other);
        }
    }
    matches
}

/// The same for a text that ends sooner. Nothing matches past its end.
#[inline(always)]
pub(crate) fn matches_in_short<const N: usize>(text: &[u8], probe: &[u8; N]) -> [u8; LANES] {
    let mut padded = [u8::MAX; LANES + MAX_PROBE];
    padded[..text.len()].copy_from_slice(text);
    matches_in_block(&padded, probe)
}

/// Calls `found` with each start, in order, at which the whole probe lies in `text` and has `needed` matches.
#[inline(always)]
pub(crate) fn find<const N: usize>(text: &[u8], probe: &[u8; N], needed: u8, mut found: impl FnMut(usize)) {
    let starts = (text.len() + 1).saturating_sub(N);
    let mut next = 0;
    while next < starts {
        // The last block overlaps the one before it.
        let block = next.min(starts.saturating_sub(LANES));
        let matches =
            if starts < LANES { matches_in_short(text, probe) } else { matches_in_block(&text[block..], probe) };
        if matches.iter().fold(false, |any, &count| any | (count >= needed)) {
            for start in (next..starts.min(block + LANES)).filter(|start| matches[start - block] >= needed) {
                found(start);
            }
        }
        next += LANES;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_plain_loop_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..200 {
            let text: Vec<u8> = (0..length).map(|_| b"AC"[random.usize(..2)]).collect();
            let probe: [u8; 12] = std::array::from_fn(|_| b"AC"[random.usize(..2)]);
            let is_hit = |window: &[u8]| window.iter().zip(probe).filter(|(a, b)| *a == b).count() >= 8;
            let expected: Vec<_> = text.windows(12).enumerate().filter(|(_, it)| is_hit(it)).map(|it| it.0).collect();
            let mut found = Vec::new();
            find(&text, &probe, 8, |start| found.push(start));
            assert_eq!(found, expected);
        }
    }
}
