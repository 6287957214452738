//! BAM records in the form in which htslib holds them. Workers make that form, so that the one thread that feeds the
//! CRAM writer need not.

use astern_record::bam::{self, FIXED_LENGTH, Locus};
use rust_htslib::htslib::bam1_core_t;

const WORD: usize = size_of::<u32>();

/// Records for a [`CramWriter`](crate::CramWriter).
#[derive(Default)]
pub struct CramRecords {
    /// The fixed fields of each record, and the length of its other fields in bytes.
    cores: Vec<(bam1_core_t, usize)>,
    /// The other fields. Each record starts a word, and its name is padded, so that the CIGAR's words are aligned.
    words: Vec<u32>,
}

impl CramRecords {
    /// Removes all records, and keeps the memory.
    pub fn clear(&mut self) {
        self.cores.clear();
        self.words.clear();
    }

    /// Adds BAM records.
    pub fn append(&mut self, encoded: &[u8]) {
        let signed = |locus: Option<Locus>| locus.map_or((-1, -1), |at| (at.contig.cast_signed(), at.position.into()));
        for record in bam::records(encoded) {
            let fields = record.fields();
            let (name, rest) = record.bytes()[FIXED_LENGTH..].split_at(fields.name_length.into());
            let (start, padded) = (self.words.len(), name.len().next_multiple_of(WORD));
            self.words.resize(start + (padded + rest.len()).div_ceil(WORD), 0);
            let data: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words[start..]);
            data[..name.len()].copy_from_slice(name);
            data[padded..][..rest.len()].copy_from_slice(rest);
            let [(tid, pos), (mtid, mpos)] = [fields.locus, fields.mate_locus].map(signed);
            let core = bam1_core_t {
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
            self.cores.push((core, padded + rest.len()));
        }
    }

    /// The fixed fields of each record, and the others, which start a word.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (bam1_core_t, &[u8])> {
        self.cores.iter().scan(0, |start, &(core, length)| {
            let data = &bytemuck::cast_slice(&self.words[*start..])[..length];
            *start += length.div_ceil(WORD);
            Some((core, data))
        })
    }
}
