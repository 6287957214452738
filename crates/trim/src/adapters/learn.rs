//! The start of an unknown adapter, from what mates read after their overlap.

/// The bases that are learned.
pub(super) const LENGTH: usize = 12;
/// An adapter follows inserts of several sizes, unlike the flank of one amplicon or of one duplicated fragment.
const MIN_INSERT_SIZES: usize = 3;
/// It starts at least one in this many tails.
const MIN_SHARE: usize = 3;
/// Fewer different pairs of neighbouring bases make a microsatellite, in which mates overlap at many sizes.
const MIN_DINUCLEOTIDES: u32 = 6;

/// The tails of one mate in a block.
#[derive(Default)]
pub(super) struct Tails(Vec<([u8; LENGTH], usize)>);

impl Tails {
    pub fn push(&mut self, tail: &[u8], insert: usize) {
        self.0.extend(tail.first_chunk().filter(|start| is_complex(&start[..])).map(|&start| (start, insert)));
    }

    /// The start that the tails agree on. They are forgotten.
    pub fn take_adapter(&mut self) -> Option<[u8; LENGTH]> {
        self.0.sort_unstable();
        let commonest = self.0.chunk_by(|a, b| a.0 == b.0).max_by_key(|same| same.len());
        let is_adapter = |same: &&[_]| {
            same.len() * MIN_SHARE >= self.0.len() && same.chunk_by(|a, b| a == b).count() >= MIN_INSERT_SIZES
        };
        let adapter = commonest.filter(is_adapter).map(|same| same[0].0);
        self.0.clear();
        adapter
    }
}

pub(super) fn is_complex(bases: &[u8]) -> bool {
    let code = |base: u8| base >> 1 & 3;
    bases.windows(2).fold(0u16, |seen, two| seen | 1 << (4 * code(two[0]) + code(two[1]))).count_ones()
        >= MIN_DINUCLEOTIDES
}
