//! A BAM record in the form in which htslib holds it.

use std::ffi::c_int;

use astern_record::bam::{BamRecord, FIXED_LENGTH, Locus};
use rust_htslib::htslib::{bam1_core_t, bam1_t};

const WORD: usize = size_of::<u32>();

/// Shows `record` to `visit`. Its fields of varying length lie in `words`, with the name padded, so that the CIGAR is
/// aligned.
pub fn with_record<R>(record: BamRecord<'_>, words: &mut Vec<u32>, visit: impl FnOnce(&bam1_t) -> R) -> R {
    let signed = |locus: Option<Locus>| locus.map_or((-1, -1), |at| (at.contig.cast_signed(), at.position.into()));
    let fields = record.fields();
    let (name, rest) = record.bytes()[FIXED_LENGTH..].split_at(fields.name_length.into());
    let padded = name.len().next_multiple_of(WORD);
    words.clear();
    words.resize((padded + rest.len()).div_ceil(WORD), 0);
    let data = &mut bytemuck::cast_slice_mut(words)[..padded + rest.len()];
    data[..name.len()].copy_from_slice(name);
    data[padded..].copy_from_slice(rest);
    let [(tid, pos), (mtid, mpos)] = [fields.locus, fields.mate_locus].map(signed);
    // SAFETY: a record holds only numbers and a pointer, for all of which zero is valid.
    let mut held: bam1_t = unsafe { std::mem::zeroed() };
    held.core = bam1_core_t {
        pos,
        tid,
        bin: fields.bin,
        qual: fields.mapq,
        l_extranul: (padded - name.len()) as u8,
        flag: fields.flags.bits(),
        l_qname: padded as u16,
        n_cigar: fields.cigar_length.into(),
        l_qseq: fields.base_count as i32,
        mtid,
        mpos,
        isize_: fields.template_length.into(),
    };
    (held.data, held.l_data, held.m_data) = (data.as_mut_ptr(), data.len() as c_int, data.len() as u32);
    visit(&held)
}
