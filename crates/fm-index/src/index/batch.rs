//! Exact queries for many patterns, which take their steps in turn so that their cache misses overlap.

use astern_cpu::Level;

use super::{Alphabet, Backend, FmIndex};
use crate::dna::LocateScratch;
use crate::rows::{Rows, TextPosition};
use crate::steps::{Side, Steps, one_way};

/// The searches in flight.
const LANES: usize = 64;
/// Rows are located this many at a time.
const LOCATED_TOGETHER: usize = 4096;

impl<A: Alphabet> FmIndex<A> {
    /// [`Self::rows`] of each pattern. For DNA this is several times quicker than one by one.
    pub fn rows_many(&self, patterns: &[impl AsRef<[u8]>]) -> Vec<Rows> {
        let mut rows = vec![Rows::default(); patterns.len()];
        for (patterns, rows) in patterns.chunks(LANES).zip(rows.chunks_mut(LANES)) {
            self.fill_rows::<LANES>(patterns, rows);
        }
        rows
    }

    /// [`Self::count`] of each pattern, at the speed of [`Self::rows_many`].
    ///
    /// ```
    /// # use astern_fm_index::{DnaConfig, FmIndex, PackedDna, TextPosition};
    /// let index = FmIndex::from_dna(PackedDna::from_letters(b"GATTACATTA")?, &DnaConfig::small())?;
    /// assert_eq!(index.count_many(&["TT", "GG", "ACA"]), [2, 0, 1]);
    /// assert_eq!(index.locate_many(&["GG", "ACA"]), [(1, TextPosition(4))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count_many(&self, patterns: &[impl AsRef<[u8]>]) -> Vec<u64> {
        self.rows_many(patterns).into_iter().map(Rows::len).collect()
    }

    /// Each occurrence of each pattern, with the pattern's number. They come pattern by pattern; those of one pattern
    /// are in the order of their rows.
    pub fn locate_many(&self, patterns: &[impl AsRef<[u8]>]) -> Vec<(usize, TextPosition)> {
        let rows = self.rows_many(patterns);
        let mut found = Vec::with_capacity(rows.iter().map(|rows| rows.len() as usize).sum());
        self.locate_all(rows.into_iter().enumerate(), |pattern, position| found.push((pattern, position)));
        found
    }

    /// Visits the position of each row of each interval, in order, with the interval's label.
    pub(crate) fn locate_all<L: Copy>(
        &self,
        intervals: impl IntoIterator<Item = (L, Rows)>,
        mut visit: impl FnMut(L, TextPosition),
    ) {
        let (mut labels, mut rows, mut positions) = (Vec::new(), Vec::new(), Vec::new());
        let mut scratch = LocateScratch::default();
        let mut waiting = intervals.into_iter().flat_map(|(label, rows)| rows.iter().map(move |row| (label, row)));
        loop {
            rows.clear();
            for (label, row) in waiting.by_ref().take(LOCATED_TOGETHER) {
                labels.push(label);
                rows.push(row);
            }
            if rows.is_empty() {
                return;
            }
            self.backend.positions(&rows, &mut positions, &mut scratch);
            labels.drain(..).zip(&positions).for_each(|(label, &position)| visit(label, position));
        }
    }

    /// Searches up to `N` patterns in lockstep.
    pub(super) fn fill_rows<const N: usize>(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Rows]) {
        let index = &self.backend;
        Level::current().run(
            #[inline(always)]
            || {
                // Each lane has its pattern's number, what is left of the pattern, and the rows of the rest.
                let mut lanes = [(0, &[][..], index.root().rows()); N];
                let mut keys = [None; N];
                for (number, pattern) in patterns.iter().enumerate() {
                    let pattern = pattern.as_ref();
                    let (rest, tabled) = pattern.split_at(pattern.len().saturating_sub(index.table_len()));
                    keys[number] = index.table_key(tabled.iter().rev().map(|&byte| A::Backend::symbol(byte)));
                    keys[number].inspect(|&key| index.prefetch_look_up(key, false));
                    (lanes[number].0, lanes[number].1) = (number, if keys[number].is_some() { rest } else { pattern });
                }
                for (lane, key) in lanes.iter_mut().zip(keys) {
                    if let Some(key) = key {
                        lane.2 = index.look_up(key, false).rows();
                        index.prefetch(one_way(lane.2), Side::Left);
                    }
                }
                let mut active = patterns.len();
                while active > 0 {
                    let mut kept = 0;
                    for lane in 0..active {
                        match lanes[lane] {
                            (number, [rest @ .., byte], rows) if !rows.is_empty() => {
                                let rows = index.prepend(rows, A::Backend::symbol(*byte));
                                index.prefetch(one_way(rows), Side::Left);
                                lanes[kept] = (number, rest, rows);
                                kept += 1;
                            }
                            (number, _, rows) => found[number] = rows,
                        }
                    }
                    active = kept;
                }
            },
        );
    }
}
