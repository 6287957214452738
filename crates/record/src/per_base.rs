//! Tags with a value for each base. They run parallel to SEQ, so they are turned and clipped with it.

use std::ops::Range;

use crate::letters::{complement, is_plain_base};
use crate::tags::{self, Tag, number_width};

/// `OQ` and `U2` are SAM's, `BI` and `BD` GATK's, `tp` and `t0` Ultima's, and the others fgbio's, of consensus reads.
const REVERSED: [&[u8]; 14] =
    [b"OQ", b"U2", b"BI", b"BD", b"tp", b"t0", b"cd", b"ce", b"ad", b"ae", b"bd", b"be", b"aq", b"bq"];
/// `E2` is SAM's, and the others are fgbio's.
const COMPLEMENTED: [&[u8]; 3] = [b"E2", b"ac", b"bc"];
/// The bytes of a text's name and type, and of an array's name, types and count.
const TEXT_HEAD: usize = 3;
const ARRAY_HEAD: usize = 8;

/// Where the values lie in such a tag.
#[derive(Clone, Copy)]
pub struct PerBase {
    start: usize,
    width: usize,
    count: usize,
    are_bases: bool,
}

impl PerBase {
    /// `None` unless `tag` has one of the known names, and a value for each of `count` bases.
    pub fn of(tag: Tag, count: usize) -> Option<Self> {
        let (start, width, end) = match tag.kind() {
            b'Z' => (TEXT_HEAD, 1, tag.0.len() - 1),
            b'B' => (ARRAY_HEAD, number_width(tag.0[TEXT_HEAD])?, tag.0.len()),
            _ => return None,
        };
        let are_bases = start == TEXT_HEAD && COMPLEMENTED.contains(&tag.name());
        let fits = end - start == count * width && (are_bases || REVERSED.contains(&tag.name()));
        fits.then_some(Self { start, width, count, are_bases })
    }

    /// Appends a copy of `tag` with only the values of `part`, which are turned if `reverse`.
    pub fn append_part(self, tag: Tag, part: Range<usize>, reverse: bool, out: &mut Vec<u8>) {
        let (Self { start, width, .. }, at) = (self, out.len());
        match start {
            TEXT_HEAD => out.extend_from_slice(&tag.0[..TEXT_HEAD]),
            _ => out.extend(tag.0[..=TEXT_HEAD].iter().chain(&(part.len() as u32).to_le_bytes())),
        }
        out.extend_from_slice(&tag.0[start + part.start * width..start + part.end * width]);
        out.extend_from_slice(&tag.0[start + self.count * width..]);
        if reverse {
            Self { count: part.len(), ..self }.turn(&mut out[at..]);
        }
    }

    fn turn(self, tag: &mut [u8]) {
        let values = &mut tag[self.start..][..self.count * self.width];
        values.reverse();
        if self.width > 1 {
            values.chunks_exact_mut(self.width).for_each(<[u8]>::reverse);
        }
        if self.are_bases {
            values.iter_mut().filter(|base| is_plain_base(**base)).for_each(|base| *base = complement(*base));
        }
    }
}

/// Turns those of the `encoded` tags that have a value for each of `count` bases.
pub fn turn_all(mut encoded: &mut [u8], count: usize) {
    let first = |encoded: &[u8]| tags::each(encoded).next().map(|tag| (tag.0.len(), PerBase::of(tag, count)));
    while let Some((length, per_base)) = first(encoded)
        && let Some(tag) = encoded.split_off_mut(..length)
    {
        per_base.into_iter().for_each(|per_base| per_base.turn(tag));
    }
}
