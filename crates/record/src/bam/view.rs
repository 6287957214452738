//! A typed view of an encoded BAM record. It copies nothing, and decodes a field only when asked for it.

use super::fixed::{FIXED_LENGTH, FixedFields};
use super::{BASE_LETTERS, Locus, NO_QUALITY};
use crate::tags::{self, Tag};
use crate::{CigarOp, Flags};

/// One whole record, whose fields are known to lie within it.
#[derive(Clone, Copy)]
pub struct BamRecord<'a> {
    fixed: &'a [u8; FIXED_LENGTH],
    /// All of it, `fixed` included.
    bytes: &'a [u8],
}

/// Why some bytes do not start with a record.
#[derive(Debug, PartialEq, Eq)]
pub enum Unreadable<'a> {
    /// Its fields overrun it.
    Damaged,
    /// The bytes end before it does. Its name and number of bases are given if they are there.
    Incomplete(Option<(&'a [u8], usize)>),
}

/// One operation of a CIGAR. Unlike a [`CigarOp`], it may be of any kind that BAM has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    /// One of `MIDNSHP=X`.
    pub letter: u8,
    pub length: u32,
}

impl Operation {
    #[inline(always)]
    fn from_bam(word: u32) -> Self {
        Self { letter: b"MIDNSHP=X???????"[word as usize & 15], length: word >> 4 }
    }

    /// Whether it pairs bases of the read with bases of the reference.
    #[inline(always)]
    pub fn is_aligned(self) -> bool {
        matches!(self.letter, b'M' | b'=' | b'X')
    }

    /// The bases of the reference that it covers.
    #[inline(always)]
    pub fn reference_length(self) -> u32 {
        if self.is_aligned() || matches!(self.letter, b'D' | b'N') { self.length } else { 0 }
    }

    /// The bases of SEQ that it covers.
    #[inline(always)]
    pub fn read_length(self) -> u32 {
        if self.is_aligned() || matches!(self.letter, b'I' | b'S') { self.length } else { 0 }
    }
}

impl From<CigarOp> for Operation {
    #[inline(always)]
    fn from(op: CigarOp) -> Self {
        Self::from_bam(op.to_bam())
    }
}

impl<'a> BamRecord<'a> {
    /// The record that `bytes` start with.
    #[inline(always)]
    pub fn first_of(bytes: &'a [u8]) -> Result<Self, Unreadable<'a>> {
        let fixed = bytes.first_chunk().ok_or(Unreadable::Incomplete(None))?;
        let fields = FixedFields::read(fixed);
        if fields.name_length == 0 || fields.layout().qualities.end > fields.length {
            return Err(Unreadable::Damaged);
        }
        let start = || bytes.get(fields.layout().name).map(|name| (name, fields.base_count as usize));
        Ok(Self { fixed, bytes: bytes.get(..fields.length).ok_or_else(|| Unreadable::Incomplete(start()))? })
    }

    /// The whole record.
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn fields(self) -> FixedFields {
        FixedFields::read(self.fixed)
    }

    #[inline(always)]
    pub fn flags(self) -> Flags {
        self.fields().flags
    }

    /// An unmapped read has that of its mate, if any.
    #[inline(always)]
    pub fn locus(self) -> Option<Locus> {
        self.fields().locus
    }

    #[inline(always)]
    pub fn name(self) -> &'a [u8] {
        &self.bytes[self.fields().layout().name]
    }

    #[inline(always)]
    pub fn cigar(self) -> impl ExactSizeIterator<Item = Operation> + Clone {
        let words = self.bytes[self.fields().layout().cigar].as_chunks().0;
        words.iter().map(|&word| Operation::from_bam(u32::from_le_bytes(word)))
    }

    /// The bases of the reference that it covers.
    #[inline(always)]
    pub fn reference_length(self) -> u32 {
        self.cigar().map(Operation::reference_length).sum()
    }

    /// Two codes of [`BASE_LETTERS`] in each byte, the first in the high half.
    #[inline(always)]
    pub fn packed_bases(self) -> &'a [u8] {
        &self.bytes[self.fields().layout().packed_bases]
    }

    /// The letter at `index` of SEQ.
    #[inline(always)]
    pub fn base(self, index: usize) -> u8 {
        BASE_LETTERS[usize::from(self.packed_bases()[index / 2] >> (4 - index % 2 * 4) & 15)]
    }

    /// Phred scores from 0, or nothing if QUAL is `*`.
    #[inline(always)]
    pub fn qualities(self) -> &'a [u8] {
        match &self.bytes[self.fields().layout().qualities] {
            [NO_QUALITY, ..] => &[],
            scores => scores,
        }
    }

    #[inline(always)]
    pub fn tags(self) -> impl Iterator<Item = Tag<'a>> {
        tags::each(&self.bytes[self.fields().layout().tags])
    }

    /// The value of a tag of type `Z` or `H`.
    pub fn text_tag(self, name: &[u8; 2]) -> Option<&'a [u8]> {
        self.tags().find(|tag| tag.name() == name)?.text()
    }

    /// Appends a copy that has `more` flags set.
    pub fn append_with_flags(self, more: Flags, out: &mut Vec<u8>) {
        FixedFields { flags: self.flags() | more, ..self.fields() }.append_to(out);
        out.extend_from_slice(&self.bytes[FIXED_LENGTH..]);
    }
}

/// The records of `encoded`, up to the first that is not whole.
#[inline(always)]
pub fn records(mut encoded: &[u8]) -> impl Iterator<Item = BamRecord<'_>> {
    std::iter::from_fn(move || {
        BamRecord::first_of(encoded).ok().inspect(|first| encoded = &encoded[first.bytes.len()..])
    })
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn the_view_shows_what_samtools_encoded() {
        let sam = r"@SQ\tSN:a\tLN:99\n@SQ\tSN:b\tLN:99\nr1\t83\tb\t7\t42\t3H1S2=3N1I1X\ta\t9\t-5\tACRTN\t!#5?~\tNM:i:2\tXG:Z:CT\n";
        let script = format!(
            "encode() {{ printf '{sam}' | samtools view --no-PG -b $1 | gzip -d; }}
            encode | tail -c +$(($(encode -H | wc -c) + 1))"
        );
        let bytes = Command::new("bash").args(["-c", &script]).output().unwrap().stdout;
        let record = BamRecord::first_of(&bytes).unwrap();
        let (fields, flags) = (record.fields(), Flags::PAIRED | Flags::PROPER_PAIR | Flags::REVERSE | Flags::FIRST);
        assert_eq!((record.name(), record.flags(), fields.mapq, fields.template_length), (&b"r1"[..], flags, 42, -5));
        let locus = |contig, position| Some(Locus { contig, position });
        assert_eq!((record.locus(), fields.mate_locus), (locus(1, 6), locus(0, 8)));
        let cigar: String = record.cigar().map(|op| format!("{}{}", op.length, char::from(op.letter))).collect();
        assert_eq!((&*cigar, record.reference_length()), ("3H1S2=3N1I1X", 6));
        assert_eq!((0..5).map(|index| record.base(index)).collect::<Vec<_>>(), b"ACRTN");
        assert_eq!((record.qualities(), record.text_tag(b"XG")), (&[0, 2, 20, 30, 93][..], Some(&b"CT"[..])));

        let mut copy = Vec::new();
        record.append_with_flags(Flags::empty(), &mut copy);
        assert_eq!(copy, bytes);
        assert_eq!(BamRecord::first_of(&bytes[..45]).err(), Some(Unreadable::Incomplete(Some((&b"r1"[..], 5)))));
        copy[0] = 40;
        assert_eq!(BamRecord::first_of(&copy).err(), Some(Unreadable::Damaged));
    }
}
