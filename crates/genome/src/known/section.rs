//! The section of an index file that holds what is known, as `docs/index-format.md` describes it.

use std::ops::Range;

use astern_fm_index::internal::Words;

use super::snps::{BUCKET_BASES, SnpTable};
use crate::header::CACHE_LINE_WORDS;

const HEADER_WORDS: usize = 16;
/// The SNP table, the marks of buckets, the mask, the pieces, their blocks, and the index of the pieces.
const PARTS: usize = 6;
/// A piece's word holds the number of its first block, above its rarity.
const FIRST_BLOCK_SHIFT: u32 = 8;

/// How many alleles of each kind an index knows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct KnownCounts {
    pub snps: u64,
    pub indels: u64,
    pub long_alleles: u64,
}

/// A stretch of a piece that runs along the reference without a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its first base in the reference.
    pub reference: u64,
    /// Its first base in the piece.
    pub start: u32,
    /// Its length.
    pub len: u32,
}

/// Why the reads of a place may belong to a piece.
#[derive(Clone, Copy)]
pub enum Mark {
    /// A piece differs from the reference near there.
    Piece,
    /// The place resembles a known insertion.
    Relative,
}

impl Mark {
    /// The word and the bit of this mark for a bucket.
    #[inline(always)]
    fn place(self, bucket: u64) -> (usize, u64) {
        let bit = 2 * bucket + self as u64;
        ((bit / 64) as usize, 1 << (bit % 64))
    }
}

/// The known variants and the mask of a genome.
pub struct Known {
    counts: KnownCounts,
    snps: SnpTable,
    /// A bit for each [`Mark`] of each bucket of the SNP table.
    marks: Words,
    mask: Words,
    pieces: Words,
    blocks: Words,
}

/// What a section is written from.
#[derive(Default)]
pub(super) struct Parts {
    pub counts: KnownCounts,
    pub snps: Vec<u64>,
    pub marks: Vec<u64>,
    pub mask: Vec<u64>,
    pub pieces: Vec<u64>,
    pub blocks: Vec<u64>,
}

impl Parts {
    pub fn add_piece(&mut self, rarity: u8, blocks: &[Block]) {
        self.pieces.push((self.blocks.len() as u64 / 2) << FIRST_BLOCK_SHIFT | u64::from(rarity));
        let words = |block: &Block| [block.reference, u64::from(block.start) | u64::from(block.len) << u32::BITS];
        self.blocks.extend(blocks.iter().flat_map(words));
    }

    pub fn mark(&mut self, mark: Mark, range: Range<u64>) {
        for bucket in range.start / BUCKET_BASES..range.end.div_ceil(BUCKET_BASES) {
            let (word, bit) = mark.place(bucket);
            self.marks.resize(self.marks.len().max(word + 1), 0);
            self.marks[word] |= bit;
        }
    }

    /// The section up to the index of the pieces, which follows it and has `index_words`.
    pub fn encode(self, index_words: usize) -> Vec<u64> {
        let parts = [self.snps, self.marks, self.mask, self.pieces, self.blocks];
        let mut words: Vec<u64> = parts.iter().map(|part| part.len() as u64).collect();
        words.extend([index_words as u64, self.counts.snps, self.counts.indels, self.counts.long_alleles]);
        words.resize(HEADER_WORDS, 0);
        for part in parts {
            words.extend(part);
            words.resize(words.len().next_multiple_of(CACHE_LINE_WORDS), 0);
        }
        words
    }
}

impl Known {
    /// Reads the section of a reference of `len` bases. Also returns the words of the index of the pieces.
    pub(crate) fn decode(section: &Words, len: u64) -> Option<(Self, Words)> {
        let header = section.first_chunk::<HEADER_WORDS>()?;
        let mut end = HEADER_WORDS;
        let mut part = |number: usize| {
            let words = section.slice(end..end.checked_add(header[number] as usize)?)?;
            end += words.len().next_multiple_of(CACHE_LINE_WORDS);
            Some(words)
        };
        let [snps, marks, mask, pieces, blocks, index] = [part(0)?, part(1)?, part(2)?, part(3)?, part(4)?, part(5)?];
        let counts = KnownCounts { snps: header[PARTS], indels: header[PARTS + 1], long_alleles: header[PARTS + 2] };
        let is_sound = mask.len() % 2 == 0 && mask.is_sorted() && mask.last().is_none_or(|&end| end <= len);
        is_sound.then(|| (Self { counts, snps: SnpTable::new(snps, len), marks, mask, pieces, blocks }, index))
    }

    /// Whether there is a piece for each of these lengths, whose blocks ascend within it and within `len` bases.
    pub(crate) fn has_pieces_of(&self, lengths: impl ExactSizeIterator<Item = u32>, len: u64) -> bool {
        let follows = |(start, reference): (u64, u64), block: Block| {
            let is_sound =
                block.len > 0 && u64::from(block.start) >= start && (reference..len).contains(&block.reference);
            is_sound.then(|| (u64::from(block.start) + u64::from(block.len), block.reference + u64::from(block.len)))
        };
        lengths.len() == self.pieces.len()
            && lengths.zip(0..).all(|(length, piece)| {
                let ends = self.blocks(piece).try_fold((0, 0), follows);
                ends.is_some_and(|(end, reference_end)| (1..=length.into()).contains(&end) && reference_end <= len)
            })
    }

    /// The alleles that it holds.
    pub fn counts(&self) -> KnownCounts {
        self.counts
    }

    /// The SNPs.
    #[inline(always)]
    pub fn snps(&self) -> &SnpTable {
        &self.snps
    }

    /// Whether the reads around `position` have that mark.
    #[inline(always)]
    pub fn has_mark(&self, mark: Mark, position: u64) -> bool {
        let (word, bit) = mark.place(position / BUCKET_BASES);
        self.marks.get(word).is_some_and(|word| word & bit != 0)
    }

    /// The start and end of each masked stretch that overlaps `range`, in order and not cut to it.
    #[inline(always)]
    pub fn masked(&self, range: Range<u64>) -> &[[u64; 2]] {
        let all = self.mask.as_chunks::<2>().0;
        let later = &all[all.partition_point(|stretch| stretch[1] <= range.start)..];
        &later[..later.iter().take_while(|stretch| stretch[0] < range.end).count()]
    }

    /// The frequency of a piece's haplotype, in Phred units.
    pub fn rarity(&self, piece: u32) -> u8 {
        self.pieces[piece as usize] as u8
    }

    /// Where a piece lies on the reference. The bases between its blocks are inserted.
    pub fn blocks(&self, piece: u32) -> impl Iterator<Item = Block> + '_ {
        let all = self.blocks.as_chunks::<2>().0;
        let first_of =
            |piece: usize| self.pieces.get(piece).map_or(all.len(), |word| (word >> FIRST_BLOCK_SHIFT) as usize);
        let records = all.get(first_of(piece as usize)..first_of(piece as usize + 1)).unwrap_or_default();
        records.iter().map(|&[reference, rest]| Block {
            reference,
            start: rest as u32,
            len: (rest >> u32::BITS) as u32,
        })
    }
}
