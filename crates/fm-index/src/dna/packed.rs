//! A DNA sequence at two bits a base.

pub(super) const WORD_BASES: u64 = 32;

/// A DNA sequence at two bits a base: A = 0, C = 1, G = 2, T = 3, base `i` at bit `2 * (i % 32)` of word `i / 32`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PackedDna {
    words: Vec<u64>,
    len: u64,
}

impl PackedDna {
    /// An empty sequence.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of bases.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no bases.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The words. Bits after the last base are zero.
    #[doc(hidden)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The base at `index`, if there is one.
    #[inline]
    pub fn get(&self, index: u64) -> Option<u8> {
        (index < self.len).then(|| (self.words[(index / WORD_BASES) as usize] >> (2 * (index % WORD_BASES))) as u8 & 3)
    }

    /// Appends the base in the lowest two bits of `base`.
    #[inline]
    pub fn push(&mut self, base: u8) {
        self.push_word(base.into(), 1);
    }

    /// Appends the first `count` bases of a packed word, at most all 32.
    #[doc(hidden)]
    #[inline]
    pub fn push_word(&mut self, bases: u64, count: u32) {
        let count = u64::from(count).min(WORD_BASES);
        if count == 0 {
            return;
        }
        let bases = bases & (u64::MAX >> (64 - 2 * count));
        let used = self.len % WORD_BASES;
        match self.words.last_mut() {
            Some(last) if used > 0 => {
                *last |= bases << (2 * used);
                if used + count > WORD_BASES {
                    self.words.push(bases >> (64 - 2 * used));
                }
            }
            _ => self.words.push(bases),
        }
        self.len += count;
    }
}

impl FromIterator<u8> for PackedDna {
    fn from_iter<I: IntoIterator<Item = u8>>(bases: I) -> Self {
        let mut packed = Self::new();
        bases.into_iter().for_each(|base| packed.push(base));
        packed
    }
}

/// Reverses the order of the 32 bases of a word.
#[inline(always)]
pub(super) fn reverse_bases(word: u64) -> u64 {
    const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
    const PAIRS: u64 = 0x3333_3333_3333_3333;
    let word = word.swap_bytes();
    let word = ((word >> 4) & NIBBLES) | ((word & NIBBLES) << 4);
    ((word >> 2) & PAIRS) | ((word & PAIRS) << 2)
}
