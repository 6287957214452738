//! Many backward searches that take each step together, so that their cache misses overlap.

use astern_cpu::Level;

use super::DnaIndex;
use crate::rows::Rows;

/// The lanes of a vector.
pub(super) const QUAD: usize = 4;

/// Four searches. See [`Stretch`] for the fields.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Quad {
    pub starts: [u64; QUAD],
    pub ends: [u64; QUAD],
    /// The starts and the ends before the last step.
    pub before: [[u64; QUAD]; 2],
    pub bases: [u64; QUAD],
    pub steps: [u64; QUAD],
    pub few: [u64; QUAD],
}

/// What a search does until its next pause.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The bases to put before the pattern, one by one from the lowest bits up.
    pub bases: u64,
    /// It pauses after this many, at most 32.
    pub steps: u32,
    /// It also pauses when it has no more rows than this.
    pub few: u32,
}

/// Up to [`Self::LANES`] searches, numbered without gaps.
#[derive(Clone, Default)]
pub struct Lockstep {
    quads: [Quad; Self::LANES / QUAD],
    len: usize,
}

#[allow(clippy::len_without_is_empty, reason = "callers add up lengths")]
impl Lockstep {
    /// Each search has a bit of one word.
    pub const LANES: usize = 64;

    /// The number of searches.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn quads_mut(&mut self) -> &mut [Quad] {
        &mut self.quads[..self.len.div_ceil(QUAD)]
    }

    #[inline(always)]
    fn quad(&self, lane: usize) -> (&Quad, usize) {
        (&self.quads[lane % Self::LANES / QUAD], lane % QUAD)
    }

    #[inline(always)]
    fn quad_mut(&mut self, lane: usize) -> (&mut Quad, usize) {
        (&mut self.quads[lane % Self::LANES / QUAD], lane % QUAD)
    }

    /// Adds a search that has got as far as `rows`.
    ///
    /// # Panics
    /// If all lanes are in use.
    #[inline(always)]
    pub fn push(&mut self, rows: Rows, stretch: Stretch) {
        assert!(self.len < Self::LANES, "no lane is free");
        let (quad, at) = self.quad_mut(self.len);
        (quad.starts[at], quad.ends[at]) = (rows.start.0, rows.end.0);
        self.resume(self.len, stretch);
        self.len += 1;
    }

    /// Lets a search go on after a pause.
    #[inline(always)]
    pub fn resume(&mut self, lane: usize, Stretch { bases, steps, few }: Stretch) {
        let (quad, at) = self.quad_mut(lane);
        (quad.bases[at], quad.steps[at], quad.few[at]) = (bases, steps.into(), few.into());
    }

    /// Ends a search. The last one takes its lane, and has no [`Self::rows_before`] until its next step.
    #[inline(always)]
    pub fn swap_remove(&mut self, lane: usize) {
        self.len -= 1;
        let (last, at) = self.quad(self.len);
        let fields = (last.starts[at], last.ends[at], last.bases[at], last.steps[at], last.few[at]);
        let (quad, at) = self.quad_mut(lane);
        (quad.starts[at], quad.ends[at], quad.bases[at], quad.steps[at], quad.few[at]) = fields;
    }

    /// The rows of a search.
    #[inline(always)]
    pub fn rows(&self, lane: usize) -> Rows {
        let (quad, at) = self.quad(lane);
        Rows::new(quad.starts[at], quad.ends[at])
    }

    /// Its rows before the last step.
    #[inline(always)]
    pub fn rows_before(&self, lane: usize) -> Rows {
        let (quad, at) = self.quad(lane);
        Rows::new(quad.before[0][at], quad.before[1][at])
    }

    /// What is left of the steps of its stretch.
    #[inline(always)]
    pub fn steps_left(&self, lane: usize) -> u32 {
        let (quad, at) = self.quad(lane);
        quad.steps[at] as u32
    }

    /// The numbers of rows of the searches, four at a time. Those beyond the last search mean nothing.
    #[inline(always)]
    pub fn counts(&self) -> impl Iterator<Item = [u64; QUAD]> {
        let counts = |quad: &Quad| std::array::from_fn(|at| quad.ends[at].wrapping_sub(quad.starts[at]));
        self.quads[..self.len.div_ceil(QUAD)].iter().map(counts)
    }

    /// Takes one step of each search, and starts loading what the next one reads. Returns a bit for each that pauses,
    /// which must then be resumed or removed.
    #[inline(always)]
    pub fn advance(&mut self, index: &DnaIndex, level: Level) -> u64 {
        let in_use = !u64::MAX.unbounded_shl(self.len as u32);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::avx2::Avx2::of(level) {
            return avx2.advance(&index.bwt, self) & in_use;
        }
        let _ = level;
        let mut paused = 0;
        for lane in 0..self.len {
            let before = self.rows(lane);
            let (quad, at) = self.quad_mut(lane);
            let rows = index.extend_left(before, quad.bases[at] as u8);
            (quad.before[0][at], quad.before[1][at]) = (before.start.0, before.end.0);
            (quad.starts[at], quad.ends[at]) = (rows.start.0, rows.end.0);
            (quad.bases[at], quad.steps[at]) = (quad.bases[at] >> 2, quad.steps[at].wrapping_sub(1));
            let pauses = (rows.len() <= quad.few[at]) | (quad.steps[at] == 0);
            index.prefetch_rows(std::hint::select_unpredictable(pauses, before, rows));
            paused |= u64::from(pauses) << lane;
        }
        paused & in_use
    }
}
