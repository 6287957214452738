//! Compares a read with the reference along a diagonal, 32 bases at a time.

use astern_genome::{Snp, SnpTable};

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};
use crate::sequence::span::Span;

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
