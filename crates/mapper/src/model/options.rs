//! What a user can set. The letters in the comments are those of `bwa mem`.

use astern_record::Template;

use crate::model::pilot::Pilot;
use crate::tuning::Tuning;

/// Alignment scores; all are given as non-negative numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scoring {
    /// Reward for a matching base (`-A`), at least 1.
    pub matched: u8,
    /// Penalty for a mismatch (`-B`).
    pub mismatch: u8,
    /// Penalty for opening a deletion and an insertion (`-O`).
    pub gap_open: [u8; 2],
    /// Penalty for each base of a deletion and of an insertion (`-E`), at least 1.
    pub gap_extend: [u8; 2],
    /// Penalty for clipping the 5' and the 3' end (`-L`).
    pub clip: [u16; 2],
    /// Penalty for leaving mates unpaired (`-U`).
    pub unpaired: u16,
}

impl Default for Scoring {
    fn default() -> Self {
        Self { matched: 1, mismatch: 4, gap_open: [6, 6], gap_extend: [1, 1], clip: [5, 5], unpaired: 17 }
    }
}

/// The insert sizes of a library.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InsertSize {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The shortest insert of a proper pair.
    pub min: u32,
    /// The longest insert of a proper pair.
    pub max: u32,
}

impl InsertSize {
    /// Mates are looked for this far apart at most.
    const LONGEST: u32 = 1_000_000;

    /// With every size up to `longest` as a proper one, if that is given.
    pub(crate) fn limited_to(self, longest: Option<u32>) -> Self {
        longest.map_or(self, |longest| Self { min: 1, max: longest.clamp(1, Self::LONGEST), ..self })
    }
}

/// Which differences a guaranteed search allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// Substitutions only.
    Mismatches,
    /// Substitutions, insertions and deletions.
    Edits,
}

/// Which hits a guaranteed search reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    /// One of the hits with the fewest errors.
    One,
    /// All hits with the fewest errors.
    Best,
    /// All hits.
    All,
}

/// A guaranteed search: every end-to-end hit within a number of errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guarantee {
    /// What counts as an error.
    pub metric: Metric,
    /// The most errors in a hit.
    pub max_errors: u8,
    /// Which hits to report.
    pub report: Report,
    /// The most hits to report for a read.
    pub max_hits: Option<u32>,
}

/// Which strands the reads of a bisulfite or EM-seq library come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConvertedLibrary {
    /// Whichever each block seems to be.
    Auto,
    /// First reads are the treated strands.
    Directional,
    /// First reads are their copies.
    Pbat,
    /// Either.
    NonDirectional,
}

/// How reads are mapped. The defaults are those of `astern-align`, and the letters those of `bwa mem`.
///
/// Start from the default, and set fields or chain the methods.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Alignment scores.
    pub scoring: Scoring,
    /// The lowest score that is reported (`-T`). By default 30 matches, and less for a short read that aligns whole.
    pub min_score: Option<i32>,
    /// The shortest exact match that seeds an alignment (`-k`). By default it follows the genome's size.
    pub min_seed_length: Option<u32>,
    /// The most occurrences of one seed that are followed up (`-c`).
    pub max_occurrences: u32,
    /// The longest gap in an alignment (`-w`).
    pub band_width: u32,
    /// Alternatives are listed if there are at most this many; the second limit applies if one is on an ALT (`-h`).
    pub max_alternatives: [u32; 2],
    /// Report only alignments of the whole read.
    pub end_to_end: bool,
    /// Report all good alignments of single and unpaired reads, as secondary ones (`-a`).
    pub all_alignments: bool,
    /// Search on for rivals that are too poor to matter, so that `XS` and `XA` are as full as bwa's.
    pub full_rivals: bool,
    /// Make the 5'-most part of a split read the primary one (`-5`).
    pub five_prime_primary: bool,
    /// Do not cap the MAPQ of supplementary alignments at the primary one's (`-q`).
    pub keep_supplementary_mapq: bool,
    /// Do not look for a read beside its mate (`-S`).
    pub skip_rescue: bool,
    /// Place mates independently of each other (`-P`).
    pub skip_pairing: bool,
    /// The insert sizes of forward-reverse pairs, instead of an estimate (`-I`).
    pub insert_size: Option<InsertSize>,
    /// Facing mates up to this far apart are the proper pairs, whatever the library.
    pub max_insert: Option<u32>,
    /// For each of [`Index::contigs`](crate::Index::contigs), whether it is an ALT. May be empty.
    pub alt_contigs: Vec<bool>,
    /// The reads are converted. The genome must have an index for them, and the search cannot be a guaranteed one.
    pub converted: Option<ConvertedLibrary>,
    /// Search with a guarantee instead of for the likeliest origin.
    pub guaranteed: Option<Guarantee>,
    /// Tell how the templates of this name are placed: see [`Aligner::take_explanation`](crate::Aligner::take_explanation).
    pub explain: Option<Vec<u8>>,
    /// The insert sizes for a block that has too few pairs of its own.
    #[doc(hidden)]
    pub pilot: Pilot,
    #[doc(hidden)]
    pub tuning: Tuning,
}

impl Options {
    pub(crate) const DEFAULT_OCCURRENCES: u32 = 500;
    /// However many occurrences of a seed are allowed, memory must stay bounded.
    const MOST_OCCURRENCES: u32 = 100_000;
    /// A penalty for clipping, in matches, that no end of a short read's alignment is worth.
    const PROHIBITIVE_CLIP: u16 = 250;

    /// The most occurrences of a seed that are followed up.
    #[inline(always)]
    pub(crate) fn occurrences(&self) -> u32 {
        self.max_occurrences.clamp(1, Self::MOST_OCCURRENCES)
    }

    pub(crate) fn scoring_in_use(&self) -> Scoring {
        let clip = [Self::PROHIBITIVE_CLIP * u16::from(self.scoring.matched); 2];
        if self.end_to_end { Scoring { clip, ..self.scoring } } else { self.scoring }
    }

    #[inline(always)]
    pub(crate) fn explains(&self, template: &Template<'_>) -> bool {
        self.explain.as_ref().is_some_and(|name| name == template.name)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scoring: Scoring::default(),
            min_score: None,
            min_seed_length: None,
            max_occurrences: Self::DEFAULT_OCCURRENCES,
            band_width: 100,
            max_alternatives: [5, 200],
            end_to_end: false,
            all_alignments: false,
            full_rivals: false,
            five_prime_primary: false,
            keep_supplementary_mapq: false,
            skip_rescue: false,
            skip_pairing: false,
            insert_size: None,
            max_insert: None,
            alt_contigs: Vec::new(),
            converted: None,
            guaranteed: None,
            explain: None,
            pilot: Pilot::default(),
            tuning: Tuning::default(),
        }
    }
}
