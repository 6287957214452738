//! An index that stands in for its text, over either alphabet.

mod alphabet;
mod batch;
mod cursor;
mod dna;
mod extract;
mod matches;
mod store;

use std::fmt;

pub use alphabet::Alphabet;
pub(crate) use alphabet::{Backed, Backend};
pub use cursor::Cursor;
pub use dna::{Dna, NotABase};
pub use matches::Match;
#[cfg(feature = "bytes")]
pub(crate) use {extract::pack, store::Reader, store::Writer};

use crate::error::Error;
use crate::rows::{Row, Rows, TextPosition};
use crate::steps::Steps;
use extract::Milestones;

/// A compressed index that counts and locates patterns in a text, exactly or with errors, and gives the text back.
///
/// Build one with [`FmIndex::from_dna`] or `FmIndex::from_bytes`. All queries take `&self`, so threads can share it.
///
/// ```
/// use astern_fm_index::{DnaConfig, FmIndex, PackedDna, TextPosition};
///
/// let index = FmIndex::from_dna(PackedDna::from_letters(b"GATTACATTA")?, &DnaConfig::small())?;
/// assert_eq!(index.count(b"ATTA"), 2);
/// assert_eq!(index.locate(b"ATTA"), [TextPosition(1), TextPosition(6)]);
/// assert_eq!(index.extract(3..7).unwrap(), b"TACA");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct FmIndex<A: Alphabet> {
    backend: A::Backend,
    milestones: Milestones,
}

impl<A: Alphabet> FmIndex<A> {
    pub(crate) fn new(backend: A::Backend) -> Result<Self, Error> {
        Ok(Self { milestones: Milestones::find(&backend)?, backend })
    }

    /// The number of symbols in the text.
    pub fn text_len(&self) -> u64 {
        self.backend.root().len - 1
    }

    /// The memory that the index takes, in bytes.
    pub fn size_in_bytes(&self) -> usize {
        self.backend.size_in_bytes() + self.milestones.size_in_bytes()
    }

    /// The number of occurrences of `pattern`, in time that depends on its length alone. The empty pattern occurs at
    /// every position, the text's end included.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> u64 {
        self.rows(pattern).len()
    }

    /// Where `pattern` occurs, in rising order.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Vec<TextPosition> {
        let mut positions = Vec::new();
        self.locate_all([((), self.rows(pattern))], |(), position| positions.push(position));
        positions.sort_unstable();
        positions
    }

    /// The rows whose suffixes start with `pattern`. The empty pattern gives all rows.
    pub fn rows(&self, pattern: impl AsRef<[u8]>) -> Rows {
        let mut rows = [Rows::default()];
        self.fill_rows::<1>(&[pattern], &mut rows);
        rows[0]
    }

    /// One step of backward search: from the rows of a pattern to those of `symbol` followed by that pattern.
    ///
    /// ```
    /// # use astern_fm_index::{DnaConfig, FmIndex, PackedDna};
    /// # let index = FmIndex::from_dna(PackedDna::from_letters(b"GATTACATTA")?, &DnaConfig::small())?;
    /// let a = index.extend_left(index.rows(b""), b'A');
    /// let ta = index.extend_left(a, b'T');
    /// assert_eq!((a.len(), ta.len()), (4, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn extend_left(&self, rows: Rows, symbol: u8) -> Rows {
        self.backend.prepend(rows, A::Backend::symbol(symbol))
    }

    /// The LF mapping: the symbol before the suffix in `row`, and the row of the suffix that starts with that symbol.
    /// `None` for the row of the whole text, and for one out of range.
    pub fn lf(&self, row: Row) -> Option<(u8, Row)> {
        (row.0 <= self.text_len()).then(|| self.backend.step_back(row))?
    }

    /// Where the suffix in `row` starts. `None` for a row out of range.
    pub fn position(&self, row: Row) -> Option<TextPosition> {
        (row.0 <= self.text_len()).then(|| self.backend.position(row))
    }
}

impl<A: Alphabet> fmt::Debug for FmIndex<A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("FmIndex").field("text_len", &self.text_len()).finish_non_exhaustive()
    }
}
