//! The insert sizes at which two mates overlap.

use std::ops::Range;

use astern_cpu::Level;
use astern_record::letters::{append_reversed, complement};

use crate::scan;

/// A mate's first bases are looked for in the other. A read of 150 bases holds them by chance once in 200 times.
const PROBE_LENGTH: usize = 16;
const PROBE_MATCHES: u8 = 12;
/// An overlap may have one mismatch in this many bases.
const BASES_PER_MISMATCH: usize = 5;
/// A mismatch cancels this many matches, and this many must be left. That happens by chance once in 400,000 pairs.
const MISMATCH_WEIGHT: usize = 2;
const MIN_NET_MATCHES: usize = 11;
/// By so many bases, errors may make the mates differ in the length of the insert.
pub(crate) const MAX_SLIP: usize = 2;
/// Bases that are compared before a hopeless overlap is given up.
const STRIDE: usize = 32;

/// The bases that both mates cover, counted in the insert from the first mate's start.
pub(crate) fn shared(lengths: [usize; 2], insert: usize) -> Range<usize> {
    insert.saturating_sub(lengths[1])..insert.min(lengths[0])
}

/// Calls `found` with each length of `other` that ends in the reverse complement of the start of `mate`.
#[inline(always)]
fn find_start(level: Level, mate: &[u8], other: &[u8], mut found: impl FnMut(usize)) {
    let Some(&start) = mate.first_chunk::<PROBE_LENGTH>() else { return };
    let mut probe = u128::from_be_bytes(start).to_le_bytes();
    probe.iter_mut().for_each(|base| *base = complement(*base));
    scan::find(
        level,
        other,
        &probe,
        PROBE_MATCHES,
        #[inline(always)]
        |at| found(at + PROBE_LENGTH),
    );
}

/// Whether `other` reaches the start of `mate` after about `insert` bases too. That shows an overlap in which an indel, or
/// a stretch of errors, spoils the comparison base by base.
#[inline(always)]
fn ends_alike(level: Level, mate: &[u8], other: &[u8], insert: usize) -> bool {
    let (near, mut is_found) =
        (insert.saturating_sub(PROBE_LENGTH + MAX_SLIP)..other.len().min(insert + MAX_SLIP), false);
    if insert >= 2 * PROBE_LENGTH {
        find_start(level, mate, other.get(near).unwrap_or_default(), |_| is_found = true);
    }
    is_found
}

/// Compares mates.
#[derive(Default)]
pub(crate) struct Overlapper {
    /// The reverse complement of the second mate.
    turned: Vec<u8>,
}

impl Overlapper {
    /// Calls `found` with each insert size at which a mate runs past the other's start.
    #[inline(always)]
    pub fn read_through(&mut self, level: Level, mates: [&[u8]; 2], mut found: impl FnMut(usize)) {
        let [longer, shorter] = if mates[0].len() >= mates[1].len() { mates } else { [mates[1], mates[0]] };
        self.turned.clear();
        find_start(
            level,
            shorter,
            &longer[..longer.len().saturating_sub(1)],
            #[inline(always)]
            |insert| {
                if self.turned.is_empty() {
                    append_reversed(&mut self.turned, mates[1], complement);
                }
                if self.net_matches(mates[0], insert).is_some() || ends_alike(level, longer, shorter, insert) {
                    found(insert);
                }
            },
        );
    }

    /// Whether the mates agree base by base at this insert size.
    #[inline(always)]
    pub fn agree(&mut self, mates: [&[u8]; 2], insert: usize) -> bool {
        self.turned.clear();
        append_reversed(&mut self.turned, mates[1], complement);
        self.net_matches(mates[0], insert).is_some()
    }

    /// The insert size of the mates, which is `through` or one at which neither runs past the other. In a tandem repeat
    /// several sizes may fit as well, and then there is none.
    #[inline(always)]
    pub fn only_insert(&mut self, mates: [&[u8]; 2], through: Option<usize>) -> Option<usize> {
        self.turned.clear();
        append_reversed(&mut self.turned, mates[1], complement);
        let lengths = mates.map(<[u8]>::len);
        let others = lengths[0].max(lengths[1])..=(lengths[0] + lengths[1]).saturating_sub(MIN_NET_MATCHES);
        let mut best = None;
        for insert in through.into_iter().chain(others) {
            let Some(net) = self.net_matches(mates[0], insert) else { continue };
            // The shortest insert comes first. A longer one is its rival if its overlap is as clean.
            let cleanness = net as f32 / shared(lengths, insert).len() as f32;
            match best {
                None => best = Some((insert, cleanness)),
                Some((_, of_shortest)) if cleanness >= of_shortest => return None,
                Some(_) => {}
            }
        }
        best.map(|(insert, _)| insert)
    }

    /// The matches less the weighted mismatches, if the mates agree at this insert size.
    #[inline(always)]
    fn net_matches(&self, first: &[u8], insert: usize) -> Option<usize> {
        let shared = shared([first.len(), self.turned.len()], insert);
        let (length, second) = (shared.len(), &self.turned[shared.start + self.turned.len() - insert..]);
        let mut mismatches = 0;
        for (own, other) in first[shared].chunks(STRIDE).zip(second.chunks(STRIDE)) {
            mismatches +=
                usize::from(own.iter().zip(other).map(|(&a, &b)| u8::from((a != b) | (a == b'N'))).sum::<u8>());
            if mismatches > length / BASES_PER_MISMATCH {
                return None;
            }
        }
        Some(length - (1 + MISMATCH_WEIGHT) * mismatches).filter(|&net| net >= MIN_NET_MATCHES)
    }
}
