//! Reads, alone and in pairs.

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
