//! Targets, and the sum of the depth in each.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use astern_bed::{Bed, Error, Interval};
use astern_genome::Genome;

use super::sweep::place;

/// From one end of a target to the next end of any. Targets may overlap, and segments do not.
struct Segment {
    start: u64,
    targets: u64,
    depth_sum: AtomicU64,
}

/// The intervals of a BED file, on the reference.
pub struct Targets {
    /// With the number of its contig, in the order of the reference.
    intervals: Vec<(u32, Interval)>,
    /// The last has no targets and no end.
    segments: Vec<Segment>,
}

impl Targets {
    /// Fails if an interval is not on the reference.
    pub fn new(bed: &Bed, genome: &Genome) -> Result<Self, Error> {
        let contigs = bed.contig_numbers(genome.contigs().iter().map(|contig| (contig.name(), contig.len())))?;
        let mut intervals: Vec<_> = contigs.into_iter().zip(bed.intervals().iter().cloned()).collect();
        intervals.sort_by_key(|(contig, interval)| (*contig, interval.start));
        let ends = |(contig, it): &(u32, Interval)| [(place(*contig, it.start), 1), (place(*contig, it.end), -1)];
        let mut steps: Vec<(u64, i64)> = intervals.iter().flat_map(ends).collect();
        steps.sort_unstable();
        let mut targets = 0;
        let segments = steps.chunk_by(|a, b| a.0 == b.0).map(|same| {
            targets += same.iter().map(|step| step.1).sum::<i64>();
            Segment { start: same[0].0, targets: targets as u64, depth_sum: AtomicU64::new(0) }
        });
        Ok(Self { segments: segments.collect(), intervals })
    }

    /// Each segment with targets that `places` overlap, and by how many bases.
    #[inline(always)]
    fn under(&self, places: Range<u64>) -> impl Iterator<Item = (&Segment, u64)> {
        let first = self.segments.partition_point(|segment| segment.start <= places.start).saturating_sub(1);
        let near = self.segments[first..].windows(2).take_while(move |two| two[0].start < places.end);
        near.filter(|two| two[0].targets > 0)
            .map(move |two| (&two[0], two[1].start.min(places.end) - two[0].start.max(places.start)))
    }

    #[inline(always)]
    pub(super) fn overlap(&self, places: Range<u64>) -> bool {
        self.under(places).next().is_some()
    }

    /// Adds a depth to the targets, and returns how many of their bases have it. A base counts once for each target.
    #[inline(always)]
    pub(super) fn add(&self, places: Range<u64>, depth: u64) -> u64 {
        let add = |(segment, bases): (&Segment, u64)| {
            segment.depth_sum.fetch_add(depth * bases, Relaxed);
            bases * segment.targets
        };
        self.under(places).map(add).sum()
    }

    pub(super) fn length_on(&self, contig: u32) -> u64 {
        let later = &self.intervals[self.intervals.partition_point(|target| target.0 < contig)..];
        later.iter().take_while(|target| target.0 == contig).map(|(_, it)| u64::from(it.end - it.start)).sum()
    }

    /// Each target with its mean depth.
    pub(super) fn means(&self) -> impl Iterator<Item = (&Interval, f64)> {
        self.intervals.iter().map(|(contig, interval)| {
            let segments = self.under(place(*contig, interval.start)..place(*contig, interval.end));
            let sum: u64 = segments.map(|(segment, _)| segment.depth_sum.load(Relaxed)).sum();
            (interval, sum as f64 / f64::from(interval.end - interval.start))
        })
    }
}
