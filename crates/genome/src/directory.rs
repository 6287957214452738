//! Finds the interval at a position in constant expected time, however many intervals there are.

use std::ops::Range;

/// With this many windows for each interval, most windows hold the end of none.
const WINDOWS_PER_INTERVAL: u64 = 4;
const MIN_WINDOWS: u64 = 1 << 10;
const MAX_WINDOWS: u64 = 1 << 22;

/// For each of some equal windows of the reference, how many of a sorted list of intervals end at or before its start.
pub(crate) struct Directory {
    ended: Vec<u32>,
    shift: u32,
}

impl Directory {
    /// `ends` ascend, are at most `len`, and are at most `u32::MAX` in number.
    pub(crate) fn new(ends: impl ExactSizeIterator<Item = u64>, len: u64) -> Self {
        let windows = (ends.len() as u64 * WINDOWS_PER_INTERVAL).clamp(MIN_WINDOWS, MAX_WINDOWS);
        let shift = len.div_ceil(windows).next_power_of_two().ilog2();
        let mut ended = vec![0u32; (len >> shift) as usize + 2];
        ends.for_each(|end| ended[end.div_ceil(1 << shift) as usize] += 1);
        (1..ended.len()).for_each(|window| ended[window] += ended[window - 1]);
        Self { ended, shift }
    }

    /// The intervals before this range end at or before `position`, and those after it end later.
    #[inline(always)]
    pub(crate) fn undecided(&self, position: u64) -> Range<usize> {
        let window = ((position >> self.shift) as usize).min(self.ended.len() - 2);
        self.ended[window] as usize..self.ended[window + 1] as usize
    }
}
