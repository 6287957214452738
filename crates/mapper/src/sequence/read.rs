//! What the mapper takes in.

use crate::sequence::hash::mix;

/// The longest read that can be mapped.
pub const MAX_READ_LENGTH: usize = 10_000;

/// One read, as sequenced.
#[derive(Clone, Copy, Debug, Default)]
pub struct Read<'a> {
    /// Upper-case letters; any but `ACGT` counts as `N`. A read beyond [`MAX_READ_LENGTH`] stays unmapped.
    pub bases: &'a [u8],
    /// Phred+33 qualities, one for each base, or none at all.
    pub qualities: &'a [u8],
}

/// A single read or a pair.
#[derive(Clone, Copy, Debug, Default)]
pub struct Template<'a> {
    /// The name that the reads share. Its hash breaks ties between equal placements.
    pub name: &'a [u8],
    /// The first or only read.
    pub first: Read<'a>,
    /// Its mate.
    pub second: Option<Read<'a>>,
    /// Templates of one block that share this number are taken to be of one library.
    pub read_group: u32,
}

impl Template<'_> {
    /// A hash of the name and the first bases, the same on every machine.
    #[inline(always)]
    pub(crate) fn hash(&self) -> u64 {
        let bases = &self.first.bases[..self.first.bases.len().min(size_of::<u64>())];
        self.name
            .chunks(size_of::<u64>())
            .chain([bases])
            .fold(0, |hash, chunk| mix(hash ^ chunk.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))))
    }
}
