//! What several reports read from a record.

use std::ops::Range;

use astern_record::Flags;
use astern_record::bam::{BamRecord, Operation};

/// Reports of the sample's sequence leave these records out.
pub(crate) const NOT_COUNTED: Flags =
    Flags::UNMAPPED.union(Flags::SECONDARY).union(Flags::QC_FAILED).union(Flags::DUPLICATE);

/// The stretches of the contig that are paired with bases of the read.
#[inline(always)]
pub(crate) fn aligned_blocks(start: u32, cigar: impl Iterator<Item = Operation>) -> impl Iterator<Item = Range<u32>> {
    let spans = cigar.scan(start, |at, operation| {
        *at += operation.reference_length();
        Some(operation.is_aligned().then(|| *at - operation.length..*at))
    });
    spans.flatten()
}

/// Those of the first mate, if this is the primary record of a second mate and they may overlap. Without them, each
/// base of a molecule counts once.
#[inline(always)]
pub(crate) fn blocks_of_first_mate(record: BamRecord<'_>) -> impl Iterator<Item = Range<u32>> {
    let fields = record.fields();
    let is_second = fields.flags.contains(Flags::LAST) && fields.flags.is_primary();
    let start = fields.locus.zip(fields.mate_locus).and_then(|(own, mate)| {
        let may_overlap = own.contig == mate.contig && mate.position < own.position + record.reference_length();
        (is_second && may_overlap).then_some(mate.position)
    });
    let cigar = start.and_then(|_| record.text_tag(b"MC")).unwrap_or_default();
    let operations = cigar.split_inclusive(u8::is_ascii_alphabetic).filter_map(|word| {
        let (&letter, digits) = word.split_last()?;
        Some(Operation { letter, length: digits.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0')) })
    });
    aligned_blocks(start.unwrap_or(0), operations)
}

/// The value of a tag that holds a whole number from 0.
#[inline(always)]
pub(crate) fn natural_tag(record: BamRecord, name: &[u8; 2]) -> Option<u64> {
    let [_, _, kind, value @ ..] = record.tags().find(|tag| tag.name() == name)?.0 else { return None };
    b"cCsSiI".contains(kind).then(|| value.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}
