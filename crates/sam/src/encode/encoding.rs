//! One record as SAM text or as BAM bytes.
//!
//! This replaces htslib's record building, which costs about as much as mapping a read does.

use astern_genome::Contig;
use astern_record::bam::{self, FixedFields, Locus, NO_QUALITY};
use astern_record::letters::{append_number, append_reversed, append_signed, complement};
use astern_record::tags::Tag;
use astern_record::{CigarOp, Flags};

const BAM_HARD_CLIP: u32 = 5;

/// The eleven mandatory fields.
pub(crate) struct Record<'a> {
    pub name: &'a [u8],
    pub flags: Flags,
    pub locus: Option<Locus>,
    /// How many bases of the contig it covers.
    pub span: u32,
    pub mapq: u8,
    pub cigar: &'a [CigarOp],
    /// Whether the CIGAR's clips are written as hard ones.
    pub hard_clips: bool,
    pub mate_locus: Option<Locus>,
    pub template_length: i32,
    /// As sequenced; they are turned round if the flags say so.
    pub bases: &'a [u8],
    pub qualities: &'a [u8],
}

/// A record is written by `begin`, any number of tags, and `end`.
pub(crate) trait Encoding {
    fn begin(out: &mut Vec<u8>, record: &Record, contigs: &[Contig]);
    fn number(out: &mut Vec<u8>, name: &[u8; 2], value: i32);
    /// The caller appends the text, then calls `end_text`.
    fn begin_text(out: &mut Vec<u8>, name: &[u8; 2]);
    fn end_text(out: &mut Vec<u8>);
    fn carried_tag(out: &mut Vec<u8>, tag: Tag);
    /// Ends the record that began at `start`.
    fn end(out: &mut Vec<u8>, start: usize);
}

#[inline(always)]
pub(crate) fn append_cigar(out: &mut Vec<u8>, cigar: &[CigarOp], hard_clips: bool) {
    for op in cigar {
        append_number(out, op.length());
        out.push(if hard_clips && op.letter() == b'S' { b'H' } else { op.letter() });
    }
}

/// Appends `text`, backwards and changed if `reverse`, or `*` if it is empty.
#[inline(always)]
fn append_strand(out: &mut Vec<u8>, text: &[u8], reverse: bool, change: impl Fn(u8) -> u8) {
    match text {
        [] => out.push(b'*'),
        _ if reverse => append_reversed(out, text, change),
        _ => out.extend_from_slice(text),
    }
}

pub(crate) struct Sam;

impl Encoding for Sam {
    #[inline(always)]
    fn begin(out: &mut Vec<u8>, record: &Record, contigs: &[Contig]) {
        out.extend_from_slice(record.name);
        out.push(b'\t');
        append_number(out, record.flags.bits().into());
        append_locus(out, record.locus, None, contigs);
        append_number(out, record.mapq.into());
        out.push(b'\t');
        match record.cigar {
            [] => out.push(b'*'),
            cigar => append_cigar(out, cigar, record.hard_clips),
        }
        append_locus(out, record.mate_locus, record.locus, contigs);
        append_signed(out, record.template_length);
        let reverse = record.flags.contains(Flags::REVERSE);
        out.push(b'\t');
        append_strand(out, record.bases, reverse, complement);
        out.push(b'\t');
        append_strand(out, record.qualities, reverse, |quality| quality);
    }

    #[inline(always)]
    fn number(out: &mut Vec<u8>, name: &[u8; 2], value: i32) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'i', b':']);
        append_signed(out, value);
    }

    #[inline(always)]
    fn begin_text(out: &mut Vec<u8>, name: &[u8; 2]) {
        out.extend_from_slice(&[b'\t', name[0], name[1], b':', b'Z', b':']);
    }

    #[inline(always)]
    fn end_text(_: &mut Vec<u8>) {}

    fn carried_tag(out: &mut Vec<u8>, tag: Tag) {
        out.push(b'\t');
        tag.append_as_sam(out);
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, _: usize) {
        out.push(b'\n');
    }
}

/// Appends a contig and a position, with a tab on either side. The contig of `own` is written as `=`.
#[inline(always)]
pub(super) fn append_locus(out: &mut Vec<u8>, locus: Option<Locus>, own: Option<Locus>, contigs: &[Contig]) {
    let Some(Locus { contig, position }) = locus else { return out.extend_from_slice(b"\t*\t0\t") };
    if own.is_some_and(|own| own.contig == contig) {
        out.extend_from_slice(b"\t=\t");
    } else {
        out.push(b'\t');
        out.extend_from_slice(contigs[contig as usize].name().as_bytes());
        out.push(b'\t');
    }
    append_number(out, position + 1);
    out.push(b'\t');
}

pub(crate) struct Bam;

impl Bam {
    /// The header as BAM holds it.
    pub fn header(text: &str, contigs: &[Contig]) -> Vec<u8> {
        let number = |value: usize| (value as u32).to_le_bytes();
        let mut out = [bam::MAGIC, &number(text.len()), text.as_bytes(), &number(contigs.len())].concat();
        for contig in contigs {
            let name = contig.name().as_bytes();
            out.extend([&number(name.len() + 1), name, &[0], &contig.len().to_le_bytes()].concat());
        }
        out
    }
}

impl Encoding for Bam {
    #[inline(always)]
    fn begin(out: &mut Vec<u8>, record: &Record, _: &[Contig]) {
        let position = record.locus.map_or(-1, |locus| locus.position as i32);
        let fields = FixedFields {
            length: bam::FIXED_LENGTH,
            locus: record.locus,
            name_length: record.name.len() as u8 + 1,
            mapq: record.mapq,
            bin: bin(position, position + (record.span.max(1) - 1) as i32),
            cigar_length: record.cigar.len() as u16,
            flags: record.flags,
            base_count: record.bases.len() as u32,
            mate_locus: record.mate_locus,
            template_length: record.template_length,
        };
        fields.append_to(out);
        out.extend_from_slice(record.name);
        out.push(0);
        for op in record.cigar {
            let is_hard = record.hard_clips && op.letter() == b'S';
            out.extend_from_slice(&if is_hard { op.length() << 4 | BAM_HARD_CLIP } else { op.to_bam() }.to_le_bytes());
        }
        let (reverse, start, count) = (record.flags.contains(Flags::REVERSE), out.len(), record.bases.len());
        if count == 0 {
            return;
        }
        append_strand(out, record.bases, reverse, complement);
        pack_bases(out, start);
        let start = out.len();
        if record.qualities.is_empty() {
            return out.resize(start + count, NO_QUALITY);
        }
        append_strand(out, record.qualities, reverse, |quality| quality);
        out[start..].iter_mut().for_each(|quality| *quality = quality.wrapping_sub(b'!'));
    }

    #[inline(always)]
    fn number(out: &mut Vec<u8>, name: &[u8; 2], value: i32) {
        if let Ok(small) = u8::try_from(value) {
            return out.extend_from_slice(&[name[0], name[1], b'C', small]);
        }
        out.extend_from_slice(&[name[0], name[1], b'i']);
        out.extend_from_slice(&value.to_le_bytes());
    }

    #[inline(always)]
    fn begin_text(out: &mut Vec<u8>, name: &[u8; 2]) {
        out.extend_from_slice(&[name[0], name[1], b'Z']);
    }

    #[inline(always)]
    fn end_text(out: &mut Vec<u8>) {
        out.push(0);
    }

    fn carried_tag(out: &mut Vec<u8>, tag: Tag) {
        out.extend_from_slice(tag.0);
    }

    #[inline(always)]
    fn end(out: &mut Vec<u8>, start: usize) {
        bam::set_length(&mut out[start..]);
    }
}

/// Replaces the letters from `start` on with their four-bit codes.
#[inline(always)]
fn pack_bases(out: &mut Vec<u8>, start: usize) {
    const VECTOR: usize = 32;
    let code = |base: u8| {
        let bit = |letter: u8, value: u8| if base == letter { value } else { 0 };
        bit(b'A', 1) | bit(b'C', 2) | bit(b'G', 4) | bit(b'T', 8) | bit(b'N', 15)
    };
    let count = out.len() - start;
    out.resize(start + count.next_multiple_of(VECTOR), 0);
    for vector in 0..count.div_ceil(VECTOR) {
        let (mut codes, mut packed) = ([0; VECTOR], [0; VECTOR / 2]);
        for (slot, &base) in codes.iter_mut().zip(&out[start + vector * VECTOR..][..VECTOR]) {
            *slot = code(base);
        }
        for (slot, pair) in packed.iter_mut().zip(codes.as_chunks::<2>().0) {
            *slot = pair[0] << 4 | pair[1];
        }
        out[start + vector * VECTOR / 2..][..VECTOR / 2].copy_from_slice(&packed);
    }
    out.truncate(start + count.div_ceil(2));
}

/// The smallest index bin that holds positions `first` to `last` (SAM specification, section 5.3). It wraps beyond
/// 2^29, where readers ignore it.
#[inline(always)]
fn bin(first: i32, last: i32) -> u16 {
    const LEVELS: [(u32, i32); 5] = [(14, 4681), (17, 585), (20, 73), (23, 9), (26, 1)];
    let level = LEVELS.iter().find(|(shift, _)| first >> shift == last >> shift);
    level.map_or(0, |(shift, first_bin)| (first_bin + (first >> shift)) as u16)
}
