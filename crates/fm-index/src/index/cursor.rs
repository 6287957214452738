//! Bidirectional search, step by step.

use super::{Alphabet, FmIndex};
use crate::rows::{BiRows, Rows};
use crate::steps::{Side, Steps};

/// A pattern that can grow at either end. It is cheap to copy, so a search can branch.
///
/// ```
/// use astern_fm_index::{DnaConfig, FmIndex, PackedDna, Strands};
///
/// let index = FmIndex::from_dna(PackedDna::from_letters(b"GATTACA")?, &DnaConfig::new(Strands::Both))?;
/// let tt = index.cursor().unwrap().extend_right(b'T').extend_right(b'T');
/// assert_eq!(tt.extend_left(b'A').extend_right(b'A').rows(), index.rows(b"ATTA"));
/// assert!(tt.extend_right(b'G').rows().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Cursor<'a, A: Alphabet> {
    backend: &'a A::Backend,
    rows: BiRows,
}

impl<A: Alphabet> Clone for Cursor<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A: Alphabet> Copy for Cursor<'_, A> {}

impl<A: Alphabet> FmIndex<A> {
    /// The empty pattern, or `None` if the index was not built for bidirectional search.
    pub fn cursor(&self) -> Option<Cursor<'_, A>> {
        self.backend.is_bidirectional().then(|| Cursor { backend: &self.backend, rows: self.backend.root() })
    }
}

impl<A: Alphabet> Cursor<'_, A> {
    /// The pattern with `symbol` put before it.
    #[must_use]
    pub fn extend_left(self, symbol: u8) -> Self {
        Self { rows: self.backend.extend(self.rows, Side::Left, A::Backend::symbol(symbol)), ..self }
    }

    /// The pattern with `symbol` put after it.
    #[must_use]
    pub fn extend_right(self, symbol: u8) -> Self {
        Self { rows: self.backend.extend(self.rows, Side::Right, A::Backend::symbol(symbol)), ..self }
    }

    /// The rows of the pattern: one for each occurrence.
    pub fn rows(self) -> Rows {
        self.rows.rows()
    }
}
