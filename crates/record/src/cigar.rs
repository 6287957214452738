//! The operations of an alignment.

/// One CIGAR operation, in BAM's encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CigarOp(u32);

impl CigarOp {
    #[doc(hidden)]
    pub const MATCH: u32 = 0;
    #[doc(hidden)]
    pub const INSERTION: u32 = 1;
    #[doc(hidden)]
    pub const DELETION: u32 = 2;
    #[doc(hidden)]
    pub const SOFT_CLIP: u32 = 4;

    #[doc(hidden)]
    #[inline(always)]
    pub fn new(kind: u32, length: u32) -> Self {
        Self(length << 4 | kind)
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn kind(self) -> u32 {
        self.0 & 15
    }

    /// The number of bases.
    #[inline(always)]
    pub fn length(self) -> u32 {
        self.0 >> 4
    }

    /// `M`, `I`, `D` or `S`.
    #[inline(always)]
    pub fn letter(self) -> u8 {
        b"MIDNS"[self.kind() as usize]
    }

    /// The operation as BAM stores it.
    #[inline(always)]
    pub fn to_bam(self) -> u32 {
        self.0
    }
}
