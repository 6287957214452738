//! The files of mosdepth.

use std::io::{self, Write};

use astern_genome::Genome;

use super::contigs::ContigDepths;
use super::sweep::Coverage;
use super::targets::Targets;
use crate::samtools::Idxstats;
use crate::table::ratio;

/// A distribution starts where this share of the bases is as deep, and above this depth lists only those that occur.
const MIN_SHARE: f64 = 8e-5;
const LAST_LISTED_DEPTH: usize = 300;
const TOTAL: &str = "total";

/// The coverage of a contig or of all, as a whole or within the targets.
#[derive(Default)]
struct Row {
    length: u64,
    coverage: Coverage,
}

impl Row {
    /// The bases at each depth from 0.
    fn bases_at(&self) -> Vec<u64> {
        let covered = &self.coverage.bases_at;
        [&[self.length - covered.iter().sum::<u64>()], &covered[..]].concat()
    }
}

pub(crate) struct Mosdepth<'a> {
    pub genome: &'a Genome,
    pub depths: &'a ContigDepths,
    pub records: &'a Idxstats,
    pub targets: Option<&'a Targets>,
}

impl Mosdepth<'_> {
    /// Calls `write` with each contig and then with the total, each as a whole and within the targets. Like mosdepth,
    /// it leaves out the contigs without records, also from the total.
    fn each_row(&self, mut write: impl FnMut(&str, &[Row; 2]) -> io::Result<()>) -> io::Result<()> {
        let mut totals = <[Row; 2]>::default();
        for (contig, number) in self.genome.contigs().iter().zip(0..).filter(|(_, it)| self.records.has_any_on(*it)) {
            let depth = self.depths.contigs.get(number as usize).cloned().unwrap_or_default();
            let rows = [
                Row { length: contig.len().into(), coverage: depth.whole },
                Row { length: self.targets.map_or(0, |targets| targets.length_on(number)), coverage: depth.in_targets },
            ];
            write(contig.name(), &rows)?;
            for (total, mut row) in totals.iter_mut().zip(rows) {
                total.length += row.length;
                total.coverage.merge(&mut row.coverage);
            }
        }
        write(TOTAL, &totals)
    }

    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "chrom\tlength\tbases\tmean\tmin\tmax")?;
        self.each_row(|name, rows| {
            for (row, ending) in rows.iter().zip(["", "_region"]).take(1 + usize::from(self.targets.is_some())) {
                let (length, Coverage { sum, highest, .. }) = (row.length, &row.coverage);
                let lowest = row.bases_at().iter().position(|&bases| bases > 0).unwrap_or(0);
                writeln!(out, "{name}{ending}\t{length}\t{sum}\t{:.2}\t{lowest}\t{highest}", ratio(*sum, length))?;
            }
            Ok(())
        })
    }

    /// The share of the bases that have at least each depth.
    pub fn write_distribution(&self, in_targets: bool, out: &mut dyn Write) -> io::Result<()> {
        self.each_row(|name, rows| {
            let (row, mut share) = (&rows[usize::from(in_targets)], 0.0);
            for (depth, bases) in row.bases_at().into_iter().enumerate().rev() {
                share += ratio(bases, row.length);
                if share >= MIN_SHARE && (bases > 0 || depth <= LAST_LISTED_DEPTH) {
                    writeln!(out, "{name}\t{depth}\t{share:.2}")?;
                }
            }
            Ok(())
        })
    }

    pub fn write_targets(&self, out: &mut dyn Write) -> io::Result<()> {
        for (target, mean) in self.targets.iter().flat_map(|targets| targets.means()) {
            let tab = if target.name.is_empty() { "" } else { "\t" };
            writeln!(out, "{}\t{}\t{}\t{}{tab}{mean:.2}", target.contig, target.start, target.end, target.name)?;
        }
        Ok(())
    }
}
