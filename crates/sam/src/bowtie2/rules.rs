//! The options of Bowtie 2 that decide what is reported.

use std::str::FromStr;

use astern_record::Alignment;

/// Which alignments are written, and how.
#[derive(Clone, Copy, Debug)]
pub struct Bowtie2Rules {
    /// Whether matches score, as in local mode.
    pub is_local: bool,
    /// The lowest score of a valid alignment.
    pub min_score: LengthFunction,
    /// Which pairs are concordant.
    pub concordance: Concordance,
    /// Report mates that are not concordant, if each has one place.
    pub discordant: bool,
    /// Report the mates of any other pair as single reads.
    pub mixed: bool,
    /// The most alignments of a read or pair, with `-k` or `-a`.
    pub most_alignments: Option<usize>,
    /// Write the records of unaligned reads.
    pub unaligned: bool,
    /// Secondary records have bases and qualities.
    pub secondary_bases: bool,
    /// Soft-clipped bases count in TLEN.
    pub clips_in_length: bool,
}

/// How two facing mates may lie.
#[derive(Clone, Copy, Debug)]
pub struct Concordance {
    /// The shortest fragment.
    pub shortest: u32,
    /// The longest fragment.
    pub longest: u32,
    /// They may share bases.
    pub overlap: bool,
    /// One may lie within the other.
    pub contain: bool,
    /// One may run past the start of the other.
    pub dovetail: bool,
}

impl Concordance {
    pub(super) fn holds(&self, first: &Alignment, second: &Alignment) -> bool {
        let (forward, reverse) = if first.reverse { (second, first) } else { (first, second) };
        let is_within = |inner: &Alignment, outer: &Alignment| outer.start <= inner.start && inner.end <= outer.end;
        let length = first.end.max(second.end) - first.start.min(second.start);
        first.contig == second.contig
            && first.reverse != second.reverse
            && forward.start < reverse.end
            && (self.shortest..=self.longest).contains(&length)
            && (self.overlap || forward.end <= reverse.start)
            && (self.contain || !is_within(first, second) && !is_within(second, first))
            && (self.dovetail || forward.start <= reverse.start && forward.end <= reverse.end)
    }
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Constant,
    Linear,
    Root,
    Logarithm,
}

/// A function of a read's length, written as `L,-0.6,-0.6`.
#[derive(Clone, Copy, Debug)]
pub struct LengthFunction {
    shape: Shape,
    constant: f64,
    factor: f64,
}

impl LengthFunction {
    /// Bowtie 2's own lowest score.
    pub fn usual_min_score(is_local: bool) -> Self {
        match is_local {
            true => Self { shape: Shape::Logarithm, constant: 20.0, factor: 8.0 },
            false => Self { shape: Shape::Linear, constant: -0.6, factor: -0.6 },
        }
    }

    /// Its value, rounded towards 0.
    pub fn at(&self, length: usize) -> i32 {
        let term = match self.shape {
            Shape::Constant => 0.0,
            Shape::Linear => length as f64,
            Shape::Root => (length as f64).sqrt(),
            Shape::Logarithm => (length as f64).ln(),
        };
        (self.constant + self.factor * term) as i32
    }
}

impl FromStr for LengthFunction {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FAULT: &str = "expected C, L, S or G and two numbers, as in L,-0.6,-0.6";
        let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or(FAULT);
        let (shape, constant, factor) = match text.split(',').collect::<Vec<_>>()[..] {
            ["C", constant] => (Shape::Constant, constant, "0"),
            ["C", constant, factor] => (Shape::Constant, constant, factor),
            ["L", constant, factor] => (Shape::Linear, constant, factor),
            ["S", constant, factor] => (Shape::Root, constant, factor),
            ["G", constant, factor] => (Shape::Logarithm, constant, factor),
            _ => return Err(FAULT),
        };
        Ok(Self { shape, constant: number(constant)?, factor: number(factor)? })
    }
}
