//! Alignments that a caller owns.

use std::fmt;
use std::sync::Arc;

use astern_record::{Alignment, Alignments, CigarOp, Conversion, Role};

use crate::api::index::Index;

/// The strand of a contig that a read matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strand {
    /// The read matches the contig as it is written.
    Forward,
    /// The read's reverse complement does.
    Reverse,
}

/// A kind of step in a [`Cigar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// `M`: bases of the read over bases of the contig, equal or not.
    Match,
    /// `I`: bases that only the read has.
    Insertion,
    /// `D`: bases that only the contig has.
    Deletion,
    /// `S`: an end of the read that does not align.
    SoftClip,
}

/// The steps of an alignment along the forward strand. It is displayed as in SAM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cigar(Vec<CigarOp>);

impl Cigar {
    /// Each step and its length in bases.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Operation};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let read = [&contig[..30], &contig[33..]].concat();
    /// let cigar = Aligner::new(&index).map(&read)?.remove(0).cigar;
    /// assert_eq!(cigar.operations().nth(1), Some((Operation::Deletion, 3)));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn operations(&self) -> impl ExactSizeIterator<Item = (Operation, u32)> + '_ {
        self.0.iter().map(|op| {
            let operation = match op.kind() {
                CigarOp::MATCH => Operation::Match,
                CigarOp::INSERTION => Operation::Insertion,
                CigarOp::DELETION => Operation::Deletion,
                _ => Operation::SoftClip,
            };
            (operation, op.length())
        })
    }
}

impl fmt::Display for Cigar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|op| write!(formatter, "{}{}", op.length(), char::from(op.letter())))
    }
}

/// Where a read, or a part of it, aligns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mapping {
    /// The contig's name.
    pub contig: Arc<str>,
    /// Its place in [`Index::contigs`].
    pub contig_index: usize,
    /// The first aligned base of the contig, from 0.
    pub start: u64,
    /// One past the last aligned base of the contig.
    pub end: u64,
    /// The strand.
    pub strand: Strand,
    /// The alignment, with soft clips.
    pub cigar: Cigar,
    /// The odds against a wrong place, in Phred units from 0 to 60.
    pub mapq: u8,
    /// The alignment score (SAM's `AS`).
    pub score: i32,
    /// Mismatched, inserted and deleted bases (SAM's `NM`).
    pub edit_distance: u32,
    /// Whether it is the read's main alignment. The others are further parts of a split read, or secondary.
    pub is_primary: bool,
    /// Whether it is another placement of the read. Only `all_alignments` and a guaranteed search give those.
    pub is_secondary: bool,
    /// The score of the best other placement that was seen, or 0 (SAM's `XS`).
    pub runner_up_score: i32,
    /// The reference's bases where the read differs (SAM's `MD`).
    pub md: String,
    /// What the read has undergone, if it is a converted one.
    pub conversion: Option<Conversion>,
}

/// The mappings of a pair.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PairMappings {
    /// Those of the first read, the primary one first. None if it is unmapped.
    pub first: Vec<Mapping>,
    /// Those of the second read.
    pub second: Vec<Mapping>,
    /// Whether the two primary mappings lie as the library's pairs do.
    pub is_proper: bool,
}

/// Copies the alignments of one read that would be records of their own.
pub(crate) fn of_read(read: &[Alignment], all: &Alignments, index: &Index) -> Vec<Mapping> {
    let parts = read.iter().filter(|alignment| alignment.role != Role::Alternative);
    let mapping = |alignment: &Alignment| Mapping {
        contig: Arc::clone(&index.names[alignment.contig as usize]),
        contig_index: alignment.contig as usize,
        start: alignment.start.into(),
        end: alignment.end.into(),
        strand: if alignment.reverse { Strand::Reverse } else { Strand::Forward },
        cigar: Cigar(all.cigar(alignment).to_vec()),
        mapq: alignment.mapq,
        score: alignment.score,
        edit_distance: alignment.edits,
        is_primary: alignment.role == Role::Primary,
        is_secondary: alignment.role == Role::Secondary,
        runner_up_score: alignment.runner_up_score,
        md: String::from_utf8_lossy(all.md(alignment)).into_owned(),
        conversion: alignment.conversion,
    };
    parts.map(mapping).collect()
}
