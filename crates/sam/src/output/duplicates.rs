//! Duplicates by the rule of Picard's MarkDuplicates.
//!
//! An *end* is a read's contig, strand and unclipped 5' position. Within a library, pairs with the same two ends are
//! duplicates, and so are lone reads with the same end; the one with the best qualities stays. A lone read is also a
//! duplicate if a pair has that end. Sorting *signatures* brings each of these groups together, its best member first.

use astern_mapper::internal::{Alignment, Read};

use super::template::{Aligned, clips};
use crate::error::Error;
use crate::sort::{Keyed, Merge};

/// Library, an end, the pair's other end, how bad the qualities are, and the template's number.
pub(crate) const SIGNATURE_WORDS: usize = 5;
/// In place of the other end: this is the higher end of a pair, which is judged at its lower one.
const HIGHER_END: u64 = u64::MAX - 1;
/// In place of the other end: there is none. It sorts after all pairs.
const LONE: u64 = u64::MAX;
/// Picard leaves lower qualities out of a read's score, and caps the score.
const MIN_QUALITY: u8 = 15;
const MAX_SCORE: u32 = i16::MAX as u32 / 2;

#[inline(always)]
pub(crate) fn push_signatures(template: &Aligned, number: u64, out: &mut Keyed<SIGNATURE_WORDS>) {
    let library = template.read_group.map_or(0, |group| u64::from(group.library));
    let placed = |i: usize| {
        let (read, alignment) = template.reads[i].zip(template.alignments.reads[i].first())?;
        Some((end(alignment, clips(template.store.cigar(alignment))), score(read)))
    };
    let mut push = |end, other_end, score: u32| out.push([library, end, other_end, u64::from(!score), number], 0);
    match (placed(0), placed(1)) {
        (Some((first, first_score)), Some((second, second_score))) => {
            push(first.min(second), first.max(second), first_score + second_score);
            push(first.max(second), HIGHER_END, 0);
        }
        (Some((end, score)), None) | (None, Some((end, score))) => push(end, LONE, score),
        (None, None) => {}
    }
}

#[inline(always)]
fn end(alignment: &Alignment, [left_clip, right_clip]: [u32; 2]) -> u64 {
    // Before a contig's start this wraps, which keeps different ends apart all the same.
    let position = if alignment.reverse { alignment.end + right_clip } else { alignment.start.wrapping_sub(left_clip) };
    u64::from(alignment.contig) << 33 | u64::from(position) << 1 | u64::from(alignment.reverse)
}

#[inline(always)]
fn score(read: Read) -> u32 {
    let counted = |&quality: &u8| if quality >= b'!' + MIN_QUALITY { u32::from(quality - b'!') } else { 0 };
    read.qualities.iter().map(counted).sum::<u32>().min(MAX_SCORE)
}

/// One bit for each template.
#[derive(Default)]
pub(crate) struct Duplicates(Vec<u64>);

impl Duplicates {
    pub fn find(mut signatures: Merge<SIGNATURE_WORDS>) -> Result<Self, Error> {
        let (mut duplicates, mut previous) = (Self::default(), None);
        while signatures.next(|[library, end, other_end, _, number], _| {
            let is_duplicate = match previous.replace(([library, end], other_end)) {
                Some((place, previous_other)) if place == [library, end] => {
                    other_end == LONE || (other_end == previous_other && other_end != HIGHER_END)
                }
                _ => false,
            };
            if is_duplicate {
                duplicates.insert(number);
            }
        })? {}
        Ok(duplicates)
    }

    fn insert(&mut self, template: u64) {
        let word = (template / 64) as usize;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (template % 64);
    }

    pub fn contains(&self, template: u64) -> bool {
        self.0.get((template / 64) as usize).is_some_and(|word| word >> (template % 64) & 1 != 0)
    }
}
