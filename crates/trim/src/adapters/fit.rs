//! How well the end of a read fits an adapter, in bits of evidence.

use astern_record::Read;

pub(super) const MATCH_BITS: i32 = 2;
/// What a mismatch costs below each quality, and from the last one on.
const MISMATCH_BITS: [(u8, i32); 2] = [(b'!' + 13, 1), (b'!' + 20, 3)];
const CONFIDENT_MISMATCH_BITS: i32 = 5;
/// The comparison ends at either of these. A human genome holds about one conclusive place by chance.
pub(super) const HOPELESS_BITS: i32 = -16;
pub(super) const CONCLUSIVE_BITS: i32 = 36;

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
            fit.total += match base {
                b'N' => 0,
                _ if base == expected => MATCH_BITS,
                _ => -mismatch_bits(read.qualities.get(at).copied().unwrap_or(u8::MAX)),
            };
            fit.best = fit.best.max(fit.total);
            if fit.total <= HOPELESS_BITS || fit.total >= CONCLUSIVE_BITS {
                break;
            }
        }
        fit
    }
}

fn mismatch_bits(quality: u8) -> i32 {
    MISMATCH_BITS.iter().find(|(limit, _)| quality < *limit).map_or(CONFIDENT_MISMATCH_BITS, |&(_, bits)| bits)
}
