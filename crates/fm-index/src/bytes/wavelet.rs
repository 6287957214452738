//! A BWT in a wavelet tree of the `qwt` crate, with the steps of backward search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use qwt::mem_dbg::{MemSize, SizeFlags};
use qwt::{AccessUnsigned, HQWT512, OccsRangeUnsigned, QWT256, RankUnsigned};

use super::TreeShape;
use crate::rows::{Row, Rows};

const BYTES: usize = 256;
/// `qwt` keeps a Huffman code in 32 bits, two for each level of its four-way tree.
const MAX_HUFFMAN_LEVELS: u32 = 16;
const BRANCHES: usize = 4;

#[derive(Clone)]
enum Tree {
    Balanced(QWT256<u8>),
    Huffman(HQWT512<u8>),
}

macro_rules! either_tree {
    ($tree:expr, $name:ident => $body:expr) => {
        match $tree {
            Tree::Balanced($name) => $body,
            Tree::Huffman($name) => $body,
        }
    };
}

/// The tree holds all rows but the sentinel's, and numbers the bytes that occur from 0, so that it is no taller than
/// they need.
#[derive(Clone)]
pub(super) struct WaveletBwt {
    tree: Tree,
    pub sentinel: Row,
    pub rows: u64,
    codes: Vec<Option<u8>>,
    /// For each code, its byte and the first row that starts with it.
    symbols: Vec<(u8, u64)>,
}

impl WaveletBwt {
    /// `sentinel` is a row of `transform`.
    pub fn new(mut transform: Vec<u8>, sentinel: Row, shape: TreeShape) -> Self {
        transform.remove(sentinel.0 as usize);
        let mut counts = [0; BYTES];
        transform.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let (mut codes, mut symbols, mut rows) = (vec![None; BYTES], Vec::new(), 1);
        for (byte, count) in (0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0) {
            codes[usize::from(byte)] = Some(symbols.len() as u8);
            symbols.push((byte, rows));
            rows += count;
        }
        transform.iter_mut().for_each(|byte| *byte = codes[usize::from(*byte)].unwrap_or(0));
        // One level holds four symbols, and no code is shorter than that.
        let is_huffman =
            shape == TreeShape::Huffman && symbols.len() > BRANCHES && huffman_levels(&counts) <= MAX_HUFFMAN_LEVELS;
        let tree = if is_huffman { Tree::Huffman(transform.into()) } else { Tree::Balanced(transform.into()) };
        Self { tree, sentinel, rows, codes, symbols }
    }

    pub fn size_in_bytes(&self) -> usize {
        either_tree!(&self.tree, tree => tree.mem_size(SizeFlags::default()))
    }

    /// The number of the tree's symbols before `row`.
    fn offset(&self, row: Row) -> usize {
        (row.0.min(self.rows) - u64::from(row > self.sentinel)) as usize
    }

    fn lf(&self, code: u8, row: Row) -> u64 {
        let rank = either_tree!(&self.tree, tree => tree.rank(code, self.offset(row)));
        self.symbols[usize::from(code)].1 + rank.unwrap_or(0) as u64
    }

    fn code(&self, row: Row) -> Option<u8> {
        either_tree!(&self.tree, tree => tree.get(self.offset(row))).filter(|_| row != self.sentinel)
    }

    /// The byte in `row`; 0 for the sentinel.
    pub fn byte(&self, row: Row) -> u8 {
        self.code(row).map_or(0, |code| self.symbols[usize::from(code)].0)
    }

    pub fn step_back(&self, row: Row) -> Option<(u8, Row)> {
        self.code(row).map(|code| (self.symbols[usize::from(code)].0, Row(self.lf(code, row))))
    }

    pub fn prepend(&self, rows: Rows, byte: u8) -> Rows {
        let step = |code| Rows::new(self.lf(code, rows.start), self.lf(code, rows.end));
        self.codes[usize::from(byte)].map_or_else(Rows::default, step)
    }

    /// Visits each byte in `rows` with its count, in no fixed order.
    pub fn for_each_byte(&self, rows: Rows, mut visit: impl FnMut(u8, u64)) {
        let range = self.offset(rows.start)..self.offset(rows.end);
        let visit = |(code, count): (u8, usize)| visit(self.symbols[usize::from(code)].0, count as u64);
        either_tree!(&self.tree, tree => tree.occs_range(range).into_iter().flatten().for_each(visit));
    }
}

/// The height of the tallest four-way Huffman tree for these counts.
fn huffman_levels(counts: &[u64]) -> u32 {
    let mut trees: BinaryHeap<_> =
        counts.iter().filter(|&&count| count > 0).map(|&count| (Reverse(count), 0)).collect();
    while trees.len() % (BRANCHES - 1) != 1 {
        trees.push((Reverse(0), 0));
    }
    while trees.len() > 1 {
        let lightest = std::iter::from_fn(|| trees.pop()).take(BRANCHES);
        let (count, levels) = lightest.fold((0, 0), |(sum, most), (count, levels)| (sum + count.0, levels.max(most)));
        trees.push((Reverse(count), levels + 1));
    }
    trees.pop().map_or(0, |(_, levels)| levels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_too_skewed_for_a_huffman_code_get_a_balanced_tree() {
        // Each three counts just outweigh the subtree of all smaller ones but the last three, and so add a level.
        let skewed = |levels: usize| {
            let (mut counts, mut subtree, mut next) = (vec![1; BRANCHES], BRANCHES, 2);
            for _ in 1..levels {
                counts.extend([next; BRANCHES - 1]);
                (subtree, next) = (subtree + 3 * next, subtree.max(next) + 1);
            }
            let bytes: Vec<_> = (0..).zip(counts).flat_map(|(byte, count)| vec![byte; count]).collect();
            WaveletBwt::new([&[0], &bytes[..]].concat(), Row(0), TreeShape::Huffman)
        };
        let (tallest, too_tall) = (skewed(16), skewed(17));
        assert!(matches!(&tallest.tree, Tree::Huffman(tree) if tree.n_levels() == 16));
        assert!(matches!(too_tall.tree, Tree::Balanced(_)));
        for bwt in [tallest, too_tall] {
            assert_eq!(
                [1, 4, 5].map(|row| bwt.step_back(Row(row))),
                [(0, 1), (3, 4), (4, 5)].map(|(byte, row)| Some((byte, Row(row))))
            );
        }
    }
}
