//! Sequences of two bits a base: base `i` is at bits `2 * (i % 32)` of word `i / 32`.

/// Bases in one word.
pub(crate) const WORD: usize = 32;
/// Bases in two words, whose marks fill one at a bit a base.
pub(crate) const TWO_WORDS: usize = 2 * WORD;
/// The low bit of every base. Masks with one bit a base use these positions.
pub(crate) const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The 32 bases from `position` on. Bases outside `words` read as zero.
#[inline(always)]
pub(crate) fn word_at(words: &[u64], position: i64) -> u64 {
    let index = (position >> 5) as usize;
    if let Some(&[low, high]) = words.get(index..).and_then(|words| words.first_chunk()) {
        return funnel(low, high, position);
    }
    let word = |index: usize| words.get(index).copied().unwrap_or(0);
    funnel(word(index), word(index.wrapping_add(1)), position)
}

/// The 32 bases that start in `low` at `position % 32` and go on in `high`.
#[inline(always)]
pub(crate) fn funnel(low: u64, high: u64, position: i64) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> (2 * (position & 31))) as u64
}

#[inline(always)]
pub(crate) fn base_at(words: &[u64], position: usize) -> u8 {
    (words[position / WORD] >> (2 * (position % WORD)) & 3) as u8
}

/// Both bits of the first `count` bases, or of all 32 if `count` is larger.
#[inline(always)]
pub(crate) fn first_bases(count: usize) -> u64 {
    if count >= WORD { u64::MAX } else { (1 << (2 * count)) - 1 }
}

/// The low bit of each base in which two words differ.
#[inline(always)]
pub(crate) fn differences(a: u64, b: u64) -> u64 {
    let bits = a ^ b;
    (bits | bits >> 1) & LOW_BITS
}

/// The bases of a word in reverse order.
#[inline(always)]
pub(crate) fn reversed(word: u64) -> u64 {
    let word = word.swap_bytes();
    let word = (word >> 4 & 0x0f0f_0f0f_0f0f_0f0f) | (word & 0x0f0f_0f0f_0f0f_0f0f) << 4;
    (word >> 2 & 0x3333_3333_3333_3333) | (word & 0x3333_3333_3333_3333) << 2
}

/// The numbers of the bases that a mask marks, rising.
#[inline(always)]
pub(crate) fn marked(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let base = (mask != 0).then(|| mask.trailing_zeros() as usize / 2);
        mask &= mask.wrapping_sub(1);
        base
    })
}

/// The marks of two words at one bit a base.
#[inline(always)]
pub(crate) fn condensed(marks: [u64; 2]) -> u64 {
    let half = |marks: u64| {
        let marks = (marks | marks >> 1) & 0x3333_3333_3333_3333;
        let marks = (marks | marks >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
        let marks = (marks | marks >> 4) & 0x00ff_00ff_00ff_00ff;
        let marks = (marks | marks >> 8) & 0x0000_ffff_0000_ffff;
        u64::from((marks | marks >> 16) as u32)
    };
    half(marks[0]) | half(marks[1]) << WORD
}

/// The lowest `count` bits, or all if `count` is larger.
#[inline(always)]
pub(crate) fn first_bits(count: usize) -> u64 {
    if count >= TWO_WORDS { u64::MAX } else { (1 << count) - 1 }
}
