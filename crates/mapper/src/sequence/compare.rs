//! Compares a read with the reference along a diagonal, 32 or 64 bases at a time.

use astern_genome::{Snp, SnpTable};

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed::{self, TWO_WORDS, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};
use crate::sequence::span::Span;
use crate::sequence::vector;

/// A diagonal with a mismatch in this many bases is mostly chance. No haplotype has SNPs so dense.
const HOPELESS_ONE_IN: usize = 3;

impl Reference<'_> {
    /// Marks which of the 32 bases of the oriented read from `at` on differ from the reference. It knows nothing of
    /// contig ends, Ns or the read's end.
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

    /// Visits the differences in a span of the oriented read, without regard to Ns and known SNPs: a position, and a bit
    /// for each of the 64 bases from there on.
    #[inline(always)]
    fn for_each_word_of_differences(
        &self,
        query: &Query,
        (alphabet, diagonal, span): (Alphabet, Diagonal, Span),
        mut visit: impl FnMut(usize, u64),
    ) {
        let (mut first, mut wanted) = (span.start() / TWO_WORDS * TWO_WORDS, u64::MAX << (span.start() % TWO_WORDS));
        let mut read = query.words(diagonal.strand).get(first / WORD..).unwrap_or_default();
        let words = self.words.get(((diagonal.offset >> 5) as usize).wrapping_add(first / WORD)..);
        // A converted read, and one that hangs over an end, take the slower way.
        let mut words = words.filter(|_| alphabet.0.is_none()).unwrap_or_default();
        while first < span.end() {
            let bits = if let (Some(bases), Some(others)) = (read.first_chunk(), words.first_chunk()) {
                (read, words) = (&read[2..], &words[2..]);
                vector::differing(self.level, bases, others, diagonal.offset)
            } else {
                self.word_of_differences(query, alphabet, diagonal, first)
            };
            visit(first, bits & wanted & packed::first_bits(span.end() - first));
            (first, wanted) = (first + TWO_WORDS, u64::MAX);
        }
    }

    #[inline(never)]
    fn word_of_differences(&self, query: &Query, alphabet: Alphabet, diagonal: Diagonal, first: usize) -> u64 {
        let marks = |at| self.plain().differences(query, alphabet, diagonal, at);
        packed::condensed([marks(first), marks(first + WORD)])
    }

    /// The same for the mismatches. An N on either side never matches, and a known SNP does.
    #[inline(always)]
    pub fn for_each_word_of_mismatches(
        &self,
        query: &Query,
        line @ (_, diagonal, span): (Alphabet, Diagonal, Span),
        mut visit: impl FnMut(usize, u64),
    ) {
        let is_plain = self.is_plain(diagonal.offset + span.start() as Offset, span.len());
        let is_clean = is_plain & query.unknown(diagonal.strand).is_empty();
        self.for_each_word_of_differences(
            query,
            line,
            #[inline(always)]
            |first, bits| {
                let is_right = is_clean & (!self.has_snps() || bits == 0);
                visit(first, if is_right { bits } else { self.corrected(query, diagonal, (first, span), bits) })
            },
        );
    }

    /// The differences of the bases from `first` on that lie in `span`, less the known SNPs and with the Ns.
    #[inline(never)]
    fn corrected(&self, query: &Query, diagonal: Diagonal, (first, span): (usize, Span), mut bits: u64) -> u64 {
        let part = Span::new(first.max(span.start()), span.end().min(first + TWO_WORDS));
        self.for_each_known_allele(query, diagonal, part, |position, _| bits &= !(1 << (position - first)));
        let lead = part.start() - first;
        if let Some(&unknown) = query.unknown(diagonal.strand).as_chunks().0.get(first / TWO_WORDS) {
            bits |= packed::condensed(unknown) & packed::first_bits(part.len()) << lead;
        }
        self.for_each_ambiguous(diagonal.offset + part.start() as Offset, part.len(), |base| {
            bits |= 1 << (lead + base)
        });
        bits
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
        let (whole, mut count) = ((query.alphabet(diagonal.strand), diagonal, Span::new(0, query.len())), 0);
        self.for_each_word_of_differences(
            query,
            whole,
            #[inline(always)]
            |_, bits| count += bits.count_ones(),
        );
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
        loop {
            let marks = self.differences(query, alphabet, diagonal, at);
            if span.end() - at < WORD {
                return count + (marks & packed::first_bases(span.end() - at)).count_ones();
            }
            (count, at) = (count + marks.count_ones(), at + WORD);
        }
    }

    /// Visits the positions in a span of the oriented read that do not match.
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
        self.for_each_word_of_mismatches(
            query,
            (alphabet, diagonal, span),
            #[inline(always)]
            |first, mut bits| {
                while bits != 0 {
                    visit(first + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            },
        );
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
