//! The 8-mers of one read, to scan a stretch of the reference for it.
//!
//! The packed reference has an 8-mer at every byte, that is at every fourth base. A scan finds each exact match of 11
//! bases or more, and one error spoils at most two of the 8-mers that it looks at.

use std::ops::Range;

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed;
use crate::sequence::query::Query;
use crate::sequence::reference::{Offset, Reference};
use crate::sequence::span::Strand;

pub(crate) const Q: usize = 8;
const STRIDE: usize = 4;
const GRAMS: usize = 1 << (2 * Q);
const MARKED_TOGETHER: usize = u64::BITS as usize;
/// Positions are kept in a hash table of this many bits, which stays in the first-level cache.
const SLOT_BITS: u32 = 11;
/// 2^16 over the golden ratio, for Fibonacci hashing.
const SLOT_FACTOR: u16 = 40_503;

struct Table {
    /// The serial number of the read that the table describes.
    owner: Option<u64>,
    alphabet: Alphabet,
    present: [u64; GRAMS / 64],
    /// The 8-mer at each position.
    grams: Vec<u16>,
    /// The last position whose 8-mer has each slot. Other entries are stale.
    positions: [u16; 1 << SLOT_BITS],
}

/// A table for each strand, filled when it is first asked for.
pub(crate) struct QGrams([Box<Table>; 2]);

/// The table of one strand of one read.
pub(crate) struct Scanner<'a>(&'a Table);

impl QGrams {
    pub fn new() -> Self {
        Self([(); 2].map(|()| {
            Box::new(Table {
                owner: None,
                alphabet: Alphabet::FULL,
                present: [0; GRAMS / 64],
                grams: Vec::new(),
                positions: [0; 1 << SLOT_BITS],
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
        const PER_WORD: usize = 16;
        for &gram in &self.grams {
            self.present[usize::from(gram) / 64] = 0;
        }
        let count = len.saturating_sub(Q - 1);
        self.grams.resize(count.next_multiple_of(PER_WORD), 0);
        for (first, grams) in (0..).step_by(PER_WORD).zip(self.grams.as_chunks_mut::<PER_WORD>().0) {
            let bases = self.alphabet.fold(packed::word_at(words, first));
            for (at, gram) in grams.iter_mut().enumerate() {
                *gram = (bases >> (2 * at)) as u16;
            }
        }
        self.grams.truncate(count);
        for (position, &gram) in self.grams.iter().enumerate() {
            self.present[usize::from(gram) / 64] |= 1 << (gram % 64);
            self.positions[slot(gram)] = position as u16;
        }
    }

    /// The last position of an 8-mer that is present.
    #[inline(always)]
    fn position(&self, gram: u16) -> usize {
        let last = usize::from(self.positions[slot(gram)]);
        self.grams[..=last].iter().rposition(|&other| other == gram).unwrap_or(last)
    }

    /// A bit for each of the first 64 8-mers of packed `bytes` that the read has too. A function of its own keeps the
    /// loop in registers.
    #[inline(never)]
    fn shared(&self, bytes: &[u8]) -> u64 {
        let pairs = bytes[..bytes.len().min(MARKED_TOGETHER + 1)].windows(2).rev();
        let grams = pairs.map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
        let mark = |marks: u64, gram: u16| 2 * marks + (self.present[usize::from(gram) / 64] >> (gram % 64) & 1);
        match self.alphabet.0 {
            None => grams.fold(0, mark),
            Some(_) => grams.map(|gram| self.alphabet.fold(gram.into()) as u16).fold(0, mark),
        }
    }
}

#[inline(always)]
fn slot(gram: u16) -> usize {
    usize::from(gram.wrapping_mul(SLOT_FACTOR) >> (u16::BITS - SLOT_BITS))
}

impl Scanner<'_> {
    /// The fewest errors with which the read can align across `window`.
    #[inline(always)]
    pub fn fewest_errors(&self, reference: &Reference<'_>, window: Range<Offset>) -> u32 {
        let bytes = bytes_of(reference, window).1;
        let stretches = (0..bytes.len()).step_by(MARKED_TOGETHER);
        let shared: u32 = stretches.map(|first| self.0.shared(&bytes[first..]).count_ones()).sum();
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
            let mut shared = self.0.shared(&bytes[first..]);
            while shared != 0 {
                let at = first + shared.trailing_zeros() as usize;
                shared &= shared - 1;
                let gram = self.0.alphabet.fold(u16::from_le_bytes([bytes[at], bytes[at + 1]]).into());
                let position = self.0.position(gram as u16);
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
