//! The bases and qualities at each cycle of many reads.

use astern_record::Read;

use crate::table::{add_counts, entry};

/// Cycles that are counted at once, in narrow counters that the compiler turns into vector code.
const LANES: usize = 32;
/// The narrow counters are emptied before they can overflow.
const READS_PER_FLUSH: u8 = u8::MAX;
const PHRED_OFFSET: u8 = b'!';
pub(super) const LETTERS: [u8; 5] = *b"ATCGN";

#[derive(Clone, Copy, Default)]
pub(super) struct Cycle {
    /// In the order of [`LETTERS`].
    pub letters: [u64; LETTERS.len()],
    /// The bases of quality 20 or more, and of 30 or more.
    pub good: [u64; 2],
    pub quality_sum: u64,
}

impl Cycle {
    pub fn bases(&self) -> u64 {
        self.letters.iter().sum()
    }

    pub fn add(&mut self, mut other: Self) {
        add_counts(&mut self.letters, &mut other.letters);
        add_counts(&mut self.good, &mut other.good);
        self.quality_sum += other.quality_sum;
    }
}

#[derive(Clone, Copy, Default)]
struct Narrow {
    letters: [[u8; LANES]; LETTERS.len()],
    good: [[u8; LANES]; 2],
    quality_sum: [u16; LANES],
}

impl Narrow {
    #[inline(always)]
    fn count_bases(&mut self, bases: [u8; LANES]) {
        for (counts, letter) in self.letters.iter_mut().zip(LETTERS) {
            *counts = std::array::from_fn(|lane| counts[lane] + u8::from(bases[lane] == letter));
        }
    }

    #[inline(always)]
    fn count_qualities(&mut self, letters: [u8; LANES]) {
        let scores = letters.map(|letter| letter.saturating_sub(PHRED_OFFSET));
        for (counts, least) in self.good.iter_mut().zip([20, 30]) {
            *counts = std::array::from_fn(|lane| counts[lane] + u8::from(scores[lane] >= least));
        }
        self.quality_sum = std::array::from_fn(|lane| self.quality_sum[lane] + u16::from(scores[lane]));
    }
}

#[derive(Clone, Default)]
pub(super) struct Cycles {
    pub reads: u64,
    wide: Vec<Cycle>,
    narrow: Vec<Narrow>,
    unflushed: u8,
}

/// Calls `count` with each block of `text` and its counters. The last is filled up with what counts as nothing.
#[inline(always)]
fn each_block(text: &[u8], narrow: &mut [Narrow], count: impl Fn(&mut Narrow, [u8; LANES])) {
    let (blocks, rest) = text.as_chunks::<LANES>();
    let mut last = [0; LANES];
    last[..rest.len()].copy_from_slice(rest);
    for (counters, &block) in narrow.iter_mut().zip(blocks) {
        count(counters, block);
    }
    if let Some(counters) = narrow.get_mut(blocks.len()) {
        count(counters, last);
    }
}

impl Cycles {
    #[inline(always)]
    pub fn take(&mut self, read: Read) {
        entry(&mut self.narrow, read.bases.len().saturating_sub(1) / LANES);
        each_block(read.bases, &mut self.narrow, Narrow::count_bases);
        each_block(read.qualities, &mut self.narrow, Narrow::count_qualities);
        (self.reads, self.unflushed) = (self.reads + 1, self.unflushed + 1);
        if self.unflushed == READS_PER_FLUSH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.unflushed = 0;
        for (block, narrow) in self.narrow.drain(..).enumerate() {
            for lane in 0..LANES {
                entry(&mut self.wide, block * LANES + lane).add(Cycle {
                    letters: narrow.letters.map(|counts| counts[lane].into()),
                    good: narrow.good.map(|counts| counts[lane].into()),
                    quality_sum: narrow.quality_sum[lane].into(),
                });
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.reads += other.reads;
        other.cycles().into_iter().enumerate().for_each(|(number, cycle)| entry(&mut self.wide, number).add(cycle));
    }

    /// Up to the last that has a base.
    pub fn cycles(&self) -> Vec<Cycle> {
        let mut all = self.clone();
        all.flush();
        all.wide.into_iter().take_while(|cycle| cycle.bases() > 0).collect()
    }
}
