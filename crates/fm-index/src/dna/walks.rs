//! Many walks back through the text, which take each step together until they meet a sampled row.

use astern_cpu::Level;

use super::layout::{MAX_TEXT_LEN, sample_of};
use super::lockstep::QUAD;
use super::rank::Bwt;

/// The walks in flight. Enough that a prefetch has arrived when its walk's turn comes again.
const LANES: usize = 96;
/// A walk is one word: its row, below its number.
const ROW_BITS: u32 = MAX_TEXT_LEN.ilog2() + 1;
pub(super) const ROW_MASK: u64 = (1 << ROW_BITS) - 1;
/// Their numbers are below this.
pub(super) const MOST_WALKS: usize = 1 << (u64::BITS - ROW_BITS);

/// Both lists have room for a vector beyond their ends.
#[derive(Clone, Debug)]
pub(super) struct Walks {
    pub lanes: [u64; LANES + QUAD],
    pub active: usize,
    /// Those that met a sampled row in the last step.
    pub arrived: [u64; LANES + QUAD],
    pub arrivals: usize,
}

impl Walks {
    pub fn new() -> Self {
        Self { lanes: [0; LANES + QUAD], active: 0, arrived: [0; LANES + QUAD], arrivals: 0 }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.active < LANES
    }

    /// Adds a walk if it is `needed`. A branch on that would be mispredicted.
    #[inline(always)]
    pub fn add(&mut self, number: usize, row: u64, needed: bool) {
        self.lanes[self.active] = (number as u64) << ROW_BITS | row & ROW_MASK;
        self.active += usize::from(needed);
    }

    /// The number and the row of each walk that ended in the last step.
    #[inline(always)]
    pub fn arrived(&self) -> impl Iterator<Item = (usize, u64)> {
        self.arrived[..self.arrivals].iter().map(|walk| ((walk >> ROW_BITS) as usize, walk & ROW_MASK))
    }

    /// Takes one step of each walk, and starts loading what the next one reads.
    #[inline(always)]
    pub fn step(&mut self, bwt: &Bwt, density: u64, level: Level) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::avx2::Avx2::of(level) {
            return avx2.step(bwt, density, self);
        }
        let _ = level;
        let (mut kept, mut ended) = (0, 0);
        for lane in 0..self.active {
            let row = bwt.step_back(self.lanes[lane] & ROW_MASK).1 & ROW_MASK;
            let (walk, is_sampled) = (self.lanes[lane] & !ROW_MASK | row, sample_of(row, density).1);
            bwt.prefetch(std::hint::select_unpredictable(is_sampled, 0, row));
            (self.lanes[kept], self.arrived[ended]) = (walk, walk);
            (kept, ended) = (kept + usize::from(!is_sampled), ended + usize::from(is_sampled));
        }
        (self.active, self.arrivals) = (kept, ended);
    }
}
