//! The 8-mers of one read, to scan a stretch of the reference for it.
//!
//! The packed reference has an 8-mer at every byte, that is at every fourth base. A scan finds each exact match of 11
//! bases or more, and one error spoils at most two of the 8-mers that it looks at.

use std::ops::Range;

use astern_cpu::Level;

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed;
use crate::sequence::query::Query;
use crate::sequence::reference::{Offset, Reference};
use crate::sequence::span::Strand;
use crate::sequence::vector::{self, SHORTS};

pub(crate) const Q: usize = 8;
const STRIDE: usize = 4;
const GRAMS: usize = 1 << (2 * Q);
const MARKED_TOGETHER: usize = u64::BITS as usize;

struct Table {
    level: Level,
    /// The serial number of the read that the table describes.
    owner: Option<u64>,
    alphabet: Alphabet,
    /// The 8-mer at each position, and then others up to a whole vector.
    grams: Vec<[u16; SHORTS]>,
    /// Each 8-mer of the read has `entries.start` plus its last position. Lower entries are of earlier reads, so nothing
    /// needs clearing.
    last: [u16; GRAMS],
    entries: Range<u16>,
}

/// A table for each strand, filled when it is first asked for.
pub(crate) struct QGrams([Box<Table>; 2]);

/// The table of one strand of one read.
pub(crate) struct Scanner<'a>(&'a Table);

impl QGrams {
    pub fn new(level: Level) -> Self {
        Self([(); 2].map(|()| {
            Box::new(Table {
                level,
                owner: None,
                alphabet: Alphabet::FULL,
                grams: Vec::new(),
                last: [0; GRAMS],
                entries: 1..1,
            })
        }))
    }

    #[inline(always)]
    pub fn of(&mut self, query: &Query, strand: Strand) -> Scanner<'_> {
        let table = &mut *self.0[strand as usize];
        if table.owner != Some(query.serial) {
            table.alphabet = query.alphabet(strand);
            table.fill(query.words(strand), query.len());
            table.owner = Some(query.serial);
        }
        Scanner(table)
    }
}

impl Table {
    #[inline(always)]
    fn fill(&mut self, words: &[u64], len: usize) {
        let count = len.saturating_sub(Q - 1) as u16;
        if self.entries.end.checked_add(count).is_none() {
            self.last.fill(0);
            self.entries.end = 1;
        }
        self.entries = self.entries.end..self.entries.end + count;
        self.grams.resize(self.entries.len().div_ceil(SHORTS), [0; SHORTS]);
        for (number, grams) in self.grams.iter_mut().enumerate() {
            *grams = vector::grams_of(self.level, self.alphabet.fold(packed::word_at(words, (number * SHORTS) as i64)));
        }
        self.enter();
    }

    /// This loop and the next are functions of their own, which keeps them in registers.
    #[inline(never)]
    fn enter(&mut self) {
        for (position, &gram) in self.grams.as_flattened()[..self.entries.len()].iter().enumerate() {
            self.last[usize::from(gram)] = self.entries.start + position as u16;
        }
    }

    /// Folds over the 8-mers of packed `bytes`, the last first, whether the read has them.
    #[inline(never)]
    fn fold(&self, bytes: &[u8], add: impl Fn(u64, u64) -> u64) -> u64 {
        let grams = bytes.windows(2).rev().map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
        let add = |sum, gram| add(sum, u64::from(self.entries.start - 1 < self.last[usize::from(gram)]));
        match self.alphabet.0 {
            None => grams.fold(0, add),
            Some(_) => grams.map(|gram| self.alphabet.fold(gram.into()) as u16).fold(0, add),
        }
    }
}

impl Scanner<'_> {
    /// The fewest errors with which the read can align across `window`.
    #[inline(always)]
    pub fn fewest_errors(&self, reference: &Reference<'_>, window: Range<Offset>) -> u32 {
        let bytes = bytes_of(reference, window).1;
        let shared = self.0.fold(bytes, |count, is_shared| count + is_shared) as u32;
        (bytes.len().saturating_sub(1) as u32 - shared).div_ceil((Q / STRIDE) as u32)
    }

    /// Visits the diagonal and the read position of each 8-mer that `window` shares with the read, once for a run on
    /// one diagonal.
    #[inline(always)]
    pub fn for_each_match(
        &self,
        reference: &Reference<'_>,
        window: Range<Offset>,
        mut visit: impl FnMut(Offset, usize),
    ) {
        let ((start, bytes), mut previous) = (bytes_of(reference, window), Offset::MIN);
        for first in (0..bytes.len()).step_by(MARKED_TOGETHER) {
            let marked = &bytes[first..bytes.len().min(first + MARKED_TOGETHER + 1)];
            let mut shared = self.0.fold(marked, |marks, is_shared| marks + marks + is_shared);
            while shared != 0 {
                let at = first + shared.trailing_zeros() as usize;
                shared &= shared - 1;
                let gram = self.0.alphabet.fold(u16::from_le_bytes([bytes[at], bytes[at + 1]]).into());
                let position = usize::from(self.0.last[usize::from(gram as u16)] - self.0.entries.start);
                let diagonal = start + (at * STRIDE) as Offset - position as Offset;
                if std::mem::replace(&mut previous, diagonal) != diagonal {
                    visit(diagonal, position);
                }
            }
        }
    }
}

/// The offset of the first whole byte of a window of the packed reference, and all those bytes.
#[inline(always)]
fn bytes_of<'g>(reference: &Reference<'g>, window: Range<Offset>) -> (Offset, &'g [u8]) {
    let bytes: &[u8] = bytemuck::cast_slice(reference.words);
    let first = (window.start.clamp(0, reference.len) as usize).div_ceil(STRIDE);
    let last = (window.end.clamp(0, reference.len) as usize / STRIDE).max(first);
    ((first * STRIDE) as Offset, &bytes[first..last])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::Read;
    use crate::tests::random::Rng;

    #[test]
    fn no_earlier_read_shows_in_a_scan_even_after_the_entries_wrap() {
        let mut rng = Rng::new(1);
        let contig = rng.bases(600);
        let (genome, level) = (crate::tests::genome(&[&contig]), Level::current());
        let (reference, mut qgrams, mut query) = (Reference::new(&genome, level), QGrams::new(level), Query::default());
        for serial in 0..1500 {
            let (offset, len) = (rng.below(300), rng.below(300));
            let read = rng.substituted(&contig[offset..offset + len], 12).repeat(1 + serial % 2);
            query.set(Read { bases: &read, qualities: &[] }, 6, level);
            query.serial = serial as u64;
            let shared = |at: usize| {
                let position = read.windows(Q).rposition(|gram| gram == &contig[at..at + Q])?;
                Some((at as Offset - position as Offset, position))
            };
            let mut expected: Vec<_> = (100..=500 - Q).step_by(STRIDE).filter_map(shared).collect();
            let (scanner, mut found) = (qgrams.of(&query, Strand::Forward), Vec::new());
            assert_eq!(scanner.fewest_errors(&reference, 100..500), (99 - expected.len() as u32).div_ceil(2));
            scanner.for_each_match(&reference, 100..500, |diagonal, position| found.push((diagonal, position)));
            expected.dedup_by_key(|found| found.0);
            assert_eq!(found, expected, "read {serial}");
        }
    }
}
