//! From rows to text positions: each row walks back through the text until it meets a sampled row.
//!
//! The sampled rows form a Beatty sequence: those at which `row * density` passes a whole number, which is then the
//! number of the sample. One multiplication thus replaces a vector of marks and its cache miss.

use std::hint::select_unpredictable;

use astern_cpu::Level;

use super::DnaIndex;
use super::layout::sample_of;
use super::walks::{MOST_WALKS, Walks};
use crate::rows::{Row, TextPosition};

/// The samples of this many rows stay in the cache until the last walk has ended.
const LOCATED_TOGETHER: usize = 2048;
const _: () = assert!(LOCATED_TOGETHER <= MOST_WALKS);

/// Working memory for [`DnaIndex::locate_batch`], kept between calls so that they allocate nothing.
#[derive(Clone, Debug)]
pub struct LocateScratch {
    level: Level,
    walks: Walks,
    ends: Vec<WalkEnd>,
}

impl LocateScratch {
    /// For walks in these instructions.
    pub fn new(level: Level) -> Self {
        Self { level, walks: Walks::new(), ends: Vec::new() }
    }
}

impl Default for LocateScratch {
    fn default() -> Self {
        Self::new(Level::current())
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct WalkEnd {
    sample: u64,
    steps: u64,
}

impl DnaIndex {
    /// Where the suffix in `row` starts. For more than a few rows, [`Self::locate_batch`] is far quicker.
    #[inline(always)]
    pub fn locate(&self, row: Row) -> TextPosition {
        let (mut row, mut steps) = (row.0, 0);
        loop {
            let (sample, is_sampled) = sample_of(row, self.layout.sample_density);
            if is_sampled || steps > self.layout.text_len {
                return self.position(WalkEnd { sample, steps });
            }
            (row, steps) = (self.bwt.step_back(row).1, steps + 1);
        }
    }

    /// Replaces the contents of `positions` with the text position of each of `rows`, in their order.
    #[inline(always)]
    pub fn locate_batch(&self, rows: &[Row], positions: &mut Vec<TextPosition>, scratch: &mut LocateScratch) {
        positions.clear();
        for rows in rows.chunks(LOCATED_TOGETHER) {
            self.walk_to_samples(rows, scratch);
            positions.extend(scratch.ends[..rows.len()].iter().map(|&end| self.position(end)));
        }
    }

    /// Fills in where each walk ends, and starts loading its sample.
    #[inline(always)]
    fn walk_to_samples(&self, rows: &[Row], LocateScratch { level, walks, ends }: &mut LocateScratch) {
        if ends.len() < rows.len() {
            ends.resize(rows.len(), WalkEnd::default());
        }
        let (density, ends) = (self.layout.sample_density, &mut ends[..rows.len()]);
        let mut started = 0;
        walks.active = 0;
        // Every walk reaches row 0, which is sampled. The limit only matters if the BWT is not that of any text.
        for round in 0..self.layout.rows().saturating_mul(rows.len() as u64) {
            while walks.has_room() && started < rows.len() {
                let row = rows[started].0;
                let (sample, is_sampled) = sample_of(row, density);
                // Until a walk ends, its steps hold the round in which it began.
                ends[started] = WalkEnd { sample, steps: select_unpredictable(is_sampled, 0, round) };
                self.bwt.prefetch(select_unpredictable(is_sampled, 0, row));
                self.samples.prefetch(select_unpredictable(is_sampled, sample, 0), 1);
                walks.add(started, row, !is_sampled);
                started += 1;
            }
            if walks.active == 0 {
                return;
            }
            walks.step(&self.bwt, density, *level);
            for (number, row) in walks.arrived() {
                let sample = sample_of(row, density).0;
                self.samples.prefetch(sample, 1);
                ends[number] = WalkEnd { sample, steps: round + 1 - ends[number].steps };
            }
        }
    }

    #[inline(always)]
    fn position(&self, end: WalkEnd) -> TextPosition {
        let position = self.samples.get(end.sample) + end.steps;
        // A walk that passed the start of the text came round to its end.
        TextPosition(position.min(position.wrapping_sub(self.layout.rows())).min(self.layout.text_len))
    }
}
