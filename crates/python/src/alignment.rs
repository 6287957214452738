//! A hit, with the attributes that mappy gives one.

use astern_mapper::{Mapping, Operation, Strand};
use pyo3::prelude::*;

/// Where a read, or a part of it, aligns. Positions count from 0, and an end is one past the last base.
#[pyclass(frozen, eq, module = "astern")]
#[derive(PartialEq)]
pub struct Alignment {
    pub mapping: Mapping,
    /// The length of the contig.
    #[pyo3(get)]
    pub ctg_len: u32,
    /// 1 for a single read or the first of a pair, 2 for the second.
    #[pyo3(get)]
    pub read_num: u8,
    /// Whether the read and its mate lie as the library's pairs do.
    #[pyo3(get)]
    pub is_proper: bool,
}

impl Alignment {
    /// The steps without the clips, each as its length and its letter's place in `LETTERS`.
    fn steps(&self) -> impl Iterator<Item = [u32; 2]> {
        self.mapping.cigar.operations().filter_map(|(operation, length)| match operation {
            Operation::Match => Some([length, 0]),
            Operation::Insertion => Some([length, 1]),
            Operation::Deletion => Some([length, DELETION]),
            _ => None,
        })
    }
}

/// The letters of BAM's first CIGAR codes.
const LETTERS: [char; 3] = ['M', 'I', 'D'];
const DELETION: u32 = 2;

#[pymethods]
impl Alignment {
    /// The name of the contig.
    #[getter]
    fn ctg(&self) -> &str {
        &self.mapping.contig
    }

    /// The start on the contig.
    #[getter]
    fn r_st(&self) -> u64 {
        self.mapping.start
    }

    /// The end on the contig.
    #[getter]
    fn r_en(&self) -> u64 {
        self.mapping.end
    }

    /// The start on the read as it was given.
    #[getter]
    fn q_st(&self) -> u32 {
        let mut operations = self.mapping.cigar.operations();
        let first = if self.mapping.strand == Strand::Forward { operations.next() } else { operations.last() };
        first.filter(|&(operation, _)| operation == Operation::SoftClip).map_or(0, |(_, length)| length)
    }

    /// The end on the read as it was given.
    #[getter]
    fn q_en(&self) -> u32 {
        self.q_st() + self.steps().filter(|&[_, code]| code != DELETION).map(|[length, _]| length).sum::<u32>()
    }

    /// 1 if the read matches the contig, and -1 if its reverse complement does.
    #[getter]
    fn strand(&self) -> i8 {
        if self.mapping.strand == Strand::Forward { 1 } else { -1 }
    }

    /// The mapping quality, from 0 to 60.
    #[getter]
    fn mapq(&self) -> u8 {
        self.mapping.mapq
    }

    /// `[length, operation]` along the contig, without clips. The operation is 0 for M, 1 for I and 2 for D.
    #[getter]
    fn cigar(&self) -> Vec<[u32; 2]> {
        self.steps().collect()
    }

    /// The CIGAR as text, without clips.
    #[getter]
    fn cigar_str(&self) -> String {
        self.steps().map(|[length, code]| format!("{length}{}", LETTERS[code as usize])).collect()
    }

    /// The number of matching bases.
    #[getter]
    fn mlen(&self) -> u32 {
        self.blen() - self.mapping.edit_distance
    }

    /// The length of the alignment, with its gaps.
    #[getter]
    fn blen(&self) -> u32 {
        self.steps().map(|[length, _]| length).sum()
    }

    /// The number of mismatched, inserted and deleted bases.
    #[getter(NM)]
    fn edit_distance(&self) -> u32 {
        self.mapping.edit_distance
    }

    /// The reference's bases where the read differs, as in SAM.
    #[getter(MD)]
    fn md(&self) -> &str {
        &self.mapping.md
    }

    /// The alignment score.
    #[getter(AS)]
    fn score(&self) -> i32 {
        self.mapping.score
    }

    /// The score of the best other placement that was seen, or 0.
    #[getter(XS)]
    fn runner_up_score(&self) -> i32 {
        self.mapping.runner_up_score
    }

    /// False for another placement of the read. As in mappy, it is true of each part of a split read.
    #[getter]
    fn is_primary(&self) -> bool {
        !self.mapping.is_secondary
    }

    /// The columns of PAF from the third on, as mappy prints them.
    fn __str__(&self) -> String {
        let Mapping { contig, start, end, mapq, .. } = &self.mapping;
        let (strand, kind) = (if self.strand() > 0 { '+' } else { '-' }, if self.is_primary() { 'P' } else { 'S' });
        let (q_st, q_en, mlen, blen, cigar) = (self.q_st(), self.q_en(), self.mlen(), self.blen(), self.cigar_str());
        let place = format!("{strand}\t{contig}\t{}\t{start}\t{end}", self.ctg_len);
        format!("{q_st}\t{q_en}\t{place}\t{mlen}\t{blen}\t{mapq}\ttp:A:{kind}\tts:A:.\tcg:Z:{cigar}")
    }

    fn __repr__(&self) -> String {
        let Mapping { contig, start, end, cigar, mapq, .. } = &self.mapping;
        format!("<Alignment {contig}:{start}-{end} strand={} {cigar} mapq={mapq}>", self.strand())
    }
}
