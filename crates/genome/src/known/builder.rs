//! Gathers known variants, and builds the sequences of their pieces.

use std::ops::Range;

use astern_fm_index::PackedDna;

use super::relatives::{InsertedStrings, STRING_LEN};
use super::section::{Block, KnownCounts, Mark, Parts};
use super::snps::{Snp, SnpTable};

/// The rarity that the reference's base gets where a piece has another. Most haplotypes have it.
const REFERENCE_RARITY: u8 = 3;
/// A read that starts this far from an edit may still cover it.
const MARKED_FLANK: u64 = 100;

/// Replaces some bases of the reference with others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The bases that go, as offsets in the reference. It is empty for an insertion.
    pub range: Range<u64>,
    /// The upper-case letters that come. There are none for a deletion.
    pub letters: Vec<u8>,
}

impl Edit {
    /// Whether it replaces one base with one other.
    pub fn is_snp(&self) -> bool {
        self.letters.len() == 1 && self.range.end - self.range.start == 1
    }
}

/// What is known of a reference, until its index is built.
#[derive(Default)]
pub struct KnownBuilder {
    snps: Vec<Snp>,
    mask: Vec<Range<u64>>,
    parts: Parts,
    inserted: InsertedStrings,
    /// The letters of all pieces end to end, and the end and the number of blocks of each.
    letters: Vec<u8>,
    pieces: Vec<(usize, usize)>,
    blocks: Vec<Block>,
}

/// A section, and the pieces whose index belongs after it.
pub(crate) struct Finished {
    parts: Parts,
    letters: Vec<u8>,
    ends: Vec<usize>,
    /// What is known of the pieces themselves: the SNPs that lie along them.
    pub of_pieces: KnownBuilder,
}

impl Finished {
    pub fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.letters[std::mem::replace(start, end)..end]))
    }

    /// The section up to the index of the pieces, which has `index_words`.
    pub fn encode(self, index_words: usize) -> Vec<u64> {
        self.parts.encode(index_words)
    }
}

impl KnownBuilder {
    /// Whether nothing was added.
    pub fn is_empty(&self) -> bool {
        self.snps.is_empty() && self.mask.is_empty() && self.pieces.is_empty()
    }

    /// Of a SNP that is added twice, the higher frequency counts.
    pub fn add_snp(&mut self, snp: Snp) {
        self.snps.push(snp);
    }

    /// Adds a stretch that attracts no reads.
    pub fn add_mask(&mut self, range: Range<u64>) {
        self.mask.push(range);
    }

    /// The counts that `inspect` shows. That of the SNPs is set when the index is built.
    pub fn counts(&mut self) -> &mut KnownCounts {
        &mut self.parts.counts
    }

    /// Adds the piece that `edits` make of the reference's letters from `start` on. The edits ascend, do not overlap,
    /// and lie within those letters.
    pub fn add_piece(&mut self, start: u64, reference: &[u8], edits: &[&Edit], rarity: u8) {
        let (first_letter, first_block) = (self.letters.len(), self.blocks.len());
        let (mut copied, mut block) = (start, Block { reference: start, start: 0, len: 0 });
        let end = Edit { range: start + reference.len() as u64..start + reference.len() as u64, letters: Vec::new() };
        for &edit in edits.iter().chain([&&end]) {
            self.letters.extend(&reference[(copied - start) as usize..(edit.range.start - start) as usize]);
            self.letters.extend(&edit.letters);
            copied = edit.range.end;
            if !edit.is_snp() {
                self.inserted.add(&edit.letters);
                block.len = (edit.range.start - block.reference) as u32;
                self.blocks.extend((block.len > 0).then_some(block));
                block = Block { reference: copied, start: (self.letters.len() - first_letter) as u32, len: 0 };
            }
        }
        if self.blocks.len() == first_block {
            return self.letters.truncate(first_letter);
        }
        for edge in edits.iter().flat_map(|edit| [edit.range.start, edit.range.end]) {
            self.parts.mark(Mark::Piece, edge.saturating_sub(MARKED_FLANK)..edge + MARKED_FLANK);
        }
        align_left(&mut self.blocks[first_block..], &self.letters[first_letter..], |at| {
            reference[(at - start) as usize]
        });
        self.parts.add_piece(rarity, &self.blocks[first_block..]);
        self.pieces.push((self.letters.len(), self.blocks.len() - first_block));
    }

    /// `circles` has the start, the length and the overhang of each circular contig.
    pub(crate) fn finish(mut self, reference: &PackedDna, circles: &[[u64; 3]]) -> Finished {
        let (len, base) = (reference.len(), |position| reference.get(position).unwrap_or(0));
        let around = |end: u64| end.saturating_sub(STRING_LEN + MARKED_FLANK)..end + MARKED_FLANK;
        self.inserted.for_each_in(reference, |end| self.parts.mark(Mark::Relative, around(end)));
        self.snps.sort_unstable();
        self.snps.dedup_by_key(|snp| (snp.position(), snp.base()));
        self.parts.counts.snps = self.snps.len() as u64;
        let of_pieces = Self { snps: self.snps_along_pieces(base), ..Self::default() };
        let (mut repeated, masked) = (Vec::new(), self.mask.len());
        for &[start, period, overhang] in circles {
            let again = |snp: &Snp| Snp::new(snp.position() + period, snp.base(), snp.rarity());
            repeated.extend(within(&self.snps, start..start + overhang).iter().map(again));
            for number in 0..masked {
                let (from, to) = (self.mask[number].start.max(start), self.mask[number].end.min(start + overhang));
                self.mask.extend((from < to).then_some(from + period..to + period));
            }
        }
        self.snps.extend(repeated);
        self.snps.sort_unstable();
        self.parts.snps = SnpTable::encode(&self.snps, len);
        self.mask.sort_unstable_by_key(|range| range.start);
        for range in self.mask {
            match self.parts.mask.last_mut() {
                Some(end) if *end >= range.start => *end = range.end.max(*end),
                _ => self.parts.mask.extend([range.start, range.end]),
            }
        }
        let ends = self.pieces.iter().map(|piece| piece.0).collect();
        Finished { parts: self.parts, letters: self.letters, ends, of_pieces }
    }

    /// Each other base that is known at a position of a piece, the reference's included.
    fn snps_along_pieces(&self, base: impl Fn(u64) -> u8) -> Vec<Snp> {
        let (mut snps, mut start, mut blocks) = (Vec::new(), 0, &self.blocks[..]);
        for &(end, count) in &self.pieces {
            for block in blocks.split_off(..count).unwrap_or_default() {
                for snp in within(&self.snps, block.reference..block.reference + u64::from(block.len)) {
                    let at = start as u64 + u64::from(block.start) + snp.position() - block.reference;
                    snps.push(match self.letters[at as usize] == b"ACGT"[usize::from(snp.base())] {
                        true => Snp::new(at, base(snp.position()), REFERENCE_RARITY),
                        false => Snp::new(at, snp.base(), snp.rarity()),
                    });
                }
            }
            start = end;
        }
        snps
    }
}

fn within(sorted: &[Snp], range: Range<u64>) -> &[Snp] {
    let before = |edge: u64| sorted.partition_point(|snp| snp.position() < edge);
    &sorted[before(range.start)..before(range.end)]
}

/// Moves each gap as far left as it goes without a further mismatch, as the mapper does with those that it finds.
fn align_left(blocks: &mut [Block], piece: &[u8], reference: impl Fn(u64) -> u8) {
    for number in 1..blocks.len() {
        let (mut before, mut after) = (blocks[number - 1], blocks[number]);
        let is_insertion = before.reference + u64::from(before.len) == after.reference;
        if !is_insertion && before.start + before.len != after.start {
            continue;
        }
        let fits = |at: u32, position: u64| piece[at as usize] == reference(position);
        while before.len > 1
            && (fits(after.start - 1, after.reference - 1)
                || !fits(before.start + before.len - 1, before.reference + u64::from(before.len) - 1))
        {
            before.len -= 1;
            after = Block { reference: after.reference - 1, start: after.start - 1, len: after.len + 1 };
        }
        (blocks[number - 1], blocks[number]) = (before, after);
    }
}
