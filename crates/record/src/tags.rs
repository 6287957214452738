//! Optional fields that a read brings along. They are kept in BAM's encoding (SAM specification, section 4.2.4).

use std::io::Write;

use crate::letters::{append_number, append_signed};

/// One encoded field: two bytes of name, one of type, and the value.
#[derive(Clone, Copy)]
pub struct Tag<'a>(pub &'a [u8]);

impl<'a> Tag<'a> {
    /// The field that `encoded` starts with, if SAM can hold it. As for samtools, a text may be UTF-8.
    #[inline]
    fn first_of(encoded: &'a [u8]) -> Option<Self> {
        let [first, second, kind, value @ ..] = encoded else { return None };
        let length = match (kind, value) {
            (b'A', [b'!'..=b'~', ..]) => 1,
            (b'Z' | b'H', _) => {
                value.iter().position(|byte| byte.is_ascii_control()).filter(|&end| value[end] == 0)? + 1
            }
            (b'B', [kind, rest @ ..]) => 5 + number_width(*kind)? * u32::from_le_bytes(*rest.first_chunk()?) as usize,
            _ => number_width(*kind)?,
        };
        encoded.get(..3 + length).filter(|_| first.is_ascii_alphabetic() && second.is_ascii_alphanumeric()).map(Self)
    }

    #[inline]
    pub fn name(self) -> &'a [u8] {
        &self.0[..2]
    }

    /// The type as SAM spells it: one of `AifZHB`.
    #[inline]
    pub fn kind(self) -> u8 {
        if matches!(self.0[2], b'c' | b'C' | b's' | b'S' | b'I') { b'i' } else { self.0[2] }
    }

    /// The value of a string field.
    pub fn text(self) -> Option<&'a [u8]> {
        matches!(self.0[2], b'Z' | b'H').then(|| &self.0[3..self.0.len() - 1])
    }

    /// Appends the field as SAM spells it.
    #[inline]
    pub fn append_as_sam(self, out: &mut Vec<u8>) {
        let (kind, value) = (self.0[2], &self.0[3..]);
        out.extend_from_slice(&[self.0[0], self.0[1], b':', self.kind(), b':']);
        match kind {
            b'A' => out.push(value[0]),
            b'Z' | b'H' => out.extend_from_slice(&value[..value.len() - 1]),
            b'B' => {
                out.push(value[0]);
                for number in value[5..].chunks_exact(number_width(value[0]).unwrap_or(1)) {
                    out.push(b',');
                    append_number_as_sam(out, value[0], number);
                }
            }
            _ => append_number_as_sam(out, kind, value),
        }
    }
}

/// The fields of `encoded`, up to the first malformed one.
pub fn each(mut encoded: &[u8]) -> impl Iterator<Item = Tag<'_>> {
    std::iter::from_fn(move || Tag::first_of(encoded).inspect(|tag| encoded = &encoded[tag.0.len()..]))
}

pub fn are_well_formed(encoded: &[u8]) -> bool {
    each(encoded).map(|tag| tag.0.len()).sum::<usize>() == encoded.len()
}

pub(crate) fn number_width(kind: u8) -> Option<usize> {
    match kind {
        b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

fn append_number_as_sam(out: &mut Vec<u8>, kind: u8, bytes: &[u8]) {
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    let unused = 32 - 8 * bytes.len();
    match kind {
        // Writing to a vector cannot fail.
        b'f' => _ = write!(out, "{}", f32::from_bits(bits)),
        b'c' | b's' | b'i' => append_signed(out, (bits << unused).cast_signed() >> unused),
        _ => append_number(out, bits),
    }
}

/// Appends a FASTQ comment as fields. Its tab-separated parts that are not SAM fields go into `CO:Z:`.
pub fn append_comment(out: &mut Vec<u8>, comment: &[u8], remainder: &mut Vec<u8>) {
    let start = out.len();
    remainder.clear();
    for part in comment.split(|&byte| byte == b'\t').filter(|part| !part.is_empty()) {
        let end = out.len();
        let is_new = !part.starts_with(b"CO:") && !each(&out[start..]).any(|tag| part.starts_with(tag.name()));
        if is_new && append_field(out, part).is_some() && Tag::first_of(&out[end..]).is_some() {
            continue;
        }
        out.truncate(end);
        remainder.extend_from_slice(if remainder.is_empty() { b"COZ" } else { b" " });
        for &byte in part.strip_prefix(b"CO:Z:").unwrap_or(part) {
            match byte {
                b' '..=b'~' => remainder.push(byte),
                _ => remainder.extend(byte.escape_ascii()),
            }
        }
    }
    if !remainder.is_empty() {
        out.extend_from_slice(remainder);
        out.push(0);
    }
}

/// Appends the encoding of `NAME:TYPE:VALUE`. On `None`, a part of it may have been appended.
fn append_field(out: &mut Vec<u8>, field: &[u8]) -> Option<()> {
    let [first, second, b':', kind, b':', value @ ..] = field else { return None };
    let text = str::from_utf8(value).ok().filter(|text| text.is_ascii() && !text.contains('\0'))?;
    let is_hexadecimal = || value.len() % 2 == 0 && value.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F'));
    let kind = if *kind == b'i' && !text.starts_with('-') { b'I' } else { *kind };
    out.extend_from_slice(&[*first, *second, kind]);
    match field[3] {
        b'A' if value.len() == 1 => out.push(value[0]),
        b'Z' | b'H' if kind == b'Z' || is_hexadecimal() => out.extend(value.iter().chain(&[0])),
        b'i' | b'f' => append_parsed_number(out, kind, text)?,
        b'B' => {
            let mut parts = text.split(',');
            let &[kind] = parts.next()?.as_bytes() else { return None };
            out.push(kind);
            out.extend_from_slice(&(parts.clone().count() as u32).to_le_bytes());
            parts.try_for_each(|number| append_parsed_number(out, kind, number))?;
        }
        _ => return None,
    }
    Some(())
}

fn append_parsed_number(out: &mut Vec<u8>, kind: u8, text: &str) -> Option<()> {
    match kind {
        b'c' => out.extend(text.parse::<i8>().ok()?.to_le_bytes()),
        b'C' => out.extend(text.parse::<u8>().ok()?.to_le_bytes()),
        b's' => out.extend(text.parse::<i16>().ok()?.to_le_bytes()),
        b'S' => out.extend(text.parse::<u16>().ok()?.to_le_bytes()),
        b'i' => out.extend(text.parse::<i32>().ok()?.to_le_bytes()),
        b'I' => out.extend(text.parse::<u32>().ok()?.to_le_bytes()),
        b'f' => out.extend(text.parse::<f32>().ok().filter(|value| value.is_finite())?.to_le_bytes()),
        _ => return None,
    }
    Some(())
}
