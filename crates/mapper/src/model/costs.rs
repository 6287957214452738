//! The two measures of an alignment.
//!
//! The *score* is bwa's, in points, and shapes the alignment at one locus. The *cost* is a likelihood, in Phred units,
//! that weighs each mismatch by its base quality; it decides between loci and gives the mapping quality.

use astern_record::CigarOp;

use crate::model::options::Scoring;
use crate::sequence::query::{MAX_QUALITY, phred_score};
use crate::sequence::span::Strand;

/// Minus ten times the decimal logarithm of a likelihood or of odds.
pub(crate) type Phred = i32;

/// A gap of more bases than this is charged no more: long indels are far more common than an affine cost implies.
pub(crate) const LONG_GAP: i32 = 14;
/// The score of a base against an N of the read, as in bwa.
pub(crate) const UNKNOWN_PENALTY: i32 = 1;
/// A match is worth 5.5 Phred: a little under the 6.02 of a base drawn at random.
const HALF_PHREDS_PER_MATCH: i32 = 11;
/// What a mismatch loses against a match under the default scores, in matches.
const DEFAULT_MISMATCH_LOSS: i32 = 5;
/// Odds beyond this count as nothing.
const NEGLIGIBLE: usize = 300;
/// The likelihood that costs one Phred.
const ONE_PHRED: f64 = 0.794_328_234_724_281_5;

const LIKELIHOODS: [f64; NEGLIGIBLE + 1] = {
    let mut table = [1.0; NEGLIGIBLE + 1];
    let mut cost = 1;
    while cost <= NEGLIGIBLE {
        table[cost] = table[cost - 1] * ONE_PHRED;
        cost += 1;
    }
    table
};

/// The likelihood of a non-negative cost. Tables, not `libm`, keep results the same on every machine.
#[inline(always)]
pub(crate) fn likelihood(cost: Phred) -> f64 {
    LIKELIHOODS[cost.clamp(0, NEGLIGIBLE as Phred) as usize]
}

/// The cost of a likelihood, rounded down, and 0 for any likelihood from 1 up.
pub(crate) fn phred(likelihood: f64) -> Phred {
    LIKELIHOODS[1..].partition_point(|&entry| entry >= likelihood) as Phred
}

/// The cost of either of two events, rounded to the nearest.
pub(crate) fn either(one: Phred, other: Phred) -> Phred {
    one.min(other) - phred(ONE_PHRED.sqrt() / (1.0 + likelihood((one - other).abs())))
}

/// How likely a base of each quality is to differ from its true locus, through error or variation.
#[derive(Clone, Debug)]
pub(crate) struct ErrorProfile {
    /// The cost of one particular wrong base, for each quality.
    by_quality: [u8; MAX_QUALITY + 1],
    /// The same over all qualities.
    typical: Phred,
    /// The share of bases that differ.
    pub rate: f64,
}

/// Aligned and mismatched bases of each quality.
pub(crate) struct ErrorCounts {
    pub bases: [u32; MAX_QUALITY + 1],
    pub mismatches: [u32; MAX_QUALITY + 1],
}

impl ErrorCounts {
    /// Differences that no quality reports: variants, and errors made before sequencing. The rate never falls below it.
    const SILENT_RATE: f64 = 0.002;
    /// The rate over all qualities, before any read is seen.
    const PRIOR_RATE: f64 = 0.01;
    /// The prior weighs as much as the bases that would hold this many mismatches.
    const PRIOR_MISMATCHES: f64 = 4.0;
    /// No base is taken to be worse than this, so that a mismatch always costs more than a match.
    const HIGHEST_RATE: f64 = 0.5;

    /// Qualities this close lend each other their counts, since a sample has few mismatches for each.
    const NEIGHBOURS: usize = 2;

    pub fn profile(&self) -> ErrorProfile {
        let rate = |prior: f64, mismatches: f64, bases: f64| {
            (mismatches + Self::PRIOR_MISMATCHES) / (bases + Self::PRIOR_MISMATCHES / prior)
        };
        let cost = |rate: f64| {
            let rate = rate.clamp(Self::SILENT_RATE, Self::HIGHEST_RATE);
            phred(rate / 3.0 / (1.0 - rate))
        };
        let total = |counts: &[u32]| f64::from(counts.iter().sum::<u32>());
        let by_quality = std::array::from_fn(|quality| {
            let near = quality.saturating_sub(Self::NEIGHBOURS)..=MAX_QUALITY.min(quality + Self::NEIGHBOURS);
            let prior = likelihood(quality as Phred) + Self::SILENT_RATE;
            cost(rate(prior, total(&self.mismatches[near.clone()]), total(&self.bases[near]))) as u8
        });
        let overall = rate(Self::PRIOR_RATE, total(&self.mismatches), total(&self.bases));
        ErrorProfile { by_quality, typical: cost(overall), rate: overall }
    }
}

impl Default for ErrorCounts {
    fn default() -> Self {
        Self { bases: [0; MAX_QUALITY + 1], mismatches: [0; MAX_QUALITY + 1] }
    }
}

/// The user's scores and the library's error profile, ready for use.
#[derive(Clone)]
pub(crate) struct Costs {
    pub matched: i32,
    pub mismatch: i32,
    gap_open: [i32; 2],
    gap_extend: [i32; 2],
    clip: [i32; 2],
    by_letter: [Phred; 1 << u8::BITS],
    /// The cost of a mismatch whose place is not known.
    pub typical_mismatch: Phred,
    pub cheapest_gap: Phred,
    pub unpaired: Phred,
    /// Phreds a point, in 1/65536.
    phreds_per_point: i64,
}

impl Costs {
    pub fn new(scoring: &Scoring, profile: &ErrorProfile) -> Self {
        let (matched, mismatch) = (i32::from(scoring.matched.max(1)), i32::from(scoring.mismatch));
        let as_user_weighs = |cost: Phred| (cost * (matched + mismatch) / (matched * DEFAULT_MISMATCH_LOSS)).max(1);
        let mut costs = Self {
            matched,
            mismatch,
            gap_open: scoring.gap_open.map(i32::from),
            gap_extend: scoring.gap_extend.map(|extend| i32::from(extend.max(1))),
            clip: scoring.clip.map(i32::from),
            by_letter: std::array::from_fn(|letter| {
                as_user_weighs(profile.by_quality[phred_score(letter as u8)].into())
            }),
            typical_mismatch: as_user_weighs(profile.typical),
            cheapest_gap: 0,
            unpaired: 0,
            phreds_per_point: ((i64::from(HALF_PHREDS_PER_MATCH) << 15) as u64).div_ceil(matched as u64) as i64,
        };
        costs.cheapest_gap = costs.of_points(costs.cheapest_gap_points());
        costs.unpaired = costs.of_points(scoring.unpaired.into());
        costs
    }

    #[inline(always)]
    pub fn of_points(&self, points: i32) -> Phred {
        ((i64::from(points) * self.phreds_per_point) >> 16) as Phred
    }

    /// The cost of a mismatch at a base whose quality is this letter.
    #[inline(always)]
    pub fn of_letter(&self, letter: u8) -> Phred {
        self.by_letter[usize::from(letter)]
    }

    /// A gap's penalty in points.
    #[inline(always)]
    pub fn gap(&self, kind: u32, length: i32) -> i32 {
        let kind = usize::from(kind == CigarOp::INSERTION);
        self.gap_open[kind] + self.gap_extend[kind] * length.min(LONG_GAP)
    }

    /// The fewest points that a gap loses. An inserted base forgoes its match too.
    #[inline(always)]
    pub fn cheapest_gap_points(&self) -> i32 {
        self.gap(CigarOp::DELETION, 1).min(self.gap(CigarOp::INSERTION, 1) + self.matched)
    }

    /// The penalties for clipping the left and the right end of the oriented read.
    #[inline(always)]
    pub fn clips(&self, strand: Strand) -> [i32; 2] {
        if strand == Strand::Forward { self.clip } else { [self.clip[1], self.clip[0]] }
    }
}
