//! The depth at every base, as `samtools depth -aa` counts it, from sorted records.
//!
//! Each worker measures the inside of its stretch of records. Near the ends, the records of other stretches add to the
//! depth, so the *steps* of the depth there are left to one sweep over all stretches.

use astern_record::Flags;
use astern_record::bam::BamRecord;

use super::histograms::{add_histogram, entry};

const NOT_COUNTED: Flags = Flags::UNMAPPED.union(Flags::SECONDARY).union(Flags::QC_FAILED).union(Flags::DUPLICATE);

/// How deeply the genome is covered.
#[derive(Clone, Debug, Default)]
pub struct Depth {
    /// The bases at each depth from 1.
    covered: Vec<u64>,
    sum: u64,
    genome_length: u64,
}

impl Depth {
    /// The highest depth that [`Depth::bases_with_at_least`] knows.
    pub const DEEPEST: usize = 1000;

    /// The mean over all bases of the genome.
    pub fn mean(&self) -> f64 {
        self.sum as f64 / self.genome_length as f64
    }

    /// The bases that have at least this depth.
    pub fn bases_with_at_least(&self, depth: usize) -> u64 {
        depth.checked_sub(1).map_or(self.genome_length, |index| self.covered.iter().skip(index).sum())
    }

    fn count(&mut self, depth: i64, bases: u64) {
        if depth > 0 && bases > 0 {
            *entry(&mut self.covered, (depth as usize).min(Self::DEEPEST) - 1) += bases;
            self.sum += depth as u64 * bases;
        }
    }

    fn merge(&mut self, other: &mut Self) {
        add_histogram(&mut self.covered, &mut other.covered);
        self.sum += std::mem::take(&mut other.sum);
    }
}

/// A place, as the contig above 32 bits of position, and how the depth changes there.
type Step = (u64, i64);

/// The depth that the records of one stretch give.
#[derive(Default)]
pub(crate) struct Steps {
    steps: Vec<Step>,
    inside: Depth,
    /// The places of the first and the last record.
    starts: Option<(u64, u64)>,
}

impl Steps {
    /// Takes the next record.
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let Some(locus) = record.locus().filter(|_| !record.flags().intersects(NOT_COUNTED)) else { return };
        let mut place = u64::from(locus.contig) << 32 | u64::from(locus.position);
        self.starts = Some((self.starts.map_or(place, |(first, _)| first), place));
        for operation in record.cigar() {
            let end = place + u64::from(operation.reference_length());
            if operation.is_aligned() {
                self.steps.extend([(place, 1), (end, -1)]);
            }
            place = end;
        }
    }

    /// Measures the bases that no record of another stretch can reach, and cuts them out of the steps.
    pub fn measure_inside(&mut self, longest_span: u32) {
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
        sweep(&mut at, self.steps[from..to].iter().copied().chain([(last, 0)]), &mut self.inside);
        self.steps.splice(from..to, [(start, -at_start), (last, at.1)]);
    }
}

/// `at` is a place and the depth from there on.
fn sweep(at: &mut (u64, i64), steps: impl Iterator<Item = Step>, depth: &mut Depth) {
    for (place, change) in steps {
        depth.count(at.1, place - at.0);
        *at = (place, at.1 + change);
    }
}

/// Joins the stretches.
pub(crate) struct DepthSweep {
    depth: Depth,
    at: (u64, i64),
    ahead: Vec<Step>,
}

impl DepthSweep {
    pub fn new(genome_length: u64) -> Self {
        Self { depth: Depth { genome_length, ..Depth::default() }, at: (0, 0), ahead: Vec::new() }
    }

    /// Takes the next stretch, and leaves it empty.
    pub fn merge(&mut self, stretch: &mut Steps) {
        let Some((_, last)) = stretch.starts.take() else { return };
        self.depth.merge(&mut stretch.inside);
        self.ahead.append(&mut stretch.steps);
        self.ahead.sort_by_key(|step| step.0);
        let passed = self.ahead.partition_point(|step| step.0 <= last);
        sweep(&mut self.at, self.ahead.drain(..passed), &mut self.depth);
    }

    pub fn finish(mut self) -> Depth {
        sweep(&mut self.at, self.ahead.into_iter(), &mut self.depth);
        self.depth
    }
}
