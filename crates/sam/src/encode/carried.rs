//! The tags that a read brings along, fitted to each of its records.

use astern_record::letters::{append_reversed, complement};
use astern_record::tags::{self, Tag};

use super::encoding::Encoding;

/// Tags that describe an alignment. A read's own copies of them would be stale.
const OF_ALIGNMENT: [&[u8]; 24] = [
    b"NM", b"MD", b"AS", b"XS", b"MC", b"MQ", b"SA", b"XA", b"NH", b"ZH", b"HI", b"UQ", b"PQ", b"ms", b"CC", b"CP",
    b"CG", b"IH", b"H0", b"H1", b"H2", b"BQ", b"DT", b"DI",
];
/// The same if they are numbers. As text they are the user's own.
const NUMBERS_OF_ALIGNMENT: [&[u8]; 4] = [b"AM", b"SM", b"CM", b"DS"];
/// Tags that run parallel to QUAL, and one that runs parallel to SEQ.
const LIKE_QUALITIES: [&[u8]; 4] = [b"OQ", b"U2", b"BI", b"BD"];
const LIKE_BASES: &[u8] = b"E2";
/// Base modifications. They are never turned, and cannot be read without all of SEQ.
const OF_WHOLE_READ: [&[u8]; 3] = [b"MM", b"ML", b"MN"];

/// The part of a read that a record shows.
pub(super) struct Shown {
    pub read_length: usize,
    /// Counted as sequenced.
    pub part: std::ops::Range<usize>,
    pub reverse: bool,
}

/// Appends `encoded` tags, but not those whose names the record's own take.
pub(super) fn append<E: Encoding>(
    out: &mut Vec<u8>,
    encoded: &[u8],
    shown: &Shown,
    is_replaced: impl Fn(&[u8]) -> bool,
) {
    for tag in tags::each(encoded) {
        let name = tag.name();
        let is_per_base = name == LIKE_BASES || LIKE_QUALITIES.contains(&name);
        match tag.text().filter(|text| is_per_base && text.len() == shown.read_length) {
            Some(text) => append_per_base::<E>(out, name, &text[shown.part.clone()], shown.reverse),
            None if is_stale(tag) || is_replaced(name) => {}
            None if shown.part.len() < shown.read_length && OF_WHOLE_READ.contains(&name) => {}
            None => E::carried_tag(out, tag),
        }
    }
}

fn is_stale(tag: Tag) -> bool {
    OF_ALIGNMENT.contains(&tag.name()) || (NUMBERS_OF_ALIGNMENT.contains(&tag.name()) && tag.text().is_none())
}

fn append_per_base<E: Encoding>(out: &mut Vec<u8>, name: &[u8], text: &[u8], reverse: bool) {
    if text.is_empty() {
        return;
    }
    E::begin_text(out, &[name[0], name[1]]);
    match reverse {
        true if name == LIKE_BASES => out.extend(text.iter().rev().map(|&letter| match letter {
            b'A' | b'C' | b'G' | b'T' => complement(letter),
            other => other,
        })),
        true => append_reversed(out, text, |letter| letter),
        false => out.extend_from_slice(text),
    }
    E::end_text(out);
}
