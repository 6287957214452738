//! What is known of a sequencing library: how its mates lie, and how often its bases are wrong.

use crate::model::costs::{ErrorCounts, ErrorProfile, Phred};
use crate::model::options::InsertSize;
use crate::sequence::query::Strand;
use crate::sequence::reference::Offset;

/// Taken when there are too few pairs to go by.
const USUAL_INSERT: InsertSize = InsertSize { mean: 350.0, deviation: 250.0, min: 1, max: 1500 };
/// The cost of an insert is Gaussian up to this many deviations and linear beyond, as real libraries have long tails.
const GAUSSIAN_DEVIATIONS: f64 = 2.5;
/// Ten times the decimal logarithm of e.
const PHREDS_PER_NAT: f64 = 4.343;
/// No proper insert costs more.
const HIGHEST_INSERT_COST: Phred = 35;

/// Where a read lies.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub contig: u32,
    pub strand: Strand,
    pub start: Offset,
    pub end: Offset,
    /// How many of its bases align.
    pub bases: usize,
}

/// How the mates of a pair lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Orientation {
    /// Facing each other.
    Inward,
    /// Facing apart.
    Outward,
    /// On one strand, the second read ahead.
    SecondAhead,
    /// On one strand, the first read ahead.
    FirstAhead,
}

impl Orientation {
    pub const ALL: [Self; 4] = [Self::Inward, Self::Outward, Self::SecondAhead, Self::FirstAhead];

    /// The orientation and outer distance of two reads, each given by strand, start and end.
    #[inline(always)]
    pub fn of(first: (Strand, Offset, Offset), second: (Strand, Offset, Offset)) -> (Self, u64) {
        if first.0 == second.0 {
            let second_ahead = (second.1 >= first.1) == (first.0 == Strand::Forward);
            let size = first.2.max(second.2) - first.1.min(second.1);
            return (if second_ahead { Self::SecondAhead } else { Self::FirstAhead }, size as u64);
        }
        let (forward, reverse) = if first.0 == Strand::Forward { (first, second) } else { (second, first) };
        match reverse.2 - forward.1 {
            size @ 1.. => (Self::Inward, size as u64),
            _ => (Self::Outward, (forward.2 - reverse.1) as u64),
        }
    }

    /// For read number `mate` on `strand`: the other read's strand, and whether it lies to the right.
    pub fn partner(self, mate: usize, strand: Strand) -> (Strand, bool) {
        let (partner, ahead) = match self {
            Self::Inward => (strand.opposite(), true),
            Self::Outward => (strand.opposite(), false),
            Self::SecondAhead => (strand, mate == 0),
            Self::FirstAhead => (strand, mate == 1),
        };
        (partner, ahead == (strand == Strand::Forward))
    }
}

/// The insert sizes and error rates of a sequencing library, from [`Library::estimate`].
#[derive(Clone, Debug)]
pub struct Library {
    /// The commonest orientation first; never empty.
    inserts: Vec<(Orientation, InsertSize)>,
    is_known: bool,
    errors: ErrorProfile,
}

impl Default for Library {
    /// A library of which nothing is known: mates face each other, up to 1,500 bases apart.
    fn default() -> Self {
        Self::new(Vec::new(), ErrorCounts::new().profile())
    }
}

impl Library {
    pub(crate) fn new(mut inserts: Vec<(Orientation, InsertSize)>, errors: ErrorProfile) -> Self {
        let is_known = !inserts.is_empty();
        if !is_known {
            inserts.push((Orientation::Inward, USUAL_INSERT));
        }
        Self { inserts, is_known, errors }
    }

    /// The insert sizes in the commonest orientation, unless there were too few pairs to tell.
    pub fn insert_size(&self) -> Option<InsertSize> {
        self.is_known.then_some(self.inserts[0].1)
    }

    /// The commonest orientation: `FR`, `RF`, `FF` or `RR`.
    pub fn orientation(&self) -> &'static str {
        ["FR", "RF", "FF", "RR"][self.inserts[0].0 as usize]
    }

    pub(crate) fn errors(&self) -> &ErrorProfile {
        &self.errors
    }

    pub(crate) fn inserts(&self) -> &[(Orientation, InsertSize)] {
        &self.inserts
    }

    /// The longest proper insert.
    #[inline(always)]
    pub(crate) fn reach(&self) -> Offset {
        self.inserts.iter().map(|(_, sizes)| Offset::from(sizes.max)).max().unwrap_or(0)
    }

    /// The cost of the insert between places of the first and the second read, if they are a proper pair. `period` is
    /// the length of their contig if it is circular.
    #[inline(always)]
    pub(crate) fn insert_cost(&self, first: Extent, second: Extent, period: Offset) -> Option<Phred> {
        if first.contig != second.contig {
            return None;
        }
        let direct = self.cost_with_shift(first, second, 0);
        if period == 0 {
            return direct;
        }
        [period, -period].into_iter().filter_map(|shift| self.cost_with_shift(first, second, shift)).chain(direct).min()
    }

    #[inline(always)]
    fn cost_with_shift(&self, first: Extent, second: Extent, shift: Offset) -> Option<Phred> {
        let (orientation, size) = Orientation::of(
            (first.strand, first.start, first.end),
            (second.strand, second.start + shift, second.end + shift),
        );
        let (_, sizes) = self.inserts.iter().find(|(known, _)| *known == orientation)?;
        let overlap = orientation == Orientation::Inward && size < (first.bases + second.bases) as u64;
        if size > sizes.max.into() || size < sizes.min.into() && !overlap {
            return None;
        }
        let deviations = (size as f64 - sizes.mean).abs() / sizes.deviation.max(1.0);
        let gaussian = deviations.min(GAUSSIAN_DEVIATIONS);
        let nats = gaussian * (deviations - gaussian / 2.0);
        Some(((nats * PHREDS_PER_NAT) as Phred).min(HIGHEST_INSERT_COST))
    }
}
