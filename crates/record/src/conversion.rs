//! What bisulfite or EM-seq does to a read.

/// The change that a sequence may have undergone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// Unmethylated Cs became Ts: the sequence is the strand that was treated.
    CToT,
    /// Gs became As: it is a copy of that strand.
    GToA,
}

impl Conversion {
    /// That of the other strand.
    #[inline(always)]
    #[must_use]
    pub fn opposite(self) -> Self {
        if self == Self::CToT { Self::GToA } else { Self::CToT }
    }
}
