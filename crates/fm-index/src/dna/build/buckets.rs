//! Groups suffixes by their first bases.

use std::ops::{Range, RangeInclusive};

use astern_cpu::Level;
use rayon::prelude::*;

use super::plan::{Plan, STAGED_WORDS};
use super::suffix::{Packing, Prefix};
use super::text::{PREFIX_BITS, Text};
use crate::dna::packed::WORD_BASES;

/// A stretch of the text, and how many of its suffixes go to each bucket.
struct Segment {
    positions: Range<u64>,
    counts: Vec<u32>,
}

pub(super) struct Buckets<'a> {
    text: &'a Text,
    packing: Packing,
    prefix_bases: u32,
    segments: Vec<Segment>,
    /// The number of suffixes in each bucket.
    pub sizes: Vec<usize>,
}

impl<'a> Buckets<'a> {
    pub fn count(text: &'a Text, packing: Packing, plan: &Plan) -> Self {
        let (all, buckets) = (text.suffixes(), 1 << (2 * plan.prefix_bases));
        let starts: Vec<u64> = all.clone().step_by(plan.segment_len as usize).collect();
        let count_from = |start: u64| {
            let positions = start..all.end.min(start + plan.segment_len);
            let mut counts = vec![0; buckets];
            // A word holds the whole prefixes of the suffixes that start in its first half.
            for half in positions.clone().step_by(WORD_BASES as usize / 2) {
                let mut word = text.word_at(half);
                for _ in half..positions.end.min(half + WORD_BASES / 2) {
                    counts[(word >> (64 - 2 * plan.prefix_bases)) as usize] += 1;
                    word <<= 2;
                }
            }
            Segment { positions, counts }
        };
        let segments: Vec<_> = starts.into_par_iter().map(count_from).collect();
        let sizes = (0..buckets).map(|bucket| segments.iter().map(|part| part.counts[bucket] as usize).sum()).collect();
        Self { text, packing, prefix_bases: plan.prefix_bases, segments, sizes }
    }

    pub fn prefix(&self, bucket: usize) -> Prefix {
        Prefix { code: bucket, bases: self.prefix_bases }
    }

    /// The bounds with which a scan finds the suffixes of `buckets`.
    fn bounds(&self, buckets: Range<usize>) -> RangeInclusive<u64> {
        let shift = PREFIX_BITS - 2 * self.prefix_bases;
        (buckets.start as u64) << shift..=((buckets.end as u64) << shift) - 1
    }

    /// Visits the suffixes of one bucket, in no fixed order.
    pub fn for_each_in(&self, bucket: usize, mut visit: impl FnMut(u64)) {
        self.text.scan(self.text.suffixes(), self.bounds(bucket..bucket + 1), |position, word| {
            visit(bucket_and_suffix(self.packing, self.prefix_bases, position, word).1);
        });
    }

    /// Fills the start of `buffer` with the suffixes of `buckets`, one bucket after the other.
    pub fn gather(&self, buckets: Range<usize>, mut buffer: &mut [u64]) {
        let mut places: Vec<_> = self.segments.iter().map(|_| Vec::with_capacity(buckets.len())).collect();
        for bucket in buckets.clone() {
            for (segment, places) in self.segments.iter().zip(&mut places) {
                places.extend(buffer.split_off_mut(..segment.counts[bucket] as usize));
            }
        }
        self.segments.par_iter().zip(places).for_each(|(segment, mut places)| {
            Level::current().run(
                #[inline(always)]
                || self.gather_segment(segment, buckets.clone(), &mut places),
            );
        });
    }

    /// Writing each suffix to its place would miss the TLB, so suffixes wait in a small array for each bucket.
    #[inline(always)]
    fn gather_segment(&self, segment: &Segment, buckets: Range<usize>, places: &mut [&mut [u64]]) {
        let mut staged = vec![[0; STAGED_WORDS]; places.len()];
        let mut counts = vec![0u8; places.len()];
        let (staged, counts) = (&mut staged[..], &mut counts[..]);
        let (packing, prefix_bases) = (self.packing, self.prefix_bases);
        self.text.scan(
            segment.positions.clone(),
            self.bounds(buckets.clone()),
            #[inline(always)]
            |position, word| {
                let (bucket, suffix) = bucket_and_suffix(packing, prefix_bases, position, word);
                let slot = bucket - buckets.start;
                let count = usize::from(counts[slot]) % STAGED_WORDS;
                staged[slot][count] = suffix;
                counts[slot] = count as u8 + 1;
                if count + 1 == STAGED_WORDS {
                    let place = places[slot].split_off_mut(..STAGED_WORDS).expect("each suffix was counted");
                    place.copy_from_slice(&staged[slot]);
                }
            },
        );
        for (rest, staged) in places.iter_mut().zip(staged) {
            rest.copy_from_slice(&staged[..rest.len()]);
        }
    }
}

/// `word` is the base before `position` and the 31 from there on. The key is the bases after the prefix.
#[inline(always)]
fn bucket_and_suffix(packing: Packing, prefix_bases: u32, position: u64, word: u64) -> (usize, u64) {
    let suffix = packing.pack(word << (2 + 2 * prefix_bases), position, word >> 62);
    ((word << 2 >> (64 - 2 * prefix_bases)) as usize, suffix)
}
