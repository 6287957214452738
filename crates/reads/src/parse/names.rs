//! Read names: what SAM allows, and which two are mates.

use astern_record::letters;
use astern_record::{describe_byte, quoted};

const MAX_NAME_LENGTH: usize = 254;
/// How mates' names may end, after one of `SEPARATORS`.
const MATE_ENDINGS: [[&[u8]; 2]; 4] = [[b"1", b"2"], [b"R1", b"R2"], [b"F", b"R"], [b"f", b"r"]];
const SEPARATORS: &[u8] = b"._-:/";

/// The name and the comment of a title.
#[inline(always)]
pub(crate) fn split_title(title: &[u8]) -> (&[u8], &[u8]) {
    let (name, comment) = title.split_at(memchr::memchr2(b' ', b'\t', title).unwrap_or(title.len()));
    (name, comment.trim_ascii())
}

/// `name` without a final slash and digit, which bwa removes from every read.
#[inline(always)]
pub(crate) fn without_read_number(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'0'..=b'9'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The name that two reads share, if they are named as mates.
#[inline(always)]
pub(crate) fn shared_name<'a>(first: &'a [u8], second: &[u8]) -> Option<&'a [u8]> {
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

/// The number that a title gives its read: `r/1`, or Illumina's `r 1:N:0:ACGT`.
pub(crate) fn read_number(title: &[u8]) -> Option<u8> {
    match split_title(title) {
        ([_, .., b'/', number @ b'0'..=b'9'], _) | (_, [number @ b'0'..=b'9', b':', b'N' | b'Y', b':', ..]) => {
            Some(*number)
        }
        _ => None,
    }
}

/// Whether the first two of three adjacent titles are those of mates.
pub(crate) fn start_with_pair(first: &[u8], second: &[u8], third: Option<&[u8]>) -> bool {
    if read_number(first).is_some_and(|number| read_number(second) == Some(number)) {
        return false;
    }
    let (first, second) = (split_title(first).0, split_title(second).0);
    let stems = [first, second].map(without_read_number);
    // `r_1` and `r_2` are two templates if either has a `/1` or `/2` besides, or if `r_2` or `r_3` follows.
    let counts_on = |third: &[u8]| {
        let (third, stem) = (split_title(third).0, first.strip_suffix(b"1"));
        third == second || (stem.is_some() && stem == third.strip_suffix(b"3"))
    };
    stems[0] == stems[1]
        || (stems == [first, second] && shared_name(first, second).is_some() && !third.is_some_and(counts_on))
}

/// Whether the SAM specification (section 1.4) allows `name`.
#[inline(always)]
pub(crate) fn is_standard(name: &[u8]) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() & (byte != b'@');
    (1..=MAX_NAME_LENGTH).contains(&name.len()) && letters::all(name, is_allowed)
}

/// Why `name` cannot be written, if even samtools would misread it.
pub(crate) fn fault(name: &[u8]) -> Option<String> {
    let misread = name.first().filter(|&&first| first == b'@').or(name.iter().find(|byte| byte.is_ascii_control()));
    match misread {
        Some(&byte) => {
            Some(format!("SAM forbids {} in the read name {}; rename the reads", describe_byte(byte), quoted(name)))
        }
        None if name.len() > MAX_NAME_LENGTH => {
            Some(format!("the read name {} is longer than the {MAX_NAME_LENGTH} bytes that SAM can hold", quoted(name)))
        }
        None if name.is_empty() => Some("the read has an empty name, which SAM cannot hold".to_owned()),
        None => None,
    }
}
