//! Where something lies on a read.

/// The strand of the reference that a read matches. The *oriented* read is the one along the forward strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Strand {
    Forward,
    Reverse,
}

impl Strand {
    pub fn opposite(self) -> Self {
        match self {
            Self::Forward => Self::Reverse,
            Self::Reverse => Self::Forward,
        }
    }
}

/// A stretch of a read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u16,
    end: u16,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u16, end: end as u16 }
    }

    pub fn start(self) -> usize {
        self.start.into()
    }

    pub fn end(self) -> usize {
        self.end.into()
    }

    pub fn len(self) -> usize {
        self.end() - self.start()
    }

    /// Sorts spans by their ends, then by their starts, in one comparison.
    pub fn order(self) -> u64 {
        u64::from(self.end) << u16::BITS | u64::from(self.start)
    }

    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// Whether the spans share half of the shorter one, and so explain the same part of the read.
    pub fn competes_with(self, other: Self) -> bool {
        let shared = self.end.min(other.end).saturating_sub(self.start.max(other.start));
        2 * usize::from(shared) >= self.len().min(other.len())
    }
}
