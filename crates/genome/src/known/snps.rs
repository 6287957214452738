//! A sparse table of SNPs, in which one cache miss finds those under a read.
//!
//! Each stretch of 256 bases has one word. It holds up to four entries of 16 bits, or else says where they are.

use std::ops::Range;

use astern_fm_index::internal::Words;

pub(super) const BUCKET_BASES: u64 = 256;
const ENTRIES_PER_WORD: usize = 4;
/// An entry is the position within its bucket, the base, and the rarity plus one. So no entry is zero.
const POSITION_SHIFT: u32 = 8;
const BASE_SHIFT: u32 = 6;
const RARITY_BITS: u16 = (1 << BASE_SHIFT) - 1;
/// A word whose first entry is zero holds a count of entries, and the place of the first after the last bucket.
const COUNT_SHIFT: u32 = 16;
const PLACE_SHIFT: u32 = 32;

/// A base that some people have in place of the reference's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Snp(u64);

impl Snp {
    /// The highest rarity that is stored.
    pub const MAX_RARITY: u8 = RARITY_BITS as u8 - 1;

    /// `base` is a number from 0 to 3, and `rarity` its frequency in Phred units.
    pub fn new(position: u64, base: u8, rarity: u8) -> Self {
        Self(position << POSITION_SHIFT | u64::from(base) << BASE_SHIFT | u64::from(rarity.min(Self::MAX_RARITY) + 1))
    }

    /// Its offset in the reference.
    #[inline(always)]
    pub fn position(self) -> u64 {
        self.0 >> POSITION_SHIFT
    }

    /// The other base.
    #[inline(always)]
    pub fn base(self) -> u8 {
        self.0 as u8 >> BASE_SHIFT
    }

    /// Its frequency in Phred units.
    #[inline(always)]
    pub fn rarity(self) -> u8 {
        (self.0 as u8 & RARITY_BITS as u8).saturating_sub(1)
    }
}

/// The SNPs of a sequence.
pub struct SnpTable {
    words: Words,
    buckets: usize,
}

impl SnpTable {
    pub(super) fn buckets(len: u64) -> usize {
        len.div_ceil(BUCKET_BASES) as usize
    }

    pub(super) fn new(words: Words, len: u64) -> Self {
        Self { buckets: if words.is_empty() { 0 } else { Self::buckets(len).min(words.len()) }, words }
    }

    /// The words of a table of sorted SNPs in `len` bases.
    pub(super) fn encode(snps: &[Snp], len: u64) -> Vec<u64> {
        let mut words = vec![0; if snps.is_empty() { 0 } else { Self::buckets(len) }];
        let buckets = words.len();
        let pack = |snps: &[Snp]| snps.iter().rev().fold(0, |word, snp| word << u16::BITS | u64::from(snp.0 as u16));
        for bucket in snps.chunk_by(|a, b| a.position() / BUCKET_BASES == b.position() / BUCKET_BASES) {
            let number = (bucket[0].position() / BUCKET_BASES) as usize;
            if bucket.len() <= ENTRIES_PER_WORD {
                words[number] = pack(bucket);
            } else {
                words[number] = ((words.len() - buckets) as u64) << PLACE_SHIFT | (bucket.len() as u64) << COUNT_SHIFT;
                words.extend(bucket.chunks(ENTRIES_PER_WORD).map(pack));
            }
        }
        words
    }

    /// Whether there is none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.buckets == 0
    }

    /// The table's words, and the number of the one that a lookup at `position` reads first.
    #[inline(always)]
    pub fn place_of(&self, position: u64) -> (&[u64], usize) {
        (&self.words, (position / BUCKET_BASES) as usize)
    }

    /// Visits the SNPs in a range, in order.
    #[inline(always)]
    pub fn for_each_in(&self, range: Range<u64>, mut visit: impl FnMut(Snp)) {
        let buckets =
            (range.start / BUCKET_BASES) as usize..(range.end.div_ceil(BUCKET_BASES) as usize).min(self.buckets);
        for bucket in buckets {
            let first = bucket as u64 * BUCKET_BASES;
            let entries = self.entries(bucket);
            let from = range.start.saturating_sub(first) << POSITION_SHIFT;
            let is_many = entries.len() > ENTRIES_PER_WORD;
            let skipped = if is_many { entries.partition_point(|&entry| u64::from(entry) < from) } else { 0 };
            for &entry in &entries[skipped..] {
                let snp = Snp(first << POSITION_SHIFT | u64::from(entry));
                if entry == 0 || snp.position() >= range.end {
                    break;
                } else if snp.position() >= range.start {
                    visit(snp);
                }
            }
        }
    }

    #[inline(always)]
    fn entries(&self, bucket: usize) -> &[u16] {
        let (word, all): (u64, &[u16]) = (self.words[bucket], bytemuck::cast_slice(&self.words));
        if word as u16 != 0 || word == 0 {
            return &all[bucket * ENTRIES_PER_WORD..][..ENTRIES_PER_WORD];
        }
        let first = (self.buckets + (word >> PLACE_SHIFT) as usize) * ENTRIES_PER_WORD;
        all.get(first..first + usize::from((word >> COUNT_SHIFT) as u16)).unwrap_or_default()
    }
}
