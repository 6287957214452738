//! A hash that is the same on every machine.

use astern_record::Template;

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
pub(crate) fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

/// So many first bases of each read tell molecules apart, and seldom hold an error.
const TELLING_BASES: usize = 8;

#[inline(always)]
fn of_bytes(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let hash = words.iter().fold(0, |hash, &word| mix(hash ^ u64::from_be_bytes(word)));
    if rest.is_empty() { hash } else { mix(hash ^ rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))) }
}

/// What makes a template's choices among equals differ from those of others.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    /// Picks the rows that are sampled. It comes from the first bases, whichever mate has them, and from `salt`.
    pub hash: u64,
    /// Changes the order of equal hits. It is 0 unless ties are broken by name.
    pub salt: u64,
}

impl Draw {
    #[inline(always)]
    pub fn of(template: &Template<'_>, by_name: bool) -> Self {
        let start = |bases: &[u8]| of_bytes(&bases[..bases.len().min(TELLING_BASES)]);
        let salt = if by_name { of_bytes(template.name) } else { 0 };
        Self {
            hash: salt ^ start(template.first.bases).wrapping_add(start(template.second.unwrap_or_default().bases)),
            salt,
        }
    }
}
