//! From sorted records to *runs* of bases that have one depth.
//!
//! Each worker measures the inside of its stretch of records. Near the ends, the records of other stretches add to the
//! depth, so the *steps* of the depth there are left to one sweep over all stretches. Runs thus come in no fixed order,
//! and are cut anywhere.

use std::ops::Range;

use astern_record::bam::{BamRecord, Locus};

use crate::records::{NOT_COUNTED, aligned_blocks};
use crate::table::{add_histogram, entry};

/// The contig above 32 bits of position.
#[inline(always)]
pub(super) fn place(contig: u32, position: u32) -> u64 {
    u64::from(contig) << 32 | u64::from(position)
}

/// Covered bases of one contig.
pub(super) struct Run {
    pub places: Range<u64>,
    pub depth: u64,
}

impl Run {
    pub fn contig(&self) -> u32 {
        (self.places.start >> 32) as u32
    }

    pub fn bases(&self) -> u64 {
        self.places.end - self.places.start
    }
}

/// A place, and how the depth changes there.
type Step = (u64, i64);

/// The depth that the records of one stretch give.
#[derive(Default)]
pub(super) struct Steps {
    steps: Vec<Step>,
    /// The places of the first and the last record.
    starts: Option<(u64, u64)>,
}

impl Steps {
    /// Takes the next record, without the bases in `left_out`, which come in order.
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord, left_out: impl Iterator<Item = Range<u32>>) {
        let Some(Locus { contig, position }) = record.locus().filter(|_| !record.flags().intersects(NOT_COUNTED))
        else {
            return;
        };
        let start = place(contig, position);
        self.starts = Some((self.starts.map_or(start, |(first, _)| first), start));
        let mut left_out = left_out.peekable();
        for mut block in aligned_blocks(position, record.cigar()) {
            while !block.is_empty() {
                while left_out.next_if(|gap| gap.end <= block.start).is_some() {}
                let gap = left_out.peek().cloned().unwrap_or(block.end..block.end);
                let end = gap.start.min(block.end);
                if block.start < end {
                    self.steps.extend([(place(contig, block.start), 1), (place(contig, end), -1)]);
                }
                block.start = gap.end;
            }
        }
    }

    /// Measures the bases that no record of another stretch can reach, and cuts them out of the steps.
    pub fn measure_inside(&mut self, longest_span: u32, count: impl FnMut(Run)) {
        let Some((first, last)) = self.starts else { return };
        let start = last.min(first + u64::from(longest_span));
        self.steps.sort_unstable_by_key(|step| step.0);
        self.steps.dedup_by(|later, step| {
            step.1 += if later.0 == step.0 { later.1 } else { 0 };
            later.0 == step.0
        });
        let [from, to] = [start, last].map(|bound| self.steps.partition_point(|step| step.0 < bound));
        let at_start: i64 = self.steps[..from].iter().map(|step| step.1).sum();
        let mut at = (start, at_start);
        sweep(&mut at, self.steps[from..to].iter().copied().chain([(last, 0)]), count);
        self.steps.splice(from..to, [(start, -at_start), (last, at.1)]);
    }
}

/// `at` is a place and the depth from there on.
fn sweep(at: &mut (u64, i64), steps: impl Iterator<Item = Step>, mut count: impl FnMut(Run)) {
    for (place, change) in steps {
        if at.1 > 0 && place > at.0 {
            count(Run { places: at.0..place, depth: at.1 as u64 });
        }
        *at = (place, at.1 + change);
    }
}

/// Joins the stretches.
#[derive(Default)]
pub(super) struct Sweep {
    at: (u64, i64),
    ahead: Vec<Step>,
}

impl Sweep {
    /// Takes the next stretch, and leaves it empty.
    pub fn merge(&mut self, stretch: &mut Steps, count: impl FnMut(Run)) {
        let Some((_, last)) = stretch.starts.take() else { return };
        self.ahead.append(&mut stretch.steps);
        self.ahead.sort_by_key(|step| step.0);
        let passed = self.ahead.partition_point(|step| step.0 <= last);
        sweep(&mut self.at, self.ahead.drain(..passed), count);
    }

    pub fn finish(&mut self, count: impl FnMut(Run)) {
        sweep(&mut self.at, self.ahead.drain(..), count);
    }
}

/// How many bases have each depth from 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Coverage {
    /// Entry `i` is for depth `i + 1`.
    pub bases_at: Vec<u64>,
    pub sum: u64,
    pub highest: u64,
}

impl Coverage {
    /// Greater depths are binned as this one, which bounds the memory. mosdepth has the same limit.
    const DEEPEST: u64 = 400_000;

    #[inline(always)]
    pub fn count(&mut self, depth: u64, bases: u64) {
        *entry(&mut self.bases_at, depth.min(Self::DEEPEST) as usize - 1) += bases;
        self.sum += depth * bases;
        self.highest = self.highest.max(depth);
    }

    /// Leaves `other` empty.
    pub fn merge(&mut self, other: &mut Self) {
        add_histogram(&mut self.bases_at, &mut other.bases_at);
        self.sum += std::mem::take(&mut other.sum);
        self.highest = self.highest.max(std::mem::take(&mut other.highest));
    }
}
