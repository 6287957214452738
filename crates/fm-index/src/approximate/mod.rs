//! Finding every match within a number of errors.

mod column;
mod route;
mod scheme;
mod walk;

use crate::dna::DnaIndex;
use crate::error::Error;
use crate::rows::Rows;
use crate::steps::Steps;
use column::{Band, Cell};
use route::{Routes, Rules};
pub(crate) use walk::Found;
use walk::{Terrain, Walk};

/// A match is telling if it is this much longer than one that occurs once by chance.
const TELLING_MARGIN: usize = 2;

/// How far a match may differ from its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tolerance {
    /// At most this many substitutions (Hamming distance).
    Mismatches(u8),
    /// At most this many substitutions, insertions and deletions (Levenshtein distance).
    Edits(u8),
}

impl Tolerance {
    /// The most errors that a search can allow.
    pub const MAX_ERRORS: u8 = 10;
}

/// The approximate search of a batch of patterns, for any index.
#[derive(Debug, Default)]
pub(crate) struct Backtracker {
    routes: Routes,
    has_indels: bool,
    telling_len: Option<usize>,
    cells: Walk<Cell>,
    bands: Walk<Band>,
    found: Vec<Found>,
}

impl Backtracker {
    /// Without a `telling_len` it finds every string within the tolerance, at least once with its true errors.
    #[inline(always)]
    pub fn start<I: Steps>(
        &mut self,
        index: &I,
        patterns: impl IntoIterator<Item: AsRef<[u8]>>,
        tolerance: Tolerance,
        telling_len: Option<usize>,
    ) -> Result<(), Error> {
        self.routes.clear();
        self.cells.clear();
        self.bands.clear();
        let (Tolerance::Mismatches(errors) | Tolerance::Edits(errors)) = tolerance;
        if errors > Tolerance::MAX_ERRORS {
            return Err(Error::InvalidConfig("a search allows at most 10 errors"));
        }
        self.has_indels = matches!(tolerance, Tolerance::Edits(1..));
        self.telling_len = telling_len;
        let rules = Rules { errors, is_bidirectional: index.is_bidirectional(), open_ends: telling_len.is_none() };
        for (number, pattern) in patterns.into_iter().enumerate() {
            self.routes.add::<I>(number, pattern.as_ref(), rules);
        }
        Ok(())
    }

    /// The next strings; none once the search is over.
    #[inline(always)]
    pub fn resume<I: Steps>(&mut self, index: &I) -> &[Found] {
        let terrain = Terrain { index, routes: &self.routes, telling_len: self.telling_len };
        self.found.clear();
        if self.has_indels {
            self.bands.resume(&terrain, &mut self.found);
        } else {
            self.cells.resume(&terrain, &mut self.found);
        }
        &self.found
    }
}

/// Places at which a pattern may match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// The pattern's number in its batch.
    pub pattern: usize,
    /// The occurrences of a string that matches part of the pattern.
    pub rows: Rows,
    /// Added to the position of a row, it gives the start of the pattern, give or take one base for each indel.
    pub shift: i64,
}

/// Approximate search for a caller who has the text. It leaves the index as soon as a partial match is rare, since
/// comparing the rest of the pattern with the text is then quicker.
///
/// Every match within the tolerance has a [`Candidate`], unless it starts or ends with a deletion. It may have several,
/// and a candidate need not be a match. Memory does not grow with the number of candidates.
///
/// ```
/// use astern_fm_index::internal::{CandidateSearch, DnaIndex};
/// use astern_fm_index::{DnaConfig, Strands, Tolerance};
///
/// let gattaca = [2, 0, 3, 3, 0, 1, 0].into_iter().collect();
/// let index = DnaIndex::build(gattaca, &DnaConfig::new(Strands::Both))?;
/// let mut search = CandidateSearch::new(&index);
/// search.start(["TTNCA"], Tolerance::Mismatches(1))?;
/// let mut starts = Vec::new();
/// while let Some(candidates) = search.next_batch() {
///     for candidate in candidates {
///         starts.extend(candidate.rows.iter().map(|row| index.locate(row).0 as i64 + candidate.shift));
///     }
/// }
/// assert!(starts.contains(&2));
/// # Ok::<(), astern_fm_index::Error>(())
/// ```
pub struct CandidateSearch {
    index: DnaIndex,
    backtracker: Backtracker,
    candidates: Vec<Candidate>,
}

impl CandidateSearch {
    /// A search with no patterns yet. It shares the memory of `index`, and is far quicker on both strands than on one.
    pub fn new(index: &DnaIndex) -> Self {
        Self { index: index.clone(), backtracker: Backtracker::default(), candidates: Vec::new() }
    }

    /// Drops the search in progress and starts one for `patterns`. They are letters in either case, of which any but
    /// `ACGT` costs an error.
    ///
    /// # Errors
    /// If the tolerance exceeds [`Tolerance::MAX_ERRORS`].
    #[inline(always)]
    pub fn start(&mut self, patterns: impl IntoIterator<Item: AsRef<[u8]>>, tolerance: Tolerance) -> Result<(), Error> {
        self.backtracker.start(&self.index, patterns, tolerance, Some(self.index.chance_len() + TELLING_MARGIN))
    }

    /// The next few hundred candidates, in no fixed order, or `None` once there are no more.
    #[inline(always)]
    pub fn next_batch(&mut self) -> Option<&[Candidate]> {
        let found = self.backtracker.resume(&self.index).iter();
        self.candidates.clear();
        self.candidates.extend(found.map(|&Found { pattern, rows, shift, .. }| Candidate { pattern, rows, shift }));
        (!self.candidates.is_empty()).then_some(&self.candidates)
    }
}
