//! The layout of a BAM record (SAM specification, section 4.2), for both reading and writing.

use std::ops::Range;

pub const MAGIC: &[u8] = b"BAM\x01";
/// The fields before the name, the record's length included.
pub const FIXED_LENGTH: usize = 36;
/// The quality of every base of a read that has none.
pub const NO_QUALITY: u8 = 0xFF;
pub const FLAG_OFFSET: usize = 18;

/// The fixed fields of a record. Absent contigs and positions are -1.
#[derive(Clone, Copy)]
pub struct FixedFields {
    /// The whole record's length, this field included.
    pub length: usize,
    pub contig: i32,
    pub position: i32,
    /// With the final NUL.
    pub name_length: u8,
    pub mapq: u8,
    pub bin: u16,
    pub cigar_length: u16,
    pub flag: u16,
    pub base_count: u32,
    pub mate_contig: i32,
    pub mate_position: i32,
    pub template_length: i32,
}

impl FixedFields {
    /// The fields that `record` starts with, if it is long enough.
    pub fn read(record: &[u8]) -> Option<Self> {
        let words = record.first_chunk::<FIXED_LENGTH>()?.as_chunks::<4>().0;
        let word = |i: usize| u32::from_le_bytes(words[i]);
        Some(Self {
            length: word(0) as usize + 4,
            contig: word(1).cast_signed(),
            position: word(2).cast_signed(),
            name_length: words[3][0],
            mapq: words[3][1],
            bin: (word(3) >> 16) as u16,
            cigar_length: word(4) as u16,
            flag: (word(4) >> 16) as u16,
            base_count: word(5),
            mate_contig: word(6).cast_signed(),
            mate_position: word(7).cast_signed(),
            template_length: word(8).cast_signed(),
        })
    }

    #[inline(always)]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        let words = [
            (self.length - 4) as u32,
            self.contig.cast_unsigned(),
            self.position.cast_unsigned(),
            u32::from(self.name_length) | u32::from(self.mapq) << 8 | u32::from(self.bin) << 16,
            u32::from(self.cigar_length) | u32::from(self.flag) << 16,
            self.base_count,
            self.mate_contig.cast_unsigned(),
            self.mate_position.cast_unsigned(),
            self.template_length.cast_unsigned(),
        ];
        out.extend_from_slice(words.map(u32::to_le_bytes).as_flattened());
    }

    pub fn cigar(&self) -> Range<usize> {
        let start = FIXED_LENGTH + usize::from(self.name_length);
        start..start + 4 * usize::from(self.cigar_length)
    }

    pub fn packed_bases(&self) -> Range<usize> {
        self.cigar().end..self.cigar().end + self.base_count.div_ceil(2) as usize
    }

    pub fn qualities(&self) -> Range<usize> {
        self.packed_bases().end..self.packed_bases().end + self.base_count as usize
    }
}

/// The records that we wrote into `encoded`.
pub fn records(mut encoded: &[u8]) -> impl Iterator<Item = (FixedFields, &[u8])> {
    std::iter::from_fn(move || {
        let fields = FixedFields::read(encoded)?;
        Some((fields, encoded.split_off(..fields.length)?))
    })
}
