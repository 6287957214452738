//! Loops over bases and qualities, shaped so that the compiler turns them into vector code.
//!
//! Each works on whole vectors, and lets the last vector overlap the one before it instead of ending in a slow loop
//! over single bytes. They are always inlined, to be compiled for the caller's `astern_cpu::Level`.

const VECTOR: usize = 32;

/// Whether every byte passes `test`.
#[inline(always)]
pub fn all(text: &[u8], test: impl Fn(u8) -> bool) -> bool {
    let Some(last) = text.last_chunk::<VECTOR>() else {
        return text.iter().fold(true, |passed, &byte| passed & test(byte));
    };
    let mut passed = true;
    for vector in text.as_chunks::<VECTOR>().0 {
        passed &= all_in_vector(vector, &test);
    }
    passed & all_in_vector(last, &test)
}

#[inline(always)]
fn all_in_vector(vector: &[u8; VECTOR], test: &impl Fn(u8) -> bool) -> bool {
    let mut failed = false;
    for &byte in vector {
        failed |= !test(byte);
    }
    !failed
}

/// Whether `byte` is one of `ACGTN`.
#[inline(always)]
pub fn is_plain_base(byte: u8) -> bool {
    // Written with minima, because the compiler makes a scalar bit test of a chain of comparisons.
    (byte ^ b'A').min(byte ^ b'C').min(byte ^ b'G').min(byte ^ b'T').min(byte ^ b'N') == 0
}

/// The complement of one of `ACGTN`.
#[inline(always)]
pub fn complement(base: u8) -> u8 {
    let change = if base & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' };
    if base == b'N' { base } else { base ^ change }
}

/// Appends `text` backwards, with `change` applied to each byte.
#[inline(always)]
pub fn append_reversed(out: &mut Vec<u8>, text: &[u8], change: impl Fn(u8) -> u8) {
    let Some(first) = text.first_chunk::<VECTOR>() else {
        return out.extend(text.iter().rev().map(|&byte| change(byte)));
    };
    let end = out.len() + text.len();
    for vector in text.as_rchunks::<VECTOR>().1.iter().rev() {
        out.extend_from_slice(&reversed_vector(vector, &change));
    }
    out.truncate(end - VECTOR);
    out.extend_from_slice(&reversed_vector(first, &change));
}

#[inline(always)]
fn reversed_vector(vector: &[u8; VECTOR], change: &impl Fn(u8) -> u8) -> [u8; VECTOR] {
    let mut reversed = [0; VECTOR];
    for (i, byte) in reversed.iter_mut().enumerate() {
        *byte = change(vector[VECTOR - 1 - i]);
    }
    reversed
}

/// Appends `value` in decimal.
#[inline(always)]
pub fn append_number(out: &mut Vec<u8>, value: u32) {
    const EIGHT_DIGITS: u32 = 100_000_000;
    const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
    if value < 10 {
        return out.push(b'0' + value as u8);
    }
    if value >= EIGHT_DIGITS {
        let high = (value / EIGHT_DIGITS) as u8;
        if high >= 10 {
            out.push(b'0' + high / 10);
        }
        out.push(b'0' + high % 10);
        return out.extend_from_slice(&(eight_digits(value % EIGHT_DIGITS) | ZEROS).to_le_bytes());
    }
    let digits = eight_digits(value);
    let leading_zeros = digits.trailing_zeros() / 8;
    let end = out.len() + 8 - leading_zeros as usize;
    out.extend_from_slice(&((digits | ZEROS) >> (8 * leading_zeros)).to_le_bytes());
    out.truncate(end);
}

/// The digits of a number below 10^8, the first in the lowest byte. All parts of the word are divided at once, by
/// multiplying with 2^20 / 100 and 2^10 / 10, rounded up.
#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    let halves = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((halves * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (halves - hundreds * 100) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (pairs - tens * 10) << 8
}

/// Appends `value` in decimal, with its sign if it is negative.
#[inline(always)]
pub fn append_signed(out: &mut Vec<u8>, value: i32) {
    if value < 0 {
        out.push(b'-');
    }
    append_number(out, value.unsigned_abs());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        let near_powers = (1..10).flat_map(|power| 10u32.pow(power) - 2..10u32.pow(power) + 2);
        for value in (0..20_000).chain(near_powers).chain((0..=u32::MAX).step_by(65_537)) {
            let mut out = b"x".to_vec();
            append_number(&mut out, value);
            assert_eq!(out, format!("x{value}").as_bytes());
        }
    }

    #[test]
    fn vectors_cover_every_length_and_position() {
        for length in 0..100 {
            let mut bases: Vec<u8> = (0..length).map(|i| b"ACGTNAG"[i * i % 7]).collect();
            let opposite = |base| b"TGCAN"[b"ACGTN".iter().position(|known| known == base).unwrap()];
            let mut out = b"x".to_vec();
            append_reversed(&mut out, &bases, complement);
            assert!(out[1..].iter().copied().eq(bases.iter().rev().map(opposite)));
            assert!(all(&bases, is_plain_base));
            for i in 0..length {
                let base = std::mem::replace(&mut bases[i], b'a');
                assert!(!all(&bases, is_plain_base));
                bases[i] = base;
            }
        }
    }
}
