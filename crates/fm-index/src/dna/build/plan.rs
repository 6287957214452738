//! How a build divides its work and its memory.

use super::assemble::ASSEMBLER_BYTES;
use super::cover::Cover;
use super::text::{PREFIX_BITS, Text};
use crate::error::Error;

/// Buckets of at least this many suffixes on average repay a radix sort, and four times as many still fit the cache.
const BUCKET_SUFFIXES: u64 = 1 << 13;
/// The table's longest k-mers must fit in a bucket's prefix and a key, which has 12 bases or more.
const MIN_PREFIX_BASES: u32 = 3;
/// More passes scan the text more often; fewer write to more buckets at once than the cache holds.
const PREFERRED_PASSES: u64 = 16;
/// A short text is not worth several passes.
const PREFERRED_MIN_CAPACITY: u64 = 1 << 20;
/// The longest bucket that gets a radix sort.
const MAX_SPARE_WORDS: u64 = 1 << 19;
/// Each thread scans this many segments of the text, which evens out their loads.
const SEGMENTS_PER_THREAD: u64 = 4;
const MAX_SEGMENTS: u64 = 256;
const MIN_SEGMENT_LEN: u64 = 1 << 16;
/// A segment's counts are 32 bits wide.
const MAX_SEGMENT_LEN: u64 = 1 << 31;
/// The most buckets in one pass, so that the suffixes that wait to be written to them stay in the cache.
pub(super) const MAX_PASS_BUCKETS: usize = 1 << 13;
/// Suffixes are written to a bucket this many at a time.
pub(super) const STAGED_WORDS: usize = 16;
/// A thread's stack, and its waiting suffixes.
const THREAD_BYTES: u64 = (1 << 19) + 8 * (MAX_PASS_BUCKETS * STAGED_WORDS) as u64;
/// Rounding up to huge pages.
const SLACK_BYTES: u64 = 6 << 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    suffixes: u64,
    /// The bases that decide a suffix's bucket.
    pub prefix_bases: u32,
    /// The positions that one task scans: a multiple of 32.
    pub segment_len: u64,
    pub threads: usize,
    /// The length of each thread's second array for the radix sort.
    pub spare_words: usize,
    /// The most suffixes that may be held at once.
    pub max_capacity: usize,
}

impl Plan {
    /// The plan that needs the least memory.
    pub fn smallest(suffixes: u64, threads: usize) -> Self {
        let segments = (threads as u64 * SEGMENTS_PER_THREAD).min(MAX_SEGMENTS);
        Self {
            suffixes,
            prefix_bases: (suffixes / BUCKET_SUFFIXES).max(1).ilog(4).clamp(MIN_PREFIX_BASES, PREFIX_BITS / 2),
            segment_len: suffixes.div_ceil(segments).next_multiple_of(32).clamp(MIN_SEGMENT_LEN, MAX_SEGMENT_LEN),
            threads,
            spare_words: suffixes.min(MAX_SPARE_WORDS) as usize,
            max_capacity: Cover::max_len(suffixes),
        }
    }

    pub fn within(suffixes: u64, threads: usize, memory: Option<u64>) -> Result<Self, Error> {
        let smallest = Self::smallest(suffixes, threads);
        let (needed, allowed) = (smallest.bytes(), memory.unwrap_or(u64::MAX));
        let surplus = allowed.checked_sub(needed).ok_or(Error::TooLittleMemory { needed, allowed })?;
        Ok(Self { max_capacity: smallest.max_capacity + (surplus / 8).min(suffixes) as usize, ..smallest })
    }

    /// The peak. The sequence is gone by then, and was smaller than the suffixes that are held.
    pub fn bytes(&self) -> u64 {
        let words = Text::words_for(self.suffixes) + self.max_capacity + self.threads * self.spare_words;
        let segments = (self.threads as u64 * SEGMENTS_PER_THREAD).min(MAX_SEGMENTS);
        let segments = segments.max(self.suffixes.div_ceil(MAX_SEGMENT_LEN));
        // Each segment has a count for each bucket and a slice for each bucket of a pass; the totals take twice that.
        let counts = (segments + 2) * ((4 << (2 * self.prefix_bases)) + 16 * MAX_PASS_BUCKETS as u64);
        let ranks = 4 * Cover::max_len(self.suffixes) as u64;
        8 * words as u64 + ranks + counts + self.threads as u64 * THREAD_BYTES + ASSEMBLER_BYTES + SLACK_BYTES
    }

    /// How many suffixes to hold at once.
    pub fn capacity(&self, largest_bucket: usize) -> usize {
        let preferred = (self.suffixes / PREFERRED_PASSES).max(PREFERRED_MIN_CAPACITY.min(self.suffixes)) as usize;
        preferred.max(largest_bucket).max(Cover::max_len(self.suffixes)).min(self.max_capacity)
    }
}
