//! The genome as the mapper looks at it: compared with a read along a diagonal.

use astern_cpu::prefetch;
use astern_genome::{Genome, Known, Snp, SnpTable};

use crate::sequence::conversion::Alphabet;
use crate::sequence::hash::mix;
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::span::{Span, Strand};

/// Bases in a cache line.
const LINE: Offset = 256;
/// A diagonal with a mismatch in this many bases is mostly chance. No haplotype has SNPs so dense.
const HOPELESS_ONE_IN: usize = 3;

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
    snps: Option<&'g SnpTable>,
    has_mask: bool,
}

impl<'g> Reference<'g> {
    pub fn new(genome: &'g Genome) -> Self {
        let (known, len, has_circles) = (genome.known(), genome.len() as Offset, genome.has_circles());
        let snps = known.map(Known::snps).filter(|snps| !snps.is_empty());
        Self {
            genome,
            words: genome.packed(),
            len,
            has_circles,
            known,
            snps,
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
        prefetch(self.words, ((offset + len as Offset) >> 5) as usize + 1);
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

    /// Marks which of the 32 bases of the oriented read from `at` on differ from the reference. It knows nothing of contig ends, Ns or the read's end.
    #[inline(always)]
    pub fn differences(&self, query: &Query, alphabet: Alphabet, diagonal: Diagonal, at: usize) -> u64 {
        let bases = packed::word_at(query.words(diagonal.strand), at as i64);
        let offset = diagonal.offset + at as Offset;
        let marks = alphabet.differences(bases, packed::word_at(self.words, offset));
        match self.snps {
            Some(snps) if marks != 0 => marks & !known_alleles(snps, bases, offset),
            _ => marks,
        }
    }

    /// Visits the number and the [`Self::differences`] of some words of the oriented read.
    #[inline(always)]
    fn for_each_word(
        &self,
        query: &Query,
        alphabet: Alphabet,
        diagonal: Diagonal,
        numbers: std::ops::Range<usize>,
        mut visit: impl FnMut(usize, u64),
    ) {
        let first = ((diagonal.offset >> 5) as usize).wrapping_add(numbers.start);
        let words = self.words.get(first..).and_then(|words| words.get(..=numbers.len()));
        // The usual case needs no test within the loop.
        if let (Some(words), None, None) = (words, alphabet.0, self.snps) {
            let read = &query.words(diagonal.strand)[numbers.clone()];
            for (at, &bases) in read.iter().enumerate() {
                let reference = packed::funnel(words[at], words[at + 1], diagonal.offset);
                visit(numbers.start + at, packed::differences(bases, reference));
            }
        } else {
            for number in numbers {
                visit(number, self.differences(query, alphabet, diagonal, number * WORD));
            }
        }
    }

    /// Visits each known SNP that a span of the oriented read has, with its position there.
    #[inline(always)]
    pub fn for_each_known_allele(
        &self,
        query: &Query,
        diagonal: Diagonal,
        span: Span,
        mut visit: impl FnMut(usize, Snp),
    ) {
        let Some(snps) = self.snps else { return };
        snps.for_each_in(self.clamped(diagonal.offset + span.start() as Offset, span.len()), |snp| {
            let position = (snp.position() as Offset - diagonal.offset) as usize;
            if packed::base_at(query.words(diagonal.strand), position) == snp.base() {
                visit(position, snp);
            }
        });
    }

    /// A quick count of the whole read's mismatches, which knows nothing of contig ends and Ns.
    #[inline(always)]
    pub fn count_mismatches(&self, query: &Query, diagonal: Diagonal) -> u32 {
        let (alphabet, mut count, mut last) = (query.alphabet(diagonal.strand), 0, 0);
        self.plain().for_each_word(
            query,
            alphabet,
            diagonal,
            0..query.words(diagonal.strand).len(),
            #[inline(always)]
            |_, marks| {
                (count, last) = (count + marks.count_ones(), marks);
            },
        );
        count -= (last & !packed::first_bases((query.len() + WORD - 1) % WORD + 1)).count_ones();
        // One look at the SNPs for the whole read, and none for a diagonal that they could not redeem.
        if self.has_snps() && count > 0 && count as usize * HOPELESS_ONE_IN < query.len() {
            self.for_each_known_allele(query, diagonal, Span::new(0, query.len()), |_, _| {
                count = count.saturating_sub(1)
            });
        }
        count
    }

    /// The same for a span of the oriented read.
    #[inline(always)]
    pub fn count_in_span(&self, query: &Query, diagonal: Diagonal, span: Span) -> u32 {
        let (alphabet, mut count, mut at) = (query.alphabet(diagonal.strand), 0, span.start());
        while at < span.end() {
            count +=
                (self.differences(query, alphabet, diagonal, at) & packed::first_bases(span.end() - at)).count_ones();
            at += WORD;
        }
        count
    }

    /// Visits the positions in a span of the oriented read that do not match. An N on either side never matches.
    #[inline(always)]
    pub fn for_each_mismatch(&self, query: &Query, diagonal: Diagonal, span: Span, visit: impl FnMut(usize)) {
        self.for_each_difference(query, query.alphabet(diagonal.strand), diagonal, span, visit);
    }

    /// The same in any alphabet.
    #[inline(always)]
    pub fn for_each_difference(
        &self,
        query: &Query,
        alphabet: Alphabet,
        diagonal: Diagonal,
        span: Span,
        mut visit: impl FnMut(usize),
    ) {
        let unknown = query.unknown(diagonal.strand);
        let is_plain = self.is_plain(diagonal.offset + span.start() as Offset, span.len());
        let is_clean = is_plain && unknown.is_empty();
        let mut wanted = !packed::first_bases(span.start() % WORD);
        self.for_each_word(
            query,
            alphabet,
            diagonal,
            span.start() / WORD..span.end().div_ceil(WORD),
            #[inline(always)]
            |index, mut marks| {
                let first = index * WORD;
                if !is_clean {
                    marks |= unknown.get(index).copied().unwrap_or(0)
                        | self.ambiguous_marks(diagonal.offset + first as Offset);
                }
                marks &= std::mem::replace(&mut wanted, u64::MAX) & packed::first_bases(span.end() - first);
                for base in packed::marked(marks) {
                    visit(first + base);
                }
            },
        );
    }

    #[cold]
    fn ambiguous_marks(&self, offset: Offset) -> u64 {
        let mut marks = 0;
        self.for_each_ambiguous(offset, WORD, |base| marks |= 1 << (2 * base));
        marks
    }

    #[inline(always)]
    fn clamped(&self, offset: Offset, len: usize) -> std::ops::Range<u64> {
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

/// Marks those of 32 bases that are known SNPs, if they lie at `offset`.
#[inline(never)]
fn known_alleles(snps: &SnpTable, bases: u64, offset: Offset) -> u64 {
    let mut marks = 0;
    snps.for_each_in(offset.max(0) as u64..(offset + WORD as Offset).max(0) as u64, |snp| {
        let shift = 2 * (snp.position() as Offset - offset);
        marks |= u64::from(bases >> shift & 3 == u64::from(snp.base())) << shift;
    });
    marks
}
