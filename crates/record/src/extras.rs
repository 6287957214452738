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
}
