//! A read and a stretch of the reference at one byte a base, for the alignments with gaps.

use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Bounds, Diagonal, Offset, Reference};

/// An N of the read, which equals no base.
const UNKNOWN: u8 = 4;
/// A position that no hit covers: an ambiguous letter, or one outside the contig.
pub(super) const BARRIER: u8 = 5;

#[derive(Default)]
pub(super) struct Window {
    /// The oriented read.
    pub read: Vec<u8>,
    pub targets: Vec<u8>,
}

impl Window {
    /// Takes `len` bases of a contig from the start of `diagonal`, going round the origin of a circular one.
    #[inline(always)]
    pub fn load(&mut self, query: &Query, diagonal: Diagonal, len: usize, bounds: Bounds, reference: &Reference<'_>) {
        let Diagonal { offset, strand } = diagonal;
        unpack(query.words(strand), 0, query.len(), &mut self.read);
        for (word, &mask) in query.unknown(strand).iter().enumerate() {
            packed::marked(mask).for_each(|base| self.read[word * WORD + base] = UNKNOWN);
        }
        unpack(reference.words, offset, len, &mut self.targets);
        reference.for_each_ambiguous(offset, len, |at| self.targets[at] = BARRIER);
        if offset < bounds.start || offset + len as Offset > bounds.end {
            self.mend_outside(offset, bounds, reference);
        }
    }

    #[cold]
    fn mend_outside(&mut self, offset: Offset, bounds: Bounds, reference: &Reference<'_>) {
        for (at, target) in (offset..).zip(&mut self.targets).filter(|(at, _)| !(bounds.start..bounds.end).contains(at))
        {
            let wrapped = (at - bounds.start).checked_rem_euclid(bounds.period).map(|rest| bounds.start + rest);
            *target = match wrapped {
                Some(at) if reference.is_plain(at, 1) => packed::base_at(reference.words, at as usize),
                _ => BARRIER,
            };
        }
    }
}

#[inline(always)]
fn unpack(words: &[u64], offset: Offset, len: usize, bases: &mut Vec<u8>) {
    bases.clear();
    for start in (0..len).step_by(WORD) {
        let word = packed::word_at(words, offset + start as Offset);
        bases.extend_from_slice(&std::array::from_fn::<u8, WORD, _>(|base| (word >> (2 * base)) as u8 & 3));
    }
    bases.truncate(len);
}
