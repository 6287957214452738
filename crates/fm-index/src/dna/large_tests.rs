//! Rows and positions beyond 2^32, in an index that is written by hand and only where it is read.
//!
//! In a text of nothing but A, row `r` holds the last `r` bases, so every value is known.

use super::layout::Header;
use super::layout::sample_of;
use super::rank::{BLOCK_ROWS, BLOCK_WORDS, GROUP_ROWS, SUPERBLOCK_BLOCKS};
use super::{DnaConfig, DnaIndex, LocateScratch, Lockstep, Strands, Stretch};
use crate::packed_ints::IntPacker;
use crate::rows::{Row, Rows, TextPosition};
use crate::words::WordBuffer;

const LEN: u64 = (1 << 32) + 3000;
/// The first rows have positions around 2^32, and the last rows have numbers around it.
const WINDOWS: [std::ops::Range<u64>; 2] = [0..8000, LEN - 8000..LEN + 2];

fn index_of_only_a() -> DnaIndex {
    let config = DnaConfig { strands: Strands::Forward, sample_rate: 256.0, table_depth: 2 };
    let layout = config.layout(LEN).unwrap();
    let sections = layout.sections();
    let mut words = WordBuffer::zeroed(sections.total).unwrap();
    words[..8].copy_from_slice(&Header { layout, sentinel_row: LEN, tail: 0 }.to_words());
    for (number, firsts) in words[sections.superblocks].as_chunks_mut().0.iter_mut().enumerate() {
        *firsts = [1 + (number * SUPERBLOCK_BLOCKS) as u64 * BLOCK_ROWS, LEN + 1, LEN + 1, LEN + 1];
    }
    let mut table = IntPacker::new(layout.table_width());
    table.push(2 << 1 | 1);
    (1..layout.table_entries()).for_each(|_| table.push((LEN + 1) << 1));
    table.finish();
    words[sections.table][..table.words.len()].copy_from_slice(&table.words);
    for row in WINDOWS.into_iter().flatten() {
        let block = (row / BLOCK_ROWS) as usize;
        let before_middle = (block % SUPERBLOCK_BLOCKS) as u64 * BLOCK_ROWS + GROUP_ROWS;
        words[sections.blocks.start + block * BLOCK_WORDS + 6] = before_middle << 8 | GROUP_ROWS;
        if let (sample, true) = sample_of(row, layout.sample_density) {
            let bit = sample * u64::from(layout.sample_width());
            let bits = u128::from(LEN.saturating_sub(row)) << (bit % 64);
            words[sections.samples.start + (bit / 64) as usize] |= bits as u64;
            words[sections.samples.start + (bit / 64) as usize + 1] |= (bits >> 64) as u64;
        }
    }
    DnaIndex::from_words(words.freeze().unwrap()).unwrap()
}

#[test]
fn rows_and_positions_may_exceed_32_bits() {
    let index = index_of_only_a();
    assert_eq!(index.kmer_rows(0), Rows::new(2, LEN + 1));
    assert!(index.kmer_rows(0b0100).is_empty());
    let rows: Vec<Row> = (0..6000).chain(LEN - 6000..=LEN).map(Row).collect();
    for row in &rows {
        assert_eq!(index.extend_left(Rows::new(row.0, LEN + 1), 0), Rows::new(row.0 + 1, LEN + 1));
    }
    for level in astern_cpu::Level::supported() {
        let (mut positions, mut searches) = (Vec::new(), Lockstep::default());
        index.locate_batch(&rows, &mut positions, &mut LocateScratch::new(level));
        assert!(positions.into_iter().eq(rows.iter().map(|row| TextPosition(LEN - row.0))));
        searches.push(Rows::new(LEN - 3001, LEN + 1), Stretch { bases: 0, steps: 3, few: 0 });
        assert_eq!([(); 3].map(|()| searches.advance(&index, level)), [0, 0, 1]);
        assert_eq!(searches.rows(0), Rows::new(LEN - 2998, LEN + 1));
    }
}
