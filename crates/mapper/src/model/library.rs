//! What is known of a sequencing library: how its mates lie, and how often its bases are wrong.

use crate::model::costs::{ErrorCounts, ErrorProfile, Phred};
use crate::model::options::InsertSize;
use crate::sequence::reference::Offset;
use crate::sequence::span::Strand;

/// Taken when there are too few pairs to go by.
const USUAL_INSERT: InsertSize = InsertSize { mean: 350.0, deviation: 250.0, min: 1, max: 1500 };
/// The cost of an insert that is not learnt is Gaussian up to this many deviations, and linear beyond.
const GAUSSIAN_DEVIATIONS: f64 = 2.5;
/// Ten times the decimal logarithm of e.
const PHREDS_PER_NAT: f64 = 4.343;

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

    /// `FR`, `RF`, `FF` or `RR`.
    pub fn name(self) -> &'static str {
        ["FR", "RF", "FF", "RR"][self as usize]
    }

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

/// The inserts of one orientation.
#[derive(Clone, Debug)]
pub(crate) struct Inserts {
    pub orientation: Orientation,
    pub sizes: InsertSize,
    /// The binary logarithm of the width of a bin.
    pub bin_shift: u32,
    /// The cost of each bin of sizes against the commonest.
    pub costs: [u8; Self::BINS],
}

impl Inserts {
    pub const BINS: usize = 256;
    /// No proper insert costs more.
    pub const HIGHEST_COST: Phred = 35;

    /// Inserts of which only the mean, the deviation and the limits are known.
    pub fn with_one_mode(orientation: Orientation, sizes: InsertSize) -> Self {
        let bin_shift = (sizes.max as usize / Self::BINS + 1).next_power_of_two().ilog2();
        let costs = std::array::from_fn(|bin| {
            let size = (bin as f64 + 0.5) * f64::from(1 << bin_shift);
            let deviations = (size - sizes.mean).abs() / sizes.deviation.max(1.0);
            let gaussian = deviations.min(GAUSSIAN_DEVIATIONS);
            let nats = gaussian * (deviations - gaussian / 2.0);
            ((nats * PHREDS_PER_NAT) as Phred).min(Self::HIGHEST_COST) as u8
        });
        Self { orientation, sizes, bin_shift, costs }
    }
}

/// The insert sizes and error rates of a sequencing library.
#[derive(Clone, Debug)]
pub(crate) struct Library {
    /// The commonest orientation first; never empty.
    pub inserts: Vec<Inserts>,
    pub errors: ErrorProfile,
    /// Whether most of its reads have no home in the genome.
    pub is_mostly_foreign: bool,
    /// The bases that many of its reads have clipped at their 5' ends, as an inline UMI is.
    pub usual_clip: usize,
}

impl Library {
    /// A library of which nothing was seen. Unless sizes are `given`, mates face each other up to 1,500 bases apart.
    pub fn assumed(given: Option<InsertSize>) -> Self {
        let inserts = vec![Inserts::with_one_mode(Orientation::Inward, given.unwrap_or(USUAL_INSERT))];
        Self { inserts, errors: ErrorCounts::default().profile(), is_mostly_foreign: false, usual_clip: 0 }
    }

    /// A library of which nothing was seen, but that has only facing mates up to `longest` apart, if that is given.
    pub fn assumed_within(given: Option<InsertSize>, longest: Option<u32>) -> Self {
        Self::assumed(Some(given.unwrap_or(USUAL_INSERT).limited_to(longest)))
    }

    /// The longest proper insert.
    #[inline(always)]
    pub fn reach(&self) -> Offset {
        self.inserts.iter().map(|inserts| Offset::from(inserts.sizes.max)).max().unwrap_or(0)
    }

    /// The cost of the insert between places of the first and the second read, if they are a proper pair. `period` is
    /// the length of their contig if it is circular.
    #[inline(always)]
    pub fn insert_cost(&self, first: Extent, second: Extent, period: Offset) -> Option<Phred> {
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
        let Inserts { sizes, bin_shift, costs, .. } =
            self.inserts.iter().find(|known| known.orientation == orientation)?;
        let overlap = orientation == Orientation::Inward && size < (first.bases + second.bases) as u64;
        if size > sizes.max.into() || size < sizes.min.into() && !overlap {
            return None;
        }
        Some(costs[(size >> bin_shift) as usize % Inserts::BINS].into())
    }
}
