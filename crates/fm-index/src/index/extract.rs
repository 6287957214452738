//! Gives the text back, by walking the LF mapping from rows whose positions are known.

use std::ops::Range;

use astern_cpu::Level;
use rayon::prelude::*;

use super::{Alphabet, Backend, FmIndex};
use crate::dna::LocateScratch;
use crate::error::Error;
use crate::packed_ints::{IntPacker, PackedInts, width_of, words_for};
use crate::rows::{Row, Rows};
use crate::steps::{Side, one_way};
use crate::words::{WordBuffer, Words};

/// There is one milestone for this many suffix-array samples.
const SAMPLES_PER_MILESTONE: u64 = 16;
/// The walks that find the milestones start from one row in this many.
const ROWS_PER_WALK: usize = 4099;
/// The walks in flight.
const LANES: usize = 64;

/// The row of every position that is a multiple of `spacing`: a sample of the inverse suffix array.
#[derive(Clone)]
pub(super) struct Milestones {
    pub spacing: u64,
    pub words: Words,
    rows: PackedInts,
}

/// A way back through the text, from the suffix in `row`, which starts at `position`, to `goal`.
#[derive(Clone, Copy)]
struct Walk {
    row: Row,
    position: u64,
    goal: u64,
}

impl Milestones {
    pub fn from_words(spacing: u64, words: Words, text_len: u64) -> Result<Self, Error> {
        let (count, width) = (text_len / spacing.max(1) + 1, width_of(text_len));
        if spacing == 0 || words.len() != words_for(count, width) {
            return Err(Error::Malformed("the index's milestones do not fit its text"));
        }
        Ok(Self { spacing, rows: PackedInts::new(words.clone(), count, width), words })
    }

    /// Walks the whole text once, in pieces that start at located rows.
    pub fn find(index: &impl Backend) -> Result<Self, Error> {
        let (text_len, spacing) = (index.root().len - 1, SAMPLES_PER_MILESTONE * index.sample_rate().max(1));
        let starts: Vec<_> = index.root().rows().iter().step_by(ROWS_PER_WALK).collect();
        let mut positions = Vec::new();
        index.positions(&starts, &mut positions, &mut LocateScratch::default());
        let mut walks: Vec<_> =
            starts.iter().zip(positions).map(|(&row, position)| Walk { row, position: position.0, goal: 0 }).collect();
        walks.sort_unstable_by_key(|walk| walk.position);
        (1..walks.len()).for_each(|next| walks[next].goal = walks[next - 1].position);

        let mut found: Vec<_> = (walks.par_chunks_mut(LANES))
            .flat_map_iter(|walks| {
                let mut found = Vec::new();
                walk_all(index, walks, |position, _, row| {
                    found.extend((position % spacing == 0).then_some((position, row)))
                });
                found
            })
            .collect();
        found.extend((text_len % spacing == 0).then_some((text_len, Row(0))));
        found.par_sort_unstable();
        let words = pack(found.iter().map(|(_, row)| row.0), width_of(text_len))?;
        Self::from_words(spacing, words, text_len)
    }

    pub fn size_in_bytes(&self) -> usize {
        size_of_val(&*self.words)
    }
}

/// The words that [`PackedInts`] takes for these integers.
pub(crate) fn pack(values: impl ExactSizeIterator<Item = u64>, width: u32) -> Result<Words, Error> {
    let mut words = WordBuffer::zeroed(words_for(values.len() as u64, width))?;
    let mut packer = IntPacker::new(width);
    values.for_each(|value| packer.push(value));
    packer.finish();
    words[..packer.words.len()].copy_from_slice(&packer.words);
    Ok(words.freeze()?)
}

/// Takes the walks' steps in turn, and visits each position that is reached with its symbol and its row.
#[inline(always)]
fn walk_all(index: &impl Backend, walks: &mut [Walk], mut visit: impl FnMut(u64, u8, Row)) {
    Level::current().run(
        #[inline(always)]
        || {
            let mut active = walks.len();
            while active > 0 {
                let mut kept = 0;
                for lane in 0..active {
                    let Walk { row, position, goal } = walks[lane];
                    if position > goal
                        && let Some((symbol, row)) = index.step_back(row)
                    {
                        index.prefetch(one_way(Rows { start: row, end: row }), Side::Left);
                        visit(position - 1, symbol, row);
                        walks[kept] = Walk { row, position: position - 1, goal };
                        kept += 1;
                    }
                }
                active = kept;
            }
        },
    );
}

impl<A: Alphabet> FmIndex<A> {
    /// The text in `range`, or `None` if that is out of bounds. It takes a step for each symbol, and up to 16 times the
    /// sampling rate more. DNA comes back in upper case.
    pub fn extract(&self, range: Range<u64>) -> Option<Vec<u8>> {
        let (Milestones { spacing, rows, .. }, text_len) = (&self.milestones, self.text_len());
        if range.start > range.end || range.end > text_len {
            return None;
        }
        let mut text = vec![0; (range.end - range.start) as usize];
        let mut walks = (range.start / spacing + 1..=range.end.div_ceil(*spacing)).map(|milestone| {
            let position = (milestone * spacing).min(text_len);
            let row = Row(if position == text_len { 0 } else { rows.get(milestone) });
            Walk { row, position, goal: range.start.max((milestone - 1) * spacing) }
        });
        let mut lanes = Vec::new();
        loop {
            lanes.clear();
            lanes.extend(walks.by_ref().take(LANES));
            if lanes.is_empty() {
                return Some(text);
            }
            walk_all(&self.backend, &mut lanes, |position, symbol, _| {
                if let Some(slot) = text.get_mut((position - range.start) as usize) {
                    *slot = symbol;
                }
            });
        }
    }
}
