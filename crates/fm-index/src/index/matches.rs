//! Approximate search within the index alone.

use astern_cpu::Level;

use super::{Alphabet, FmIndex};
use crate::approximate::{Backtracker, Tolerance};
use crate::error::Error;
use crate::rows::TextPosition;

/// Patterns that are searched together.
const BATCH: usize = 256;

/// A stretch of the text that is within the tolerance of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Match {
    /// The pattern's number in its batch; 0 for a single pattern.
    pub pattern: usize,
    /// Where the stretch starts.
    pub start: TextPosition,
    /// Its distance from the pattern.
    pub errors: u8,
    /// The number of its symbols.
    pub len: usize,
}

impl<A: Alphabet> FmIndex<A> {
    /// Every position at which a stretch within `tolerance` of `pattern` starts, in rising order. Of the stretches at
    /// one position it gives that with the fewest errors, and of those the shortest. With edits, a good match thus has
    /// worse ones that start beside it.
    ///
    /// A bidirectional index uses search schemes. Any other backtracks from the pattern's end, which is far slower
    /// beyond one error.
    ///
    /// ```
    /// use astern_fm_index::{DnaConfig, FmIndex, PackedDna, Tolerance};
    ///
    /// let index = FmIndex::from_dna(PackedDna::from_letters(b"CCGATTACACC")?, &DnaConfig::small())?;
    /// assert!(index.search(b"GATACA", Tolerance::Mismatches(1))?.is_empty());
    /// let found = index.search(b"GATACA", Tolerance::Edits(1))?;
    /// assert_eq!((found.len(), found[0].start.0, found[0].len, found[0].errors), (1, 2, 7, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the tolerance exceeds [`Tolerance::MAX_ERRORS`].
    pub fn search(&self, pattern: impl AsRef<[u8]>, tolerance: Tolerance) -> Result<Vec<Match>, Error> {
        self.search_many(&[pattern], tolerance)
    }

    /// [`Self::search`] for each pattern, in lockstep. The matches come pattern by pattern.
    ///
    /// # Errors
    /// If the tolerance exceeds [`Tolerance::MAX_ERRORS`].
    pub fn search_many(&self, patterns: &[impl AsRef<[u8]>], tolerance: Tolerance) -> Result<Vec<Match>, Error> {
        let (mut backtracker, mut strings, mut matches) = (Backtracker::default(), Vec::new(), Vec::new());
        for (batch, patterns) in patterns.chunks(BATCH).enumerate() {
            backtracker.start(&self.backend, patterns, tolerance, None)?;
            Level::current().run(
                #[inline(always)]
                || {
                    while let found @ [_, ..] = backtracker.resume(&self.backend) {
                        strings.extend_from_slice(found);
                    }
                },
            );
            // Several searches of a scheme may spell one string. It is located once, with its fewest errors.
            strings.sort_unstable_by_key(|found| (found.pattern, found.rows.start, found.len, found.errors));
            strings.dedup_by_key(|found| (found.pattern, found.rows.start, found.len));
            self.locate_all(strings.drain(..).map(|found| (found, found.rows)), |found, start| {
                let pattern = batch * BATCH + found.pattern;
                matches.push(Match { pattern, start, errors: found.errors, len: found.len });
            });
        }
        matches.sort_unstable();
        matches.dedup_by_key(|found| (found.pattern, found.start));
        Ok(matches)
    }
}
