//! The reports that are made from the stream of finished records.
//!
//! Each report has a *part* and a *total*. A worker shows a stretch of consecutive records to a part, just before it
//! packs them: they are then in their final order, and duplicates are flagged. The writer merges the parts into the
//! total in that same order. Where a stretch ends depends on the threads and the memory, so a total must not.
//!
//! A new report is one field of [`Parts`], one of [`Totals`], and a line in each of their methods.

use astern_cpu::{Level, dispatch};
use astern_record::bam::{self, BamRecord};

use crate::depth::{ContigDepthPart, ContigDepths, Depth, DepthPart, DepthTotal};
use crate::histograms::Histograms;
use crate::inserts::{Inserts, InsertsPart};
use crate::methylation::{Bias, Methylation};
use crate::plan::Plan;
use crate::samtools::{Flagstat, Idxstats, IdxstatsPart, Stats, StatsPart};

/// The figures of `--stats`. In a histogram, entry `i` counts the value `i`, and the last entry is not 0.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Distributions {
    /// Of mapped reads.
    pub mapq: Vec<u64>,
    /// The absolute TLEN of pairs with both reads on one contig.
    pub insert_sizes: Vec<u64>,
    /// Only of sorted output.
    pub depth: Option<Depth>,
    /// Only of converted reads.
    pub methylation: Methylation,
    /// The mapped reads that overlap a target, if there are targets.
    pub reads_on_target: Option<u64>,
}

/// What one stretch of records adds to the reports. Merging leaves it empty, to be used again.
#[derive(Default)]
pub struct Parts {
    histograms: Histograms,
    methylation: Methylation,
    depth: DepthPart,
    flagstat: Flagstat,
    idxstats: IdxstatsPart,
    stats: StatsPart,
    inserts: InsertsPart,
    contig_depths: ContigDepthPart,
    bias: Bias,
}

impl Parts {
    /// Takes the next BAM records.
    pub fn take(&mut self, records: &[u8], plan: &Plan) {
        if plan.wants_records() {
            dispatch!(Level::current(), || for record in bam::records(records) {
                self.take_one(record, plan);
            });
        }
    }

    #[inline(always)]
    fn take_one(&mut self, record: BamRecord, plan: &Plan) {
        let wanted = plan.wanted;
        if wanted.distributions {
            self.histograms.take(record);
            if wanted.is_converted {
                self.methylation.take(record, plan.genome);
            }
            if wanted.is_sorted {
                self.depth.take(record);
            }
        }
        if wanted.qc {
            self.flagstat.take(record);
            self.idxstats.take(record);
            self.stats.take(record);
            self.inserts.take(record);
            if wanted.is_sorted {
                self.contig_depths.take(record, plan.targets.as_ref());
            }
        }
        if let Some(cpgs) = &plan.cpgs {
            self.bias.take(record, plan.genome, cpgs);
        }
    }

    /// Ends a stretch of sorted records, none of which in the whole output covers more than `longest_span` bases.
    pub fn end_sorted(&mut self, longest_span: u32, plan: &Plan) {
        self.depth.end(longest_span);
        self.contig_depths.end(longest_span, plan.targets.as_ref());
    }
}

/// The totals so far.
#[derive(Default)]
pub struct Totals {
    histograms: Histograms,
    methylation: Methylation,
    depth: DepthTotal,
    reports: Reports,
}

/// What the files of reports are written from.
#[derive(Default)]
pub struct Reports {
    pub(crate) flagstat: Flagstat,
    pub(crate) idxstats: Idxstats,
    pub(crate) stats: Stats,
    pub(crate) inserts: Inserts,
    pub(crate) contig_depths: ContigDepths,
    pub(crate) bias: Bias,
}

impl Totals {
    /// Takes the next stretch.
    pub fn merge(&mut self, parts: &mut Parts, plan: &Plan) {
        self.histograms.merge(&mut parts.histograms);
        self.methylation.merge(&mut parts.methylation);
        self.depth.merge(&mut parts.depth);
        let reports = &mut self.reports;
        reports.flagstat.merge(&mut parts.flagstat);
        reports.idxstats.merge(&mut parts.idxstats);
        reports.stats.merge(&mut parts.stats);
        reports.inserts.merge(&mut parts.inserts);
        reports.contig_depths.merge(&mut parts.contig_depths, plan.targets.as_ref());
        reports.bias.merge(&mut parts.bias);
    }

    /// Ends the last stretch. What the plan does not want is empty.
    pub fn finish(mut self, plan: &Plan) -> (Distributions, Reports) {
        self.reports.contig_depths.finish(plan.targets.as_ref());
        let distributions = Distributions {
            mapq: self.histograms.mapq,
            insert_sizes: self.histograms.insert_sizes,
            depth: (plan.wanted.distributions && plan.wanted.is_sorted).then(|| self.depth.finish(plan.genome)),
            methylation: self.methylation,
            reads_on_target: plan.targets.as_ref().map(|_| self.reports.contig_depths.reads_on_target),
        };
        (distributions, self.reports)
    }
}
