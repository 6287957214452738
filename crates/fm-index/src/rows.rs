//! Places in the text and in its sorted suffixes.

/// An offset into the indexed text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TextPosition(pub u64);

/// The rank of a suffix among all suffixes. Row 0 is the empty suffix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row(pub u64);

/// The rows whose suffixes start with one pattern: a row for each occurrence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rows {
    /// The first row.
    pub start: Row,
    /// The row after the last.
    pub end: Row,
}

impl Rows {
    #[inline(always)]
    pub(crate) fn new(start: u64, end: u64) -> Self {
        Self { start: Row(start), end: Row(end) }
    }

    /// The number of occurrences.
    #[inline(always)]
    pub fn len(self) -> u64 {
        self.end.0.saturating_sub(self.start.0)
    }

    /// Whether the pattern is absent.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.end <= self.start
    }

    /// Each row in turn.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = Row> {
        (self.start.0..self.end.0).map(Row)
    }
}

/// The rows of a pattern and of its reverse complement, which together let a match grow at either end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BiRows {
    /// The first row of the pattern.
    pub forward: Row,
    /// The first row of its reverse complement.
    pub reverse: Row,
    /// The number of rows of either.
    pub len: u64,
}

impl BiRows {
    /// The rows of the pattern.
    #[inline(always)]
    pub fn rows(self) -> Rows {
        Rows::new(self.forward.0, self.forward.0.wrapping_add(self.len))
    }

    /// The same for the reverse complement of the pattern.
    #[inline(always)]
    pub fn reverse_complement(self) -> Self {
        Self { forward: self.reverse, reverse: self.forward, len: self.len }
    }

    /// Whether the pattern is absent.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}
