//! Short ways to set the commonest options, and the check of all.

use astern_genome::Genome;

use crate::api::error::Error;
use crate::model::options::{Guarantee, InsertSize, Options};

/// A proper pair's insert is within this many deviations of the mean, as with bwa's `-I`.
const PROPER_DEVIATIONS: f64 = 4.0;
const LONGEST_INSERT: f64 = 1e6;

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
        (self.scoring.matched, self.scoring.mismatch) = (matched, mismatch);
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
        (self.scoring.gap_open, self.scoring.gap_extend) = ([open; 2], [extend; 2]);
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
        self.scoring.clip = [penalty; 2];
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
        self.min_score = Some(score);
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
        let [min, max] = [-1.0, 1.0].map(|side| (mean + side * PROPER_DEVIATIONS * deviation).round().max(1.0) as u32);
        self.insert_size = Some(InsertSize { mean, deviation, min, max });
        self
    }

    pub(crate) fn check(&self, genome: &Genome) -> Result<(), Error> {
        let is_insert = |InsertSize { mean, deviation, min, max }| {
            (1.0..=LONGEST_INSERT).contains(&mean) && (0.0..=LONGEST_INSERT).contains(&deviation) && min <= max
        };
        let is_searchable = |search: Guarantee| search.max_errors <= Guarantee::MAX_ERRORS && self.converted.is_none();
        let rules = [
            (self.scoring.matched > 0, "scores", "at least 1 for a match"),
            (!self.scoring.gap_extend.contains(&0), "gap_penalties", "at least 1 for each base"),
            (self.insert_size.is_none_or(is_insert), "insert_size", "positive, and at most a million"),
            (
                self.guaranteed.is_none_or(is_searchable),
                "guaranteed",
                "within `Guarantee::MAX_ERRORS`, for unconverted reads",
            ),
            (
                self.converted.is_none() || genome.converted_index().is_some(),
                "converted",
                "off, unless the index was built with --meth",
            ),
        ];
        rules
            .into_iter()
            .try_for_each(|(holds, name, range)| if holds { Ok(()) } else { Err(Error::Options { name, range }) })
    }
}
