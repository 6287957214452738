//! What a caller can set.

use crate::api::error::Error;
use crate::model::options::{self, InsertSize};

/// A proper pair's insert is within this many deviations of the mean, as with bwa's `-I`.
const PROPER_DEVIATIONS: f64 = 4.0;
const LONGEST_INSERT: f64 = 1e6;

/// How reads are mapped. The defaults are those of `astern-align`, and the letters those of `bwa mem`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    mapping: options::Options,
    insert_size: Option<[f64; 2]>,
}

impl Options {
    /// Sets the reward for a match, at least 1, and the penalty for a mismatch (`-A`, `-B`). By default 1 and 4.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let mut aligner = Aligner::with_options(&index, &Options::default().scores(2, 8))?;
    /// assert_eq!(aligner.map(&contig[..50])?[0].score, 100);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn scores(mut self, matched: u8, mismatch: u8) -> Self {
        (self.mapping.scoring.matched, self.mapping.scoring.mismatch) = (matched, mismatch);
        self
    }

    /// Sets the penalty for a gap and, at least 1, for each of its bases (`-O`, `-E`). By default 6 and 1.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let mut aligner = Aligner::with_options(&index, &Options::default().gap_penalties(2, 1))?;
    /// assert_eq!(aligner.map(&[&contig[..30], &contig[33..63]].concat())?[0].score, 60 - 2 - 3);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn gap_penalties(mut self, open: u8, extend: u8) -> Self {
        (self.mapping.scoring.gap_open, self.mapping.scoring.gap_extend) = ([open; 2], [extend; 2]);
        self
    }

    /// Sets the penalty for clipping an end (`-L`). By default 5.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let read = [&contig[..50], b"C"].concat();
    /// let mut aligner = Aligner::with_options(&index, &Options::default().clip_penalty(0))?;
    /// assert_eq!(aligner.map(&read)?[0].cigar.to_string(), "50M1S");
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn clip_penalty(mut self, penalty: u16) -> Self {
        self.mapping.scoring.clip = [penalty; 2];
        self
    }

    /// Sets the lowest score of a mapping (`-T`). By default 30 matches, and less for a short read that aligns whole.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let mut aligner = Aligner::with_options(&index, &Options::default().min_score(51))?;
    /// assert!(aligner.map(&contig[..50])?.is_empty());
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn min_score(mut self, score: i32) -> Self {
        self.mapping.min_score = Some(score);
        self
    }

    /// Sets the insert size of pairs that face each other (`-I`). By default it is learnt from each batch; too few
    /// pairs for that may lie up to 1,500 bases apart.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let (first, second) = (&contig[..33], b"TACCGATTGCAACGAGCTTTACGGATCCGTAAG");
    /// let mut aligner = Aligner::with_options(&index, &Options::default().insert_size(500.0, 50.0))?;
    /// assert!(!aligner.map_pair(first, second)?.is_proper);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn insert_size(mut self, mean: f64, deviation: f64) -> Self {
        self.insert_size = Some([mean, deviation]);
        self
    }

    pub(crate) fn checked(&self) -> Result<options::Options, Error> {
        let mut mapping = options::Options { max_alternatives: [0, 0], ..self.mapping.clone() };
        if mapping.scoring.matched == 0 {
            return Err(Error::Options { name: "scores", range: "at least 1 for a match" });
        }
        if mapping.scoring.gap_extend.contains(&0) {
            return Err(Error::Options { name: "gap_penalties", range: "at least 1 for each base" });
        }
        if let Some([mean, deviation]) = self.insert_size {
            if !((1.0..=LONGEST_INSERT).contains(&mean) && (0.0..=LONGEST_INSERT).contains(&deviation)) {
                return Err(Error::Options { name: "insert_size", range: "positive, and at most a million" });
            }
            let [min, max] =
                [-1.0, 1.0].map(|side| (mean + side * PROPER_DEVIATIONS * deviation).round().max(1.0) as u32);
            mapping.insert_size = Some(InsertSize { mean, deviation, min, max });
        }
        Ok(mapping)
    }
}
