//! What sorting, marking and counting read back from records that we encoded.

use astern_record::bam_layout::{self, FLAG_OFFSET};
use astern_record::letters::append_number;
use astern_record::tags;

use super::encoding::{Bam, Sam};

const SAM_FLAG: usize = 1;
const SAM_CIGAR: usize = 5;
const SAM_FIRST_TAG: usize = 11;

pub(crate) trait Written {
    fn flag(record: &[u8]) -> u16;
    /// Appends `record` with more bits set in its flag.
    fn append_flagged(out: &mut Vec<u8>, record: &[u8], bits: u16);
    /// Gives the letter and length of each operation of the CIGAR to `take`.
    fn each_operation(record: &[u8], take: impl FnMut(u8, u32));
    fn text_tag<'a>(record: &'a [u8], name: &[u8; 2]) -> Option<&'a [u8]>;
}

/// The line from the start of a field on.
fn from_field(record: &[u8], field: usize) -> &[u8] {
    memchr::memchr_iter(b'\t', record).nth(field - 1).map_or(&[], |tab| &record[tab + 1..])
}

/// The number that `text` starts with, and the rest.
fn split_number(text: &[u8]) -> (u32, &[u8]) {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    (digits.iter().fold(0, |number, digit| number * 10 + u32::from(digit - b'0')), rest)
}

impl Written for Sam {
    fn flag(record: &[u8]) -> u16 {
        split_number(from_field(record, SAM_FLAG)).0 as u16
    }

    fn append_flagged(out: &mut Vec<u8>, record: &[u8], bits: u16) {
        let from_flag = from_field(record, SAM_FLAG);
        let (flag, rest) = split_number(from_flag);
        out.extend_from_slice(&record[..record.len() - from_flag.len()]);
        append_number(out, flag | u32::from(bits));
        out.extend_from_slice(rest);
    }

    fn each_operation(record: &[u8], mut take: impl FnMut(u8, u32)) {
        let mut cigar = from_field(record, SAM_CIGAR);
        while let (length @ 1.., [letter, rest @ ..]) = split_number(cigar) {
            take(*letter, length);
            cigar = rest;
        }
    }

    fn text_tag<'a>(record: &'a [u8], name: &[u8; 2]) -> Option<&'a [u8]> {
        let mut fields = from_field(record, SAM_FIRST_TAG).split(|&byte| byte == b'\t' || byte == b'\n');
        fields.find_map(|field| field.strip_prefix(name)?.strip_prefix(b":Z:"))
    }
}

impl Written for Bam {
    fn flag(record: &[u8]) -> u16 {
        u16::from_le_bytes([record[FLAG_OFFSET], record[FLAG_OFFSET + 1]])
    }

    fn append_flagged(out: &mut Vec<u8>, record: &[u8], bits: u16) {
        let at = out.len() + FLAG_OFFSET;
        out.extend_from_slice(record);
        out[at..at + 2].copy_from_slice(&(Self::flag(record) | bits).to_le_bytes());
    }

    fn each_operation(record: &[u8], mut take: impl FnMut(u8, u32)) {
        let Some(fields) = bam_layout::FixedFields::read(record) else { return };
        for operation in record[fields.cigar()].as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)) {
            take(b"MIDNSH"[operation as usize & 15], operation >> 4);
        }
    }

    fn text_tag<'a>(record: &'a [u8], name: &[u8; 2]) -> Option<&'a [u8]> {
        let all = &record[bam_layout::FixedFields::read(record)?.qualities().end..];
        tags::each(all).find(|tag| tag.name() == name)?.text()
    }
}
