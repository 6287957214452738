//! The files of reports: their names, and who writes each.

use std::io::{self, Write};

use crate::consumers::Reports;
use crate::depth::Mosdepth;
use crate::plan::Plan;
use crate::reads::{ReadCounts, write_fastp};

/// One file, in the format of the tool that it is named after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "their endings say what they are")]
pub enum ReportFile {
    Fastp,
    Flagstat,
    Idxstats,
    Stats,
    InsertSizeMetrics,
    DepthSummary,
    GlobalDepths,
    TargetDepths,
    Targets,
    CpgCoverage,
    MethylationBias,
}

impl ReportFile {
    /// Those of `--methylation`.
    pub const OF_METHYLATION: [Self; 2] = [Self::CpgCoverage, Self::MethylationBias];

    /// Those of `--qc`.
    pub fn of_qc(is_sorted: bool, has_targets: bool) -> Vec<Self> {
        let mut files = vec![Self::Fastp, Self::Flagstat, Self::Idxstats, Self::Stats, Self::InsertSizeMetrics];
        files.extend([Self::DepthSummary, Self::GlobalDepths].into_iter().filter(|_| is_sorted));
        files.extend([Self::TargetDepths, Self::Targets].into_iter().filter(|_| has_targets));
        files
    }

    /// What follows the prefix. A file that ends in `.gz` is to be compressed by the caller.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Fastp => ".fastp.json",
            Self::Flagstat => ".flagstat",
            Self::Idxstats => ".idxstats",
            Self::Stats => ".stats",
            Self::InsertSizeMetrics => ".insert_size_metrics",
            Self::DepthSummary => ".mosdepth.summary.txt",
            Self::GlobalDepths => ".mosdepth.global.dist.txt",
            Self::TargetDepths => ".mosdepth.region.dist.txt",
            Self::Targets => ".regions.bed.gz",
            Self::CpgCoverage => ".bismark.cov.gz",
            Self::MethylationBias => ".M-bias.txt",
        }
    }
}

impl Reports {
    /// Whether the records were of the kind that the file is about.
    pub fn have(&self, file: ReportFile) -> bool {
        file != ReportFile::InsertSizeMetrics || self.flagstat.has_pairs()
    }

    /// Writes one file. `sample` is the name under which MultiQC is to show it.
    pub fn write(
        &self,
        file: ReportFile,
        plan: &Plan,
        reads: &ReadCounts,
        sample: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (genome, targets) = (plan.genome, plan.targets.as_ref());
        let mosdepth = Mosdepth { genome, depths: &self.contig_depths, records: &self.idxstats, targets };
        match file {
            ReportFile::Fastp => write_fastp(reads, &self.stats.bulk_of_pairs(), sample, out),
            ReportFile::Flagstat => self.flagstat.write(out),
            ReportFile::Idxstats => self.idxstats.write(genome, out),
            ReportFile::Stats => self.stats.write(plan.wanted.is_sorted, out),
            ReportFile::InsertSizeMetrics => self.inserts.write(&sample.replace(char::is_control, "_"), out),
            ReportFile::DepthSummary => mosdepth.write_summary(out),
            ReportFile::GlobalDepths => mosdepth.write_distribution(false, out),
            ReportFile::TargetDepths => mosdepth.write_distribution(true, out),
            ReportFile::Targets => mosdepth.write_targets(out),
            ReportFile::CpgCoverage => plan.cpgs.iter().try_for_each(|cpgs| cpgs.write(genome, out)),
            ReportFile::MethylationBias => self.bias.write(out),
        }
    }
}
