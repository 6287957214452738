//! One read from two overlapping mates.

use std::cmp::Ordering;
use std::ops::Range;

use astern_record::Read;
use astern_record::letters::complement;

use crate::overlap::shared;

const PHRED_OFFSET: u8 = b'!';
/// Agreement raises a quality to no more than this. The mates share the errors of the library, and callers take much
/// higher values for another encoding.
const MAX_QUALITY: u8 = PHRED_OFFSET + 41;
const MIN_QUALITY: u8 = PHRED_OFFSET + 2;

/// The merged reads of a block.
#[derive(Default)]
pub(crate) struct Merged {
    bases: Vec<u8>,
    /// As long as the bases, also for reads that have none.
    qualities: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Call {
    base: u8,
    quality: u8,
}

impl Merged {
    pub fn clear(&mut self) {
        self.bases.clear();
        self.qualities.clear();
    }

    /// Adds the insert, on the strand of the first mate.
    pub fn push(&mut self, mates: [Read; 2], insert: usize) -> Range<usize> {
        let call = |read: Read, at: usize| Call {
            base: read.bases[at],
            quality: read.qualities.get(at).copied().unwrap_or(MAX_QUALITY),
        };
        let first = |at| call(mates[0], at);
        let second = |at: usize| {
            let call = call(mates[1], insert - 1 - at);
            Call { base: complement(call.base), ..call }
        };
        let (start, shared) = (self.bases.len(), shared(mates.map(|read| read.bases.len()), insert));
        let both = shared.clone().map(|at| combine(first(at), second(at)));
        for call in (0..shared.start).map(first).chain(both).chain((shared.end..insert).map(second)) {
            self.bases.push(call.base);
            self.qualities.push(call.quality);
        }
        start..self.bases.len()
    }

    #[inline(always)]
    pub fn read(&self, range: Range<usize>, has_qualities: bool) -> Read<'_> {
        Read { bases: &self.bases[range.clone()], qualities: if has_qualities { &self.qualities[range] } else { &[] } }
    }
}

/// Qualities add up where the mates agree, and cancel where they do not.
fn combine(first: Call, second: Call) -> Call {
    if first.base == b'N' || second.base == b'N' {
        return if first.base == b'N' { second } else { first };
    }
    if first.base == second.base {
        let sum = first.quality.saturating_add(second.quality.saturating_sub(PHRED_OFFSET));
        return Call { quality: sum.min(MAX_QUALITY).max(first.quality).max(second.quality), ..first };
    }
    let quality = (PHRED_OFFSET + first.quality.abs_diff(second.quality)).max(MIN_QUALITY);
    match first.quality.cmp(&second.quality) {
        Ordering::Greater => Call { quality, ..first },
        Ordering::Less => Call { quality, ..second },
        Ordering::Equal => Call { quality, base: b'N' },
    }
}
