//! From a sample of insert sizes to their distribution, which may have several modes.

use crate::model::costs::phred;
use crate::model::library::{Inserts, Orientation};
use crate::model::options::InsertSize;
use crate::tuning::judging::Learning;

/// The distribution of `sizes`, which are sorted and not empty. A far mode needs at least `fewest_far` of them.
/// `longest` takes the place of the limits that they show.
pub(super) fn fit(
    orientation: Orientation,
    sizes: &[u32],
    fewest_far: usize,
    longest: Option<u32>,
    tuning: &Learning,
) -> Inserts {
    let mut limits = one_mode(sizes, tuning);
    loop {
        let shorter = &sizes[..sizes.partition_point(|&size| size < limits.min)];
        let longer = &sizes[sizes.partition_point(|&size| size <= limits.max)..];
        let near = &longer[..longer.partition_point(|&size| size <= tuning.far_mode_factor * limits.max)];
        if shorter.len() >= tuning.smallest_mode {
            limits.min = one_mode(shorter, tuning).min.min(shorter[0]);
        } else if near.len() >= tuning.smallest_mode {
            limits.max = one_mode(near, tuning).max;
        } else if longer.len() >= fewest_far.max(sizes.len() / tuning.far_mode_one_in) {
            limits.max = one_mode(longer, tuning).max;
        } else {
            break;
        }
    }
    let limits = limits.limited_to(longest);
    let mut inserts = Inserts::with_one_mode(orientation, limits);
    let mut counts = [0.0; Inserts::BINS];
    for &size in sizes.iter().take_while(|&&size| size <= limits.max) {
        counts[size as usize >> inserts.bin_shift] += 1.0;
    }
    let spread = tuning.spread_per_deviation * limits.deviation / f64::from(1 << inserts.bin_shift);
    let density = smoothed(&counts, spread / (1.0 + spread));
    let peak = density.iter().copied().fold(0.0, f64::max);
    // There is no peak if all sizes are beyond `longest`.
    if peak > 0.0 {
        inserts.costs = density.map(|density| phred(density / peak).min(Inserts::HIGHEST_COST) as u8);
    }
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
fn one_mode(sizes: &[u32], tuning: &Learning) -> InsertSize {
    let [low, high] = [1, 3].map(|quarters| f64::from(sizes[sizes.len() * quarters / 4]));
    let within = |ranges: f64| low - ranges * (high - low)..=high + ranges * (high - low);
    let inliers =
        || sizes.iter().map(|&size| f64::from(size)).filter(|size| within(tuning.inlier_ranges).contains(size));
    let count = inliers().count() as f64;
    let mean = inliers().sum::<f64>() / count;
    let variance = inliers().map(|size| (size - mean) * (size - mean)).sum::<f64>() / count;
    let deviation = variance.sqrt().max(tuning.least_deviation);
    let min = within(tuning.proper_ranges).start().min(mean - tuning.proper_deviations * deviation).max(1.0);
    let max = within(tuning.proper_ranges).end().max(mean + tuning.proper_deviations * deviation);
    InsertSize { mean, deviation, min: min as u32, max: max.ceil() as u32 }
}
