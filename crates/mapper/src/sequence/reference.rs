//! The genome as the mapper looks at it: contigs laid end to end, and the diagonals along them.

use astern_cpu::{Level, prefetch};
use astern_genome::{Genome, Known, SnpTable};

use crate::sequence::hash::mix;
use crate::sequence::packed::{self, TWO_WORDS, WORD};
use crate::sequence::query::Query;
use crate::sequence::span::Strand;

/// Bases in a cache line.
const LINE: Offset = 256;

/// A position in the genome's contigs laid end to end. Signed, since a read may hang over the start.
pub(crate) type Offset = i64;

/// An ungapped placement: the oriented read with its first base at `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Diagonal {
    pub offset: Offset,
    pub strand: Strand,
}

impl Diagonal {
    /// Orders equal placements by a hash of the read's 5' end. Copies of a molecule thus choose alike whatever their
    /// errors and lengths, and molecules that start elsewhere spread evenly.
    #[inline(always)]
    pub fn tie_break(self, query: &Query) -> u64 {
        let five_prime = self.offset + if self.strand == Strand::Forward { 0 } else { query.len() as Offset };
        mix(query.salt ^ (2 * five_prime + self.strand as Offset) as u64)
    }
}

/// Where a contig lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub start: Offset,
    /// Includes the copy of its first bases that follows a circular contig.
    pub end: Offset,
    /// The length of a circular contig; 0 for a linear one.
    pub period: Offset,
}

#[derive(Clone, Copy)]
pub(crate) struct Reference<'g> {
    pub genome: &'g Genome,
    pub words: &'g [u64],
    pub len: Offset,
    pub has_circles: bool,
    /// Its variants and its mask. A known SNP matches, and a masked base is as an N.
    pub known: Option<&'g Known>,
    pub(super) snps: Option<&'g SnpTable>,
    has_mask: bool,
    pub(super) level: Level,
}

impl<'g> Reference<'g> {
    pub fn new(genome: &'g Genome, level: Level) -> Self {
        let (known, len, has_circles) = (genome.known(), genome.len() as Offset, genome.has_circles());
        let snps = known.map(Known::snps).filter(|snps| !snps.is_empty());
        Self {
            genome,
            words: genome.packed(),
            len,
            has_circles,
            known,
            snps,
            level,
            has_mask: known.is_some_and(|known| !known.masked(0..u64::MAX).is_empty()),
        }
    }

    /// The reference as the FASTA file has it, which records are written against.
    #[inline(always)]
    pub fn plain(self) -> Self {
        Self { known: None, snps: None, has_mask: false, ..self }
    }

    #[inline(always)]
    pub fn has_snps(&self) -> bool {
        self.snps.is_some()
    }

    /// The contig at `offset`, or the nearest one.
    #[inline(always)]
    pub fn contig_at(&self, offset: Offset) -> u32 {
        self.genome.contig_at(offset.clamp(0, self.len - 1) as u64)
    }

    /// The contigs that `len` bases from `offset` lie in.
    #[inline(always)]
    pub fn contigs_under(&self, offset: Offset, len: usize) -> std::ops::Range<u32> {
        let (first, last) = (self.contig_at(offset), offset + len as Offset - 1);
        first..1 + if last < self.bounds(first).end { first } else { self.contig_at(last) }
    }

    #[inline(always)]
    pub fn bounds(&self, contig: u32) -> Bounds {
        let contig = &self.genome.contigs()[contig as usize];
        let (start, len) = (contig.start() as Offset, contig.len() as Offset);
        Bounds {
            start,
            end: start + len + contig.overhang() as Offset,
            period: if contig.is_circular() { len } else { 0 },
        }
    }

    /// Of the two diagonals that put a read at one place of a circular contig, the one that holds more of the read.
    pub fn unrolled(&self, diagonal: Diagonal, anchor: Offset, read_len: usize) -> Diagonal {
        let Bounds { start, end, period } = self.bounds(self.contig_at(anchor));
        let inside = |offset: Offset| (offset + read_len as Offset).min(end) - offset.max(start);
        let choices = [diagonal.offset + period, diagonal.offset, diagonal.offset - period];
        Diagonal {
            offset: choices.into_iter().max_by_key(|&offset| inside(offset)).unwrap_or(diagonal.offset),
            ..diagonal
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, offset: Offset, len: usize) {
        prefetch(self.words, (offset >> 5) as usize);
        prefetch(self.words, ((offset >> 5) as usize).wrapping_add(len.next_multiple_of(TWO_WORDS) / WORD));
        if let Some(snps) = self.snps {
            let (words, place) = snps.place_of(offset.max(0) as u64);
            prefetch(words, place);
        }
    }

    #[inline(always)]
    pub fn prefetch_all(&self, window: std::ops::Range<Offset>) {
        for offset in (window.start..window.end + LINE).step_by(LINE as usize) {
            prefetch(self.words, (offset >> 5) as usize);
        }
    }

    #[inline(always)]
    pub(super) fn clamped(&self, offset: Offset, len: usize) -> std::ops::Range<u64> {
        offset.clamp(0, self.len) as u64..(offset + len as Offset).clamp(0, self.len) as u64
    }

    /// Whether `len` bases from `offset` are all A, C, G or T, and none is masked.
    #[inline(always)]
    pub fn is_plain(&self, offset: Offset, len: usize) -> bool {
        self.genome.ambiguous_runs(self.clamped(offset, len)).is_empty() && self.masked(offset, len).is_empty()
    }

    #[inline(always)]
    fn masked(&self, offset: Offset, len: usize) -> &[[u64; 2]] {
        self.known.filter(|_| self.has_mask).map_or(&[], |known| known.masked(self.clamped(offset, len)))
    }

    #[inline(always)]
    pub fn is_masked(&self, offset: Offset) -> bool {
        !self.masked(offset, 1).is_empty()
    }

    /// Visits each ambiguous or masked one of `len` bases from `offset`, by its distance from there.
    pub fn for_each_ambiguous(&self, offset: Offset, len: usize, mut visit: impl FnMut(usize)) {
        let range = self.clamped(offset, len);
        let runs = self.genome.ambiguous_runs(range.clone()).iter().map(|run| [run.start, run.end()]);
        for [start, end] in runs.chain(self.masked(offset, len).iter().copied()) {
            for position in start.max(range.start)..end.min(range.end) {
                visit((position as Offset - offset) as usize);
            }
        }
    }

    /// The letter that the FASTA has at `offset`, in upper case.
    #[inline(always)]
    pub fn letter(&self, offset: Offset) -> u8 {
        match self.genome.ambiguous_runs(self.clamped(offset, 1)) {
            [run, ..] => run.letter,
            [] => b"ACGT"[usize::from(packed::base_at(self.words, offset as usize))],
        }
    }
}
