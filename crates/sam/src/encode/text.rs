//! SAM text from BAM records, for records that had to wait or be counted.

use astern_genome::Contig;
use astern_record::bam::{BASE_LETTERS, BamRecord};
use astern_record::letters::{append_number, append_signed};

use super::encoding::append_locus;

/// The two letters of each byte of packed bases.
const LETTER_PAIRS: [[u8; 2]; 256] = {
    let (mut pairs, mut byte) = ([[0; 2]; 256], 0);
    while byte < pairs.len() {
        pairs[byte] = [BASE_LETTERS[byte >> 4], BASE_LETTERS[byte & 15]];
        byte += 1;
    }
    pairs
};

/// Appends the line that [`Sam`](super::Sam) would have written for `record`.
#[inline(always)]
pub(crate) fn append_as_sam(out: &mut Vec<u8>, record: BamRecord, contigs: &[Contig]) {
    let fields = record.fields();
    out.extend_from_slice(record.name());
    out.push(b'\t');
    append_number(out, fields.flags.bits().into());
    append_locus(out, fields.locus, None, contigs);
    append_number(out, fields.mapq.into());
    append_field(out, |out| {
        for operation in record.cigar() {
            append_number(out, operation.length);
            out.push(operation.letter);
        }
    });
    append_locus(out, fields.mate_locus, fields.locus, contigs);
    append_signed(out, fields.template_length);
    append_field(out, |out| {
        let (start, packed) = (out.len(), record.packed_bases());
        out.resize(start + 2 * packed.len(), 0);
        for (letters, &byte) in out[start..].as_chunks_mut().0.iter_mut().zip(packed) {
            *letters = LETTER_PAIRS[usize::from(byte)];
        }
        out.truncate(start + fields.base_count as usize);
    });
    append_field(out, |out| out.extend(record.qualities().iter().map(|score| score.wrapping_add(b'!'))));
    for tag in record.tags() {
        out.push(b'\t');
        tag.append_as_sam(out);
    }
    out.push(b'\n');
}

/// Appends a tab and what `write` appends, or `*` if that is nothing.
#[inline(always)]
fn append_field(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    out.push(b'\t');
    let start = out.len();
    write(out);
    if out.len() == start {
        out.push(b'*');
    }
}
