//! Read names: what SAM allows, and which two are mates.

use astern_record::letters;
use astern_record::{describe_byte, quoted};

const MAX_NAME_LENGTH: usize = 254;
/// How mates' names may end, after one of `SEPARATORS`.
const MATE_ENDINGS: [[&[u8]; 2]; 4] = [[b"1", b"2"], [b"R1", b"R2"], [b"F", b"R"], [b"f", b"r"]];
const SEPARATORS: &[u8] = b"._-:/";

/// The name and the comment of a title.
#[inline(always)]
pub(super) fn split_title(title: &[u8]) -> (&[u8], &[u8]) {
    let (name, comment) = title.split_at(memchr::memchr2(b' ', b'\t', title).unwrap_or(title.len()));
    (name, comment.trim_ascii())
}

/// `name` without a final slash and digit, which bwa removes from every read.
#[inline(always)]
pub(super) fn without_read_number(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'0'..=b'9'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The name that two reads share, if they are named as mates.
#[inline(always)]
pub(super) fn shared_name<'a>(first: &'a [u8], second: &[u8]) -> Option<&'a [u8]> {
    let (first, second) = (without_read_number(first), without_read_number(second));
    if first == second {
        return Some(first);
    }
    MATE_ENDINGS.iter().find_map(|[first_ending, second_ending]| {
        let common =
            first.strip_suffix(*first_ending).filter(|&common| second.strip_suffix(*second_ending) == Some(common))?;
        let (separator, stem) = common.split_last()?;
        (SEPARATORS.contains(separator) && !stem.is_empty() && !is_run_accession(stem)).then_some(stem)
    })
}

/// `SRR1.1` and `SRR1.2` are the first two spots of a run, not mates.
fn is_run_accession(name: &[u8]) -> bool {
    matches!(name, [b'S' | b'E' | b'D', b'R', b'R', digits @ ..] if digits.iter().all(u8::is_ascii_digit))
}

/// Whether the first two of three adjacent reads are mates. `r_1`, `r_2` and `r_3` are numbered single reads.
pub(super) fn start_with_pair(first: &[u8], second: &[u8], third: Option<&[u8]>) -> bool {
    let counts_on = |third: &[u8]| {
        let stem = third.strip_suffix(b"3").filter(|stem| !stem.ends_with(b"/"));
        stem.is_some() && stem == first.strip_suffix(b"1") && stem == second.strip_suffix(b"2")
    };
    shared_name(first, second).is_some() && !third.is_some_and(counts_on)
}

/// Checks that SAM can hold `name` (SAM specification, section 1.4).
#[inline(always)]
pub(super) fn check(name: &[u8]) -> Result<(), String> {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() & (byte != b'@');
    if (1..=MAX_NAME_LENGTH).contains(&name.len()) && letters::all(name, is_allowed) && name != b"*" {
        return Ok(());
    }
    Err(match name.iter().find(|&&byte| !is_allowed(byte)) {
        Some(&byte) => {
            format!("SAM forbids {} in the read name {}; rename the reads", describe_byte(byte), quoted(name))
        }
        None if name.len() > MAX_NAME_LENGTH => {
            format!("the read name {} is longer than the {MAX_NAME_LENGTH} bytes that SAM can hold", quoted(name))
        }
        None => "the read has an empty name, which SAM cannot hold".to_owned(),
    })
}
