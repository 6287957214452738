//! The fields of a BAM record that have a fixed place, and where the others lie.

use std::ops::Range;

use super::Locus;
use crate::Flags;

/// The bytes before the name, the record's length included.
pub const FIXED_LENGTH: usize = 36;

/// The fields before the name.
#[derive(Clone, Copy, Default)]
pub struct FixedFields {
    /// The whole record's length, this field included.
    pub length: usize,
    pub locus: Option<Locus>,
    /// With the final NUL.
    pub name_length: u8,
    pub mapq: u8,
    pub bin: u16,
    pub cigar_length: u16,
    pub flags: Flags,
    pub base_count: u32,
    pub mate_locus: Option<Locus>,
    pub template_length: i32,
}

/// Where the other fields lie in a record.
pub struct Layout {
    /// Without the final NUL.
    pub name: Range<usize>,
    pub cigar: Range<usize>,
    pub packed_bases: Range<usize>,
    pub qualities: Range<usize>,
    pub tags: Range<usize>,
}

impl FixedFields {
    /// It is inlined, so a caller pays only for the fields that it uses.
    #[inline(always)]
    pub(super) fn read(bytes: &[u8; FIXED_LENGTH]) -> Self {
        let words = bytes.as_chunks::<4>().0;
        let word = |i: usize| u32::from_le_bytes(words[i]);
        let locus = |i: usize| (word(i).cast_signed() >= 0).then(|| Locus { contig: word(i), position: word(i + 1) });
        Self {
            length: word(0) as usize + 4,
            locus: locus(1),
            name_length: words[3][0],
            mapq: words[3][1],
            bin: (word(3) >> 16) as u16,
            cigar_length: word(4) as u16,
            flags: Flags::from_bits_retain((word(4) >> 16) as u16),
            base_count: word(5),
            mate_locus: locus(6),
            template_length: word(8).cast_signed(),
        }
    }

    #[inline(always)]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        let [own, mate] =
            [self.locus, self.mate_locus].map(|locus| locus.map_or([u32::MAX; 2], |at| [at.contig, at.position]));
        let words = [
            (self.length - 4) as u32,
            own[0],
            own[1],
            u32::from(self.name_length) | u32::from(self.mapq) << 8 | u32::from(self.bin) << 16,
            u32::from(self.cigar_length) | u32::from(self.flags.bits()) << 16,
            self.base_count,
            mate[0],
            mate[1],
            self.template_length.cast_unsigned(),
        ];
        out.extend_from_slice(words.map(u32::to_le_bytes).as_flattened());
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        let cigar = FIXED_LENGTH + usize::from(self.name_length);
        let bases = cigar + 4 * usize::from(self.cigar_length);
        let qualities = bases + self.base_count.div_ceil(2) as usize;
        let tags = qualities + self.base_count as usize;
        Layout {
            name: FIXED_LENGTH..cigar - 1,
            cigar: cigar..bases,
            packed_bases: bases..qualities,
            qualities: qualities..tags,
            tags: tags..self.length,
        }
    }
}

/// Writes the length of a `record` that was begun before its length was known.
#[inline(always)]
pub fn set_length(record: &mut [u8]) {
    let (field, rest) = record.split_at_mut(4);
    field.copy_from_slice(&(rest.len() as u32).to_le_bytes());
}

/// A record without its alignment. The fields are as BAM holds them.
pub struct Unaligned<'a> {
    pub name: &'a [u8],
    pub flags: Flags,
    pub packed_bases: &'a [u8],
    pub qualities: &'a [u8],
    pub tags: &'a [u8],
}

impl Unaligned<'_> {
    pub fn append_to(&self, out: &mut Vec<u8>) {
        let parts = [self.name, b"\0", self.packed_bases, self.qualities, self.tags];
        let fields = FixedFields {
            length: FIXED_LENGTH + parts.iter().map(|part| part.len()).sum::<usize>(),
            name_length: (self.name.len() + 1) as u8,
            flags: self.flags,
            base_count: self.qualities.len() as u32,
            ..FixedFields::default()
        };
        fields.append_to(out);
        parts.iter().for_each(|part| out.extend_from_slice(part));
    }
}
