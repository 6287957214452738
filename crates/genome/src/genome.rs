//! An indexed genome, ready for use.

use std::ops::Range;

use astern_fm_index::internal::{DnaIndex, Words};

use crate::contig::{AmbiguousRun, Contig, unpack_letters};
use crate::directory::Directory;
use crate::header::Header;
use crate::known::Known;

/// The contigs, the reference and its FM-index.
pub struct Genome {
    /// One of the two may have been left on disk.
    index: Option<DnaIndex>,
    converted: Option<DnaIndex>,
    len: u64,
    pub(crate) known: Option<Known>,
    pub(crate) haplotypes: Option<Box<Genome>>,
    packed: Words,
    contigs: Vec<Contig>,
    contig_directory: Directory,
    runs: Vec<AmbiguousRun>,
    run_directory: Directory,
    file_bytes: u64,
    has_uracil: bool,
    has_circles: bool,
}

#[allow(clippy::len_without_is_empty, reason = "no genome is empty")]
impl Genome {
    /// The most letters in a reference, overhangs included.
    pub const MAX_LEN: u64 = DnaIndex::MAX_TEXT_LEN / 2;

    pub(crate) fn new(
        header: &Header,
        [index, converted]: [Option<DnaIndex>; 2],
        packed: Words,
        contigs: Vec<Contig>,
        runs: Vec<AmbiguousRun>,
    ) -> Self {
        let len = header.reference_len;
        Self {
            index,
            converted,
            len,
            known: None,
            haplotypes: None,
            packed,
            contig_directory: Directory::new(contigs.iter().map(Contig::end_with_overhang), len),
            run_directory: Directory::new(runs.iter().map(AmbiguousRun::end), len),
            has_circles: contigs.iter().any(Contig::is_circular),
            contigs,
            runs,
            file_bytes: header.file_bytes(),
            has_uracil: header.has_uracil,
        }
    }

    /// The FM-index of the reference followed by its reverse complement.
    ///
    /// # Panics
    /// If the genome was opened for [`Reads::Converted`](crate::Reads) alone.
    #[inline(always)]
    pub fn index(&self) -> &DnaIndex {
        self.index.as_ref().expect("the genome was opened for converted reads alone")
    }

    /// Its known variants and its mask, if it has any.
    pub fn known(&self) -> Option<&Known> {
        self.known.as_ref()
    }

    /// The pieces of known haplotypes, a contig each. [`Known::blocks`] tells where they lie.
    pub fn haplotypes(&self) -> Option<&Genome> {
        self.haplotypes.as_deref()
    }

    /// The FM-index of the same text with each G read as A, if it was built. It cannot extend a match to the right.
    #[inline(always)]
    pub fn converted_index(&self) -> Option<&DnaIndex> {
        self.converted.as_ref()
    }

    /// The length of the reference: all contigs and their overhangs.
    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The size of the index file.
    pub fn file_bytes(&self) -> u64 {
        self.file_bytes
    }

    /// Whether the FASTA file had U, which the reference holds as T.
    pub fn has_uracil(&self) -> bool {
        self.has_uracil
    }

    /// Whether any contig is circular.
    pub fn has_circles(&self) -> bool {
        self.has_circles
    }

    /// The reference, with base `i` at bit `2 * (i % 32)` of word `i / 32`, followed by at least 16 words of zeros.
    #[inline(always)]
    pub fn packed(&self) -> &[u64] {
        &self.packed
    }

    /// A base of the reference as a number. An ambiguous letter has a pseudo-random one.
    #[inline(always)]
    pub fn base(&self, position: u64) -> u8 {
        (self.packed[(position / 32) as usize] >> (2 * (position % 32))) as u8 & 3
    }

    /// The contigs, in the order of the FASTA file and of the reference. There is at least one.
    #[inline(always)]
    pub fn contigs(&self) -> &[Contig] {
        &self.contigs
    }

    /// The number of the contig that holds `position` of the reference; of the last one for a position past the end.
    #[inline(always)]
    pub fn contig_at(&self, position: u64) -> u32 {
        let undecided = self.contig_directory.undecided(position);
        if self.contigs.get(undecided.start).is_some_and(|contig| position < contig.end_with_overhang()) {
            return undecided.start as u32;
        }
        let ended = self.contigs[undecided.clone()].partition_point(|contig| contig.end_with_overhang() <= position);
        (undecided.start + ended).min(self.contigs.len() - 1) as u32
    }

    /// The runs that overlap `range` of the reference, in order and not cut to it.
    #[inline(always)]
    pub fn ambiguous_runs(&self, range: Range<u64>) -> &[AmbiguousRun] {
        let undecided = self.run_directory.undecided(range.start);
        if self.runs.get(undecided.start).is_none_or(|run| range.end <= run.start) {
            return &[];
        }
        self.runs_near(undecided, range)
    }

    fn runs_near(&self, undecided: Range<usize>, range: Range<u64>) -> &[AmbiguousRun] {
        let ended = self.runs[undecided.clone()].partition_point(|run| run.end() <= range.start);
        let later = &self.runs[undecided.start + ended..];
        &later[..later.iter().take_while(|run| run.start.max(range.start) < range.end).count()]
    }

    /// Replaces the contents of `letters` with the upper-case letters in `range` of the reference, cut at its end.
    pub fn letters(&self, range: Range<u64>, letters: &mut Vec<u8>) {
        let range = range.start..range.end.min(self.len());
        unpack_letters(&self.packed, self.ambiguous_runs(range.clone()), range, letters);
    }
}
