//! The 8-mers of one read, to scan a stretch of the reference for it.
//!
//! The packed reference has an 8-mer at every byte, that is at every fourth base. A scan finds each exact match of 11
//! bases or more, and one error spoils at most two of the 8-mers that it looks at.

use std::ops::Range;

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Offset, Reference};
use crate::sequence::span::Strand;

pub(crate) const Q: usize = 8;
const STRIDE: usize = 4;
const GRAMS: usize = 1 << (2 * Q);

struct Table {
    /// The serial number of the read that the table describes.
    owner: Option<u64>,
    alphabet: Alphabet,
    present: [u64; GRAMS / 64],
    /// A position of each 8-mer that is present. Other entries are stale.
    positions: [u16; GRAMS],
}

/// A table for each strand, filled when it is first asked for.
pub(crate) struct QGrams([Box<Table>; 2]);

/// The table of one strand of one read.
pub(crate) struct Scanner<'a>(&'a Table);

impl QGrams {
    pub fn new() -> Self {
        Self([(); 2].map(|()| {
            Box::new(Table { owner: None, alphabet: Alphabet::FULL, present: [0; GRAMS / 64], positions: [0; GRAMS] })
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
        const PER_WORD: usize = WORD - Q;
        self.present.fill(0);
        let count = len.saturating_sub(Q - 1);
        for first in (0..count).step_by(PER_WORD) {
            let mut bases = self.alphabet.fold(packed::word_at(words, first as i64));
            for position in first..count.min(first + PER_WORD) {
                let gram = usize::from(bases as u16);
                self.present[gram / 64] |= 1 << (gram % 64);
                self.positions[gram] = position as u16;
                bases >>= 2;
            }
        }
    }

    #[inline(always)]
    fn has(&self, gram: usize) -> bool {
        self.present[gram / 64] >> (gram % 64) & 1 != 0
    }
}

impl Scanner<'_> {
    /// The fewest errors with which the read can align across `window`.
    #[inline(always)]
    pub fn fewest_errors(&self, reference: &Reference<'_>, window: Range<Offset>) -> u32 {
        let missing: u32 = grams(reference, window, self.0.alphabet).1.map(|gram| u32::from(!self.0.has(gram))).sum();
        missing.div_ceil((Q / STRIDE) as u32)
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
        let (first, grams) = grams(reference, window, self.0.alphabet);
        let mut previous = Offset::MIN;
        for (index, gram) in grams.enumerate() {
            if self.0.has(gram) {
                let position = usize::from(self.0.positions[gram]);
                let diagonal = first + (index * STRIDE) as Offset - position as Offset;
                if std::mem::replace(&mut previous, diagonal) != diagonal {
                    visit(diagonal, position);
                }
            }
        }
    }
}

/// The offset of the first 8-mer of a window, and all of them.
#[inline(always)]
fn grams<'g>(
    reference: &Reference<'g>,
    window: Range<Offset>,
    alphabet: Alphabet,
) -> (Offset, impl Iterator<Item = usize> + 'g) {
    let bytes: &[u8] = bytemuck::cast_slice(reference.words);
    let first = (window.start.clamp(0, reference.len) as usize).div_ceil(STRIDE);
    let last = (window.end.clamp(0, reference.len) as usize / STRIDE).max(first);
    let grams = bytes[first..last]
        .windows(2)
        .map(move |pair| usize::from(alphabet.fold(u16::from_le_bytes([pair[0], pair[1]]).into()) as u16));
    ((first * STRIDE) as Offset, grams)
}
