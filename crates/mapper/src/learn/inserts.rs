//! From a sample of insert sizes to their distribution, which may have several modes.

use crate::model::costs::phred;
use crate::model::library::{Inserts, Orientation};
use crate::model::options::InsertSize;

/// Sizes within this many interquartile ranges of the quartiles give the mean and deviation, as in bwa.
const INLIER_RANGES: f64 = 2.0;
/// Sizes within this many interquartile ranges of the quartiles, or deviations of the mean, are proper, as in bwa.
const PROPER_RANGES: f64 = 3.0;
const PROPER_DEVIATIONS: f64 = 4.0;
/// The least deviation assumed, so that an amplicon with an indel is still a proper pair.
const MIN_DEVIATION: f64 = 15.0;
/// Sizes beyond the proper ones are a mode of their own if there are this many of them.
const MIN_MODE: usize = 3;
/// If they are more than this many times too long, they must also be this part of all. Fewer may span a deletion.
const FAR_MODE_FACTOR: u32 = 2;
const FAR_MODE_ONE_IN: usize = 12;
/// Each size is spread to both sides, falling by a factor e over this part of the deviation.
const SPREAD_PER_DEVIATION: f64 = 0.35;

/// The distribution of `sizes`, which are sorted and not empty.
pub(super) fn fit(orientation: Orientation, sizes: &[u32]) -> Inserts {
    let mut limits = one_mode(sizes);
    loop {
        let shorter = &sizes[..sizes.partition_point(|&size| size < limits.min)];
        let longer = &sizes[sizes.partition_point(|&size| size <= limits.max)..];
        let near = &longer[..longer.partition_point(|&size| size <= FAR_MODE_FACTOR * limits.max)];
        if shorter.len() >= MIN_MODE {
            limits.min = one_mode(shorter).min.min(shorter[0]);
        } else if near.len() >= MIN_MODE {
            limits.max = one_mode(near).max;
        } else if longer.len() >= MIN_MODE.max(sizes.len() / FAR_MODE_ONE_IN) {
            limits.max = one_mode(longer).max;
        } else {
            break;
        }
    }
    let mut inserts = Inserts::with_one_mode(orientation, limits);
    let mut counts = [0.0; Inserts::BINS];
    for &size in sizes.iter().take_while(|&&size| size <= limits.max) {
        counts[size as usize >> inserts.bin_shift] += 1.0;
    }
    let spread = SPREAD_PER_DEVIATION * limits.deviation / f64::from(1 << inserts.bin_shift);
    let density = smoothed(&counts, spread / (1.0 + spread));
    let peak = density.iter().copied().fold(0.0, f64::max);
    inserts.costs = density.map(|density| phred(density / peak).min(Inserts::HIGHEST_COST) as u8);
    inserts
}

/// Spreads each count over all bins, with `decay` as the factor from one bin to the next.
fn smoothed(counts: &[f64; Inserts::BINS], decay: f64) -> [f64; Inserts::BINS] {
    let mut density = [0.0; Inserts::BINS];
    let (mut from_left, mut from_right) = (0.0, 0.0);
    for (left, right) in (0..Inserts::BINS).zip((0..Inserts::BINS).rev()) {
        from_left = from_left * decay + counts[left];
        density[left] += from_left;
        density[right] += from_right;
        from_right = (from_right + counts[right]) * decay;
    }
    density
}

/// The main mode of sorted sizes, by bwa's rule.
fn one_mode(sizes: &[u32]) -> InsertSize {
    let [low, high] = [1, 3].map(|quarters| f64::from(sizes[sizes.len() * quarters / 4]));
    let within = |ranges: f64| low - ranges * (high - low)..=high + ranges * (high - low);
    let inliers = || sizes.iter().map(|&size| f64::from(size)).filter(|size| within(INLIER_RANGES).contains(size));
    let count = inliers().count() as f64;
    let mean = inliers().sum::<f64>() / count;
    let variance = inliers().map(|size| (size - mean) * (size - mean)).sum::<f64>() / count;
    let deviation = variance.sqrt().max(MIN_DEVIATION);
    let min = within(PROPER_RANGES).start().min(mean - PROPER_DEVIATIONS * deviation).max(1.0);
    let max = within(PROPER_RANGES).end().max(mean + PROPER_DEVIATIONS * deviation);
    InsertSize { mean, deviation, min: min as u32, max: max.ceil() as u32 }
}
