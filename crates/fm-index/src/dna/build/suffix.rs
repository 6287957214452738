//! A suffix in one word, so that sorting words sorts suffixes.

use crate::packed_ints::width_of;

/// The most bits that the radix sort handles.
pub(super) const MAX_KEY_BITS: u32 = 32;

/// Divides a word, from its highest bit, into a sort key, the suffix's position, and the base before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packing {
    key_bits: u32,
}

impl Packing {
    pub fn new(text_len: u64) -> Self {
        Self { key_bits: ((62 - width_of(text_len)) & !1).min(MAX_KEY_BITS) }
    }

    #[inline(always)]
    pub fn key_bases(self) -> u64 {
        u64::from(self.key_bits / 2)
    }

    #[inline(always)]
    pub fn key_bits(self) -> u32 {
        self.key_bits
    }

    #[inline(always)]
    fn key_mask(self) -> u64 {
        !(u64::MAX >> self.key_bits)
    }

    /// The key is the highest bits of `key`.
    #[inline(always)]
    pub fn pack(self, key: u64, position: u64, base_before: u64) -> u64 {
        self.with_key(position << 2 | base_before, key)
    }

    #[inline(always)]
    pub fn with_key(self, suffix: u64, key: u64) -> u64 {
        (key & self.key_mask()) | (suffix & !self.key_mask())
    }

    #[inline(always)]
    pub fn same_key(self, a: u64, b: u64) -> bool {
        (a ^ b) & self.key_mask() == 0
    }

    #[inline(always)]
    pub fn position(self, suffix: u64) -> u64 {
        (suffix & !self.key_mask()) >> 2
    }

    #[inline(always)]
    pub fn base_before(suffix: u64) -> u64 {
        suffix & 3
    }
}

/// The bases with which all suffixes of a bucket start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prefix {
    /// The bucket's number: the bases, the last one in the lowest bits.
    pub code: usize,
    /// At least 1.
    pub bases: u32,
}

impl Prefix {
    /// The prefix and then the key of `suffix`, from the highest bit down.
    #[inline(always)]
    pub fn followed_by(self, suffix: u64) -> u64 {
        (self.code as u64) << (64 - 2 * self.bases) | suffix >> (2 * self.bases)
    }
}
