//! Where reads leave the ladder, where the time goes, and what was learnt of the library.

use std::time::Duration;

use crate::learn::strands::Composition;
use crate::model::library::{Inserts, Orientation};
use crate::model::step::Step;

/// How many reads each rung of the ladder settled, and in what time.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    reads: [u64; Step::RUNGS.len()],
    time: [Duration; Step::RUNGS.len()],
    /// For each orientation: the pairs that were learnt from, and the sums of their sizes and of their squares.
    inserts: [[u128; 3]; 4],
    composition: Composition,
}

/// The inserts of a whole run, in its commonest orientation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct InsertSummary {
    /// `FR`, `RF`, `FF` or `RR`.
    pub orientation: &'static str,
    /// The mean size.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
}

/// Sizes are summed as whole numbers of this fraction of a base, so that the order of the blocks does not matter.
const SIZE_UNITS: f64 = 1000.0;

impl Statistics {
    pub(crate) fn add(&mut self, step: Step, reads: u64, time: Duration) {
        self.reads[step.rung()] += reads;
        self.time[step.rung()] += time;
    }

    pub(crate) fn add_inserts(&mut self, inserts: &Inserts, pairs: usize) {
        let [mean, deviation] = [inserts.sizes.mean, inserts.sizes.deviation]
            .map(|bases| (bases.min(u32::MAX.into()) * SIZE_UNITS).round() as u128);
        let sums = &mut self.inserts[inserts.orientation as usize];
        for (sum, term) in sums.iter_mut().zip([1, mean, mean * mean + deviation * deviation]) {
            *sum += pairs as u128 * term;
        }
    }

    pub(crate) fn add_composition(&mut self, composition: Composition) {
        self.composition.add(composition);
    }

    /// What a sample of the reads says of their conversion.
    pub fn composition(&self) -> Composition {
        self.composition
    }

    /// The insert sizes, unless there were too few pairs to tell.
    pub fn inserts(&self) -> Option<InsertSummary> {
        let seen = Orientation::ALL.into_iter().zip(self.inserts).filter(|(_, sums)| sums[0] > 0);
        let (orientation, sums) = seen.max_by_key(|(_, sums)| sums[0])?;
        let [mean, square] = [sums[1], sums[2]].map(|sum| sum as f64 / sums[0] as f64);
        let deviation = (square - mean * mean).max(0.0).sqrt() / SIZE_UNITS;
        Some(InsertSummary { orientation: orientation.name(), mean: mean / SIZE_UNITS, deviation })
    }

    /// Adds the figures of another aligner.
    pub fn merge(&mut self, other: &Self) {
        self.composition.add(other.composition);
        for (sum, term) in self.inserts.as_flattened_mut().iter_mut().zip(other.inserts.as_flattened()) {
            *sum += term;
        }
        for rung in 0..Step::RUNGS.len() {
            self.reads[rung] += other.reads[rung];
            self.time[rung] += other.time[rung];
        }
    }

    /// Each rung's name, the reads that left there, and the time spent there on all reads that reached it.
    pub fn rungs(&self) -> impl Iterator<Item = (&'static str, u64, Duration)> + '_ {
        Step::RUNGS.iter().enumerate().map(|(rung, &name)| (name, self.reads[rung], self.time[rung]))
    }
}
