//! Reads the bits of a deflate stream, the lowest of each byte first.

/// Beyond the end of `bytes` all bits are zero, so a decoder asks [`Bits::is_past_end`] before it trusts its result.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    pub bytes: &'a [u8],
    /// In bits.
    pub position: usize,
}

impl Bits<'_> {
    /// The next 57 bits or more.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        rest.first_chunk().map_or_else(|| padded(rest), |&bytes| u64::from_le_bytes(bytes)) >> (self.position % 8)
    }

    #[inline(always)]
    pub fn take(&mut self, count: u32) -> usize {
        let value = lowest(self.peek(), count);
        self.position += count as usize;
        value
    }

    /// Moves on to the next whole byte.
    pub fn align(&mut self) {
        self.position = self.position.next_multiple_of(8);
    }

    #[inline(always)]
    pub fn is_past_end(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }
}

#[inline(always)]
pub(super) fn lowest(bits: u64, count: u32) -> usize {
    (bits & ((1 << count) - 1)) as usize
}

#[cold]
fn padded(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}
