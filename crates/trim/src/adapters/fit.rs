//! How well the end of a read fits an adapter, in bits of evidence.

use std::hint::select_unpredictable;

use astern_record::Read;

use crate::overlap::MAX_SLIP;
use crate::plan::tail;

pub(super) const MATCH_BITS: i32 = 2;
/// What a mismatch costs below each quality, and from the last one on.
const MISMATCH_BITS: [(u8, u8); 2] = [(b'!' + 13, 1), (b'!' + 20, 3)];
const CONFIDENT_MISMATCH_BITS: u8 = 5;
/// The same for each letter of quality.
const LOST_BITS: [u8; 1 << u8::BITS] = {
    let (mut table, mut step, mut letter) = ([CONFIDENT_MISMATCH_BITS; 1 << u8::BITS], 0, 0);
    while step < MISMATCH_BITS.len() {
        table[letter as usize] = MISMATCH_BITS[step].1;
        letter += 1;
        step += (letter == MISMATCH_BITS[step].0) as usize;
    }
    table
};
/// The comparison ends at either of these. A human genome holds about one conclusive place by chance.
const HOPELESS_BITS: i32 = -16;
pub(super) const CONCLUSIVE_BITS: i32 = 36;
/// The bits that an adapter needs within a read, if the block has shown its kit.
pub(super) const SEEN_KIT_BITS: i32 = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    /// Over all bases that are compared.
    pub total: i32,
    /// Over the best start of them.
    pub best: i32,
}

impl Fit {
    pub fn of(read: Read, expected: impl IntoIterator<Item = u8>) -> Self {
        let mut fit = Self::default();
        for (at, (&base, expected)) in read.bases.iter().zip(expected).enumerate() {
            let lost = i32::from(LOST_BITS[usize::from(read.qualities.get(at).copied().unwrap_or(u8::MAX))]);
            fit.total += if base == b'N' { 0 } else { select_unpredictable(base == expected, MATCH_BITS, -lost) };
            fit.best = fit.best.max(fit.total);
            if fit.total <= HOPELESS_BITS || fit.total >= CONCLUSIVE_BITS {
                break;
            }
        }
        fit
    }
}

/// Whether the tail of a read fits an adapter, or is too short or too poor to say that it does not. An indel before the
/// adapter or among its first bases shifts the rest.
pub(super) fn may_be_adapter(read: Read, adapter: &[u8]) -> bool {
    let fit =
        |in_read: usize, in_adapter: usize| Fit::of(tail(read, in_read), adapter.iter().copied().skip(in_adapter));
    let fits_shifted = |start: usize| {
        let shifts = (1..=MAX_SLIP).flat_map(|slip| [(start + slip, start), (start, start + slip)]);
        shifts.map(|(in_read, in_adapter)| fit(in_read, in_adapter)).any(|fit| fit.best >= SEEN_KIT_BITS)
    };
    let unshifted = fit(0, 0);
    // An indel that comes later leaves enough bits before it.
    let latest_indel = (SEEN_KIT_BITS / MATCH_BITS) as usize;
    unshifted.best >= SEEN_KIT_BITS || unshifted.total > HOPELESS_BITS || (0..latest_indel).any(fits_shifted)
}
