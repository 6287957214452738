//! From rows to text positions: each row walks back through the text until it meets a sampled row.
//!
//! The sampled rows form a Beatty sequence: those at which `row * density` passes a whole number, which is then the
//! number of the sample. One multiplication thus replaces a vector of marks and its cache miss.

use super::DnaIndex;
use super::layout::sample_of;
use crate::rows::{Row, TextPosition};

/// The walks in flight. Enough that a prefetch has arrived when its walk's turn comes again.
const LANES: usize = 64;
/// A prefetch that misses the TLB holds up what follows it, so several in a row share one wait.
const PREFETCHED_TOGETHER: usize = 16;
/// How many samples ahead the final pass prefetches.
const SAMPLE_LOOKAHEAD: usize = 24;

/// Working memory for [`DnaIndex::locate_batch`], kept between calls so that they allocate nothing.
#[derive(Clone, Debug, Default)]
pub struct LocateScratch {
    ends: Vec<WalkEnd>,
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
        if scratch.ends.len() < rows.len() {
            scratch.ends.resize(rows.len(), WalkEnd::default());
        }
        let ends = &mut scratch.ends[..rows.len()];
        self.walk_to_samples(rows, ends);
        ends.iter().take(SAMPLE_LOOKAHEAD).for_each(|end| self.samples.prefetch(end.sample, 1));
        positions.clear();
        positions.resize(rows.len(), TextPosition(0));
        for (index, position) in positions.iter_mut().enumerate() {
            if let Some(ahead) = ends.get(index + SAMPLE_LOOKAHEAD) {
                self.samples.prefetch(ahead.sample, 1);
            }
            *position = self.position(ends[index]);
        }
    }

    /// A finished walk is not branched on: it is overwritten by the next.
    #[inline(always)]
    fn walk_to_samples(&self, rows: &[Row], ends: &mut [WalkEnd]) {
        let density = self.layout.sample_density;
        let mut lanes = [(0u64, 0usize); LANES];
        let (mut started, mut active) = (0, 0);
        // Every walk reaches row 0, which is sampled. The limit only matters if the BWT is not that of any text.
        let mut rounds_left = self.layout.rows().saturating_mul(rows.len() as u64);
        loop {
            while active < LANES && started < rows.len() {
                let row = rows[started].0;
                let (sample, is_sampled) = sample_of(row, density);
                ends[started] = WalkEnd { sample, steps: 0 };
                lanes[active] = (row, started);
                self.bwt.prefetch(std::hint::select_unpredictable(is_sampled, 0, row));
                active += usize::from(!is_sampled);
                started += 1;
            }
            if active == 0 || rounds_left == 0 {
                return;
            }
            rounds_left -= 1;
            let (mut kept, mut prefetched) = (0, 0);
            for lane in 0..active {
                let (row, walk) = lanes[lane % LANES];
                let row = self.bwt.step_back(row).1;
                let (sample, is_sampled) = sample_of(row, density);
                ends[walk] = WalkEnd { sample, steps: ends[walk].steps + 1 };
                lanes[kept % LANES] = (row, walk);
                kept += usize::from(!is_sampled);
                if lane % PREFETCHED_TOGETHER == PREFETCHED_TOGETHER - 1 || lane + 1 == active {
                    lanes[prefetched..kept].iter().for_each(|&(row, _)| self.bwt.prefetch(row));
                    prefetched = kept;
                }
            }
            active = kept;
        }
    }

    #[inline(always)]
    fn position(&self, end: WalkEnd) -> TextPosition {
        let position = self.samples.get(end.sample) + end.steps;
        // A walk that passed the start of the text came round to its end.
        TextPosition(position.min(position.wrapping_sub(self.layout.rows())).min(self.layout.text_len))
    }
}
