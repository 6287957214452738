//! Groups suffixes by their first bases.

use std::ops::{Range, RangeInclusive};

use astern_cpu::Level;
use rayon::prelude::*;

use super::plan::Plan;
use super::suffix::{Packing, Prefix};
use super::text::{PREFIX_BITS, Text};
use crate::dna::packed::WORD_BASES;

/// A write to a bucket prefetches this many words further on: the next cache line.
const WRITE_AHEAD: usize = 8;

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
    pub fn bounds(&self, buckets: Range<usize>) -> RangeInclusive<u64> {
        let shift = PREFIX_BITS - 2 * self.prefix_bases;
        (buckets.start as u64) << shift..=((buckets.end as u64) << shift) - 1
    }

    /// The bucket of the suffix at `position`, and the suffix with the bases after the prefix as its key.
    #[inline(always)]
    pub fn suffix_at(&self, position: u64) -> (usize, u64) {
        let word = self.text.word_before(position);
        let suffix = self.packing.pack(word << (2 + 2 * self.prefix_bases), position, word >> 62);
        ((word << 2 >> (64 - 2 * self.prefix_bases)) as usize, suffix)
    }

    /// Fills the start of `buffer` with the suffixes of `buckets`, one bucket after the other.
    pub fn gather(&self, buckets: Range<usize>, mut buffer: &mut [u64]) {
        let mut places: Vec<_> = self.segments.iter().map(|_| Vec::with_capacity(buckets.len())).collect();
        for bucket in buckets.clone() {
            for (segment, places) in self.segments.iter().zip(&mut places) {
                let place;
                (place, buffer) = buffer.split_at_mut(segment.counts[bucket] as usize);
                places.push(place.iter_mut());
            }
        }
        self.segments.par_iter().zip(places).for_each(|(segment, mut places)| {
            Level::current().run(
                #[inline(always)]
                || {
                    self.text.scan(
                        segment.positions.clone(),
                        self.bounds(buckets.clone()),
                        #[inline(always)]
                        |position| {
                            let (bucket, suffix) = self.suffix_at(position);
                            let place = places[bucket - buckets.start].next().expect("each suffix was counted");
                            *place = suffix;
                            astern_cpu::prefetch(std::slice::from_ref(place), WRITE_AHEAD);
                        },
                    );
                },
            );
        });
    }
}
