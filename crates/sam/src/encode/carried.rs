//! The tags that a read brings along, fitted to each of its records.

use astern_record::Extras;
use astern_record::per_base::PerBase;
use astern_record::tags::{self, Tag};

use super::encoding::Encoding;
use super::methylation;

/// Tags that describe an alignment, or name the program that made it. A read's own copies of them would be stale.
const OF_ALIGNMENT: [&[u8]; 25] = [
    b"NM", b"MD", b"AS", b"XS", b"MC", b"MQ", b"SA", b"XA", b"NH", b"ZH", b"HI", b"UQ", b"PQ", b"ms", b"CC", b"CP",
    b"CG", b"IH", b"H0", b"H1", b"H2", b"BQ", b"DT", b"DI", b"PG",
];
/// The same if they are numbers. As text they are the user's own.
const NUMBERS_OF_ALIGNMENT: [&[u8]; 4] = [b"AM", b"SM", b"CM", b"DS"];
/// Names and types in which bwa, Bowtie 2, minimap2, STAR and samtools describe an alignment. SAM leaves these names to
/// anyone, so they are dropped only from reads that were aligned.
const OF_OTHER_ALIGNERS: [&[u8; 3]; 27] = [
    b"X0i", b"X1i", b"XNi", b"XMi", b"XOi", b"XGi", b"XTA", b"paf", b"YSi", b"YTZ", b"tpA", b"tsA", b"cmi", b"s1i",
    b"s2i", b"nni", b"rli", b"zdi", b"def", b"dvf", b"csZ", b"nMi", b"jMB", b"jIB", b"ctZ", b"dtZ", b"doZ",
];
/// Base modifications. They are never turned, and cannot be read without all of SEQ.
const OF_WHOLE_READ: [&[u8]; 3] = [b"MM", b"ML", b"MN"];

/// The part of a read that a record shows.
pub(super) struct Shown {
    pub read_length: usize,
    /// Counted as sequenced.
    pub part: std::ops::Range<usize>,
    pub reverse: bool,
}

/// Appends the read's tags, but not those whose names the record's own take.
pub(super) fn append<E: Encoding>(
    out: &mut Vec<u8>,
    extras: &Extras,
    shown: &Shown,
    scratch: &mut Vec<u8>,
    is_replaced: impl Fn(&[u8]) -> bool,
) {
    let (sequenced, skipped) =
        extras.trimming.map_or((shown.read_length, 0), |it| (it.sequenced as usize, it.skipped as usize));
    let part = if extras.is_merged() { 0..0 } else { skipped + shown.part.start..skipped + shown.part.end };
    let is_whole = part.len() == sequenced;
    for tag in tags::each(extras.tags) {
        match PerBase::of(tag, sequenced) {
            Some(_) if part.is_empty() => {}
            Some(per_base) => {
                scratch.clear();
                per_base.append_part(tag, part.clone(), shown.reverse, scratch);
                E::carried_tag(out, Tag(scratch));
            }
            None if is_stale(tag, extras) || is_replaced(tag.name()) => {}
            None if !is_whole && OF_WHOLE_READ.contains(&tag.name()) => {}
            None => E::carried_tag(out, tag),
        }
    }
}

fn is_stale(tag: Tag, extras: &Extras) -> bool {
    let name = tag.name();
    let is_conversion = |tag: Tag| tag.name() == b"XG" && matches!(tag.text(), Some(b"CT" | b"GA"));
    let is_bismarks = || methylation::TAGS.contains(&name) && tags::each(extras.tags).any(is_conversion);
    OF_ALIGNMENT.contains(&name)
        || (NUMBERS_OF_ALIGNMENT.contains(&name) && tag.text().is_none())
        || (extras.was_aligned && (OF_OTHER_ALIGNERS.contains(&&[name[0], name[1], tag.kind()]) || is_bismarks()))
}
