//! A hash that is the same on every machine.

use astern_record::Template;

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
pub(crate) fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

/// A hash of a template's name and first bases.
#[inline(always)]
pub(crate) fn of_template(template: &Template<'_>) -> u64 {
    let bases = &template.first.bases[..template.first.bases.len().min(size_of::<u64>())];
    template
        .name
        .chunks(size_of::<u64>())
        .chain([bases])
        .fold(0, |hash, chunk| mix(hash ^ chunk.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))))
}
