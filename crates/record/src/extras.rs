//! What passes from the input to the output without meeting the mapper.

/// What a read brings besides its bases and qualities.
#[derive(Clone, Copy, Default)]
pub struct Extras<'a> {
    pub title: &'a [u8],
    /// In BAM's encoding.
    pub tags: &'a [u8],
    pub failed_qc: bool,
    /// Whether it comes from a mapped record, whose tags may describe that alignment.
    pub was_aligned: bool,
    pub has_qualities: bool,
    /// Set if its records may lack some of the bases that its tags describe.
    pub trimming: Option<Trimming>,
}

/// How the bases of a read's records relate to those that were sequenced.
#[derive(Clone, Copy)]
pub struct Trimming {
    /// How many were sequenced.
    pub sequenced: u32,
    /// How many of the first are gone.
    pub skipped: u32,
    /// Whether the read was merged with its mate, and so spans its molecule.
    pub is_merged: bool,
}

impl Extras<'_> {
    #[inline(always)]
    pub fn is_merged(&self) -> bool {
        self.trimming.is_some_and(|trimming| trimming.is_merged)
    }
}
