//! Picard's `CollectInsertSizeMetrics`, with its default settings.

use std::collections::BTreeMap;
use std::io::{self, Write};

use astern_record::Flags;
use astern_record::bam::BamRecord;

use crate::table::{entry, ratio, short_decimal};

const ORIENTATIONS: [&str; 3] = ["FR", "RF", "TANDEM"];
/// An orientation with a lower share of the pairs is left out. Picard has this number in single precision.
const MIN_SHARE: f32 = 0.05;
/// The mean, the deviation and the histogram end this many median absolute deviations above the median.
const DEVIATIONS: f64 = 10.0;
const WIDTH_PERCENTS: [u32; 11] = [10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99];
const DECIMALS: usize = 6;
/// Sizes of up to so many bits are counted in a table, and longer ones in a map.
const SHORT_BITS: u32 = 14;
/// If the map would have more entries, its sizes keep only their highest bits, so that memory stays bounded.
const MAX_LONG_SIZES: usize = 1 << 18;

/// Each insert's orientation and size.
#[derive(Default)]
pub(crate) struct InsertsPart(Vec<(usize, u32)>);

impl InsertsPart {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let (fields, has) = (record.fields(), |flag| record.flags().contains(flag));
        let is_counted = has(Flags::LAST) && fields.flags.is_primary() && !has(Flags::DUPLICATE);
        let Some((own, mate)) = fields.locus.zip(fields.mate_locus).filter(|_| is_counted) else { return };
        let is_inward = match has(Flags::REVERSE) {
            true => mate.position + 1 < own.position + record.reference_length(),
            false => fields.template_length > 0,
        };
        let orientation = if has(Flags::REVERSE) == has(Flags::MATE_REVERSE) { 2 } else { usize::from(!is_inward) };
        if fields.template_length != 0 {
            self.0.push((orientation, fields.template_length.unsigned_abs()));
        }
    }
}

/// The pairs of one orientation at each size.
#[derive(Default)]
struct Sizes {
    short: Vec<u64>,
    long: BTreeMap<u32, u64>,
    is_rounded: bool,
    longest: u32,
}

impl Sizes {
    fn add(&mut self, size: u32, pairs: u64) {
        self.longest = self.longest.max(size);
        let excess_bits = (size >> SHORT_BITS).checked_ilog2().map(|highest| highest + 1);
        match excess_bits {
            None => *entry(&mut self.short, size as usize) += pairs,
            Some(bits) => {
                *self.long.entry(if self.is_rounded { size >> bits << bits } else { size }).or_default() += pairs
            }
        }
        if self.long.len() > MAX_LONG_SIZES && !std::mem::replace(&mut self.is_rounded, true) {
            std::mem::take(&mut self.long).into_iter().for_each(|(size, pairs)| self.add(size, pairs));
        }
    }

    fn bins(&self) -> Vec<Bin> {
        let all = (0..).zip(&self.short).chain(self.long.iter().map(|(&size, pairs)| (size, pairs)));
        all.filter(|(_, pairs)| **pairs > 0).map(|(size, &pairs)| Bin { value: size.into(), pairs }).collect()
    }
}

#[derive(Clone, Copy)]
struct Bin {
    value: f64,
    pairs: u64,
}

fn total(bins: &[Bin]) -> u64 {
    bins.iter().map(|bin| bin.pairs).sum()
}

/// The first value at which the pairs so far are enough.
fn first_with(bins: &[Bin], is_enough: impl Fn(u64) -> bool) -> f64 {
    let mut so_far = 0;
    let found = bins.iter().find(|bin| {
        so_far += bin.pairs;
        is_enough(so_far)
    });
    found.map_or(0.0, |bin| bin.value)
}

fn median(bins: &[Bin]) -> f64 {
    let pairs = total(bins);
    (first_with(bins, |so_far| 2 * so_far >= pairs) + first_with(bins, |so_far| 2 * so_far > pairs)) / 2.0
}

fn distances_from(centre: f64, bins: &[Bin]) -> Vec<Bin> {
    let mut distances: Vec<_> = bins.iter().map(|bin| Bin { value: (bin.value - centre).abs(), ..*bin }).collect();
    distances.sort_by(|a, b| a.value.total_cmp(&b.value));
    distances
}

/// Returns the row of metrics, and cuts the outliers from `bins`.
fn metrics(bins: &mut Vec<Bin>, longest: u32, orientation: &str) -> String {
    let (pairs, middle, shortest) = (total(bins), median(bins), bins[0].value);
    let spread = median(&distances_from(middle, bins));
    let mode = bins.iter().rev().max_by_key(|bin| bin.pairs).map_or(0.0, |bin| bin.value);
    let distances = distances_from(middle.floor(), bins);
    let widths = WIDTH_PERCENTS.map(|percent| {
        (2.0 * first_with(&distances, |so_far| ratio(so_far, pairs) >= f64::from(percent) / 100.0) + 1.0).to_string()
    });
    bins.retain(|bin| bin.value <= middle + DEVIATIONS * spread);
    let sum = |of: &dyn Fn(f64) -> f64| bins.iter().map(|bin| of(bin.value) * bin.pairs as f64).sum::<f64>();
    let mean = sum(&|size| size) / total(bins) as f64;
    let deviation = (sum(&|size| (size - mean).powi(2)) / (total(bins) - 1) as f64).sqrt();
    let figures = [middle, mode, spread, shortest, longest.into(), mean, deviation]
        .map(|figure| if figure.is_nan() { "?".to_owned() } else { short_decimal(figure, DECIMALS) });
    format!("{}\t{pairs}\t{orientation}\t{}\t\t\t", figures.join("\t"), widths.join("\t"))
}

#[derive(Default)]
pub(crate) struct Inserts([Sizes; ORIENTATIONS.len()]);

impl Inserts {
    pub fn merge(&mut self, part: &mut InsertsPart) {
        part.0.drain(..).for_each(|(orientation, size)| self.0[orientation].add(size, 1));
    }

    /// MultiQC takes the sample's name from what follows `INPUT=`.
    pub fn write(&self, sample: &str, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "## htsjdk.samtools.metrics.StringHeader")?;
        writeln!(out, "# astern wrote this file, in the format of Picard's CollectInsertSizeMetrics INPUT={sample}\n")?;
        writeln!(out, "## METRICS CLASS\tpicard.analysis.InsertSizeMetrics")?;
        write!(out, "MEDIAN_INSERT_SIZE\tMODE_INSERT_SIZE\tMEDIAN_ABSOLUTE_DEVIATION\tMIN_INSERT_SIZE\t")?;
        write!(out, "MAX_INSERT_SIZE\tMEAN_INSERT_SIZE\tSTANDARD_DEVIATION\tREAD_PAIRS\tPAIR_ORIENTATION\t")?;
        WIDTH_PERCENTS.iter().try_for_each(|percent| write!(out, "WIDTH_OF_{percent}_PERCENT\t"))?;
        writeln!(out, "SAMPLE\tLIBRARY\tREAD_GROUP")?;

        let all = self.0.each_ref().map(Sizes::bins);
        let fewest = all.iter().map(|bins| total(bins)).sum::<u64>() as f64 * f64::from(MIN_SHARE);
        let (mut names, mut rows) = (Vec::new(), BTreeMap::<u32, [u64; ORIENTATIONS.len()]>::new());
        for ((mut bins, sizes), name) in all.into_iter().zip(&self.0).zip(ORIENTATIONS) {
            if !bins.is_empty() && total(&bins) as f64 >= fewest {
                writeln!(out, "{}", metrics(&mut bins, sizes.longest, name))?;
                bins.iter().for_each(|bin| rows.entry(bin.value as u32).or_default()[names.len()] = bin.pairs);
                names.push(format!("All_Reads.{}_count", name.to_lowercase()));
            }
        }
        if !names.is_empty() {
            writeln!(out, "\n## HISTOGRAM\tjava.lang.Integer\ninsert_size\t{}", names.join("\t"))?;
        }
        for (size, pairs) in rows {
            writeln!(out, "{size}\t{}", pairs.map(|count| count.to_string())[..names.len()].join("\t"))?;
        }
        writeln!(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_long_sizes_take_bounded_memory_in_any_order() {
        let sizes = || (0..400_000).map(|number| 100 + number * 601);
        let (mut rising, mut falling) = (Sizes::default(), Sizes::default());
        sizes().for_each(|size| rising.add(size, 1));
        sizes().rev().for_each(|size| falling.add(size, 1));
        assert!(rising.long == falling.long && rising.long.len() < MAX_LONG_SIZES / 2);
        assert_eq!((total(&rising.bins()), rising.longest), (400_000, 100 + 399_999 * 601));
        assert!((median(&rising.bins()) / (100.0 + 199_999.5 * 601.0) - 1.0).abs() < 2e-4);
    }
}
