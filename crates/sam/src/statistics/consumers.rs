//! The reports that are made from the stream of finished records.
//!
//! Each report has a *part* and a *total*. A worker shows a stretch of consecutive records to a part, just before it
//! packs them: they are then in their final order, and duplicates are flagged. The writer merges the parts into the
//! total in that same order. Where a stretch ends depends on the threads and the memory, so a total must not.
//!
//! A new report is one field of [`Parts`], one of [`Consumers`], and a line in each of their methods.

use astern_genome::Genome;
use astern_record::bam::BamRecord;

use super::depth::{Depth, DepthSweep, Steps};
use super::histograms::Histograms;
use super::methylation::Methylation;
use crate::options::OutputOptions;

/// The totals. In a histogram, entry `i` counts the value `i`, and the last entry is not 0.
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
}

/// What one stretch of records adds to the reports. Merging leaves it empty, to be used again.
#[derive(Default)]
pub(crate) struct Parts {
    histograms: Histograms,
    methylation: Methylation,
    depth: Steps,
}

impl Parts {
    /// Whether any report wants to see the records.
    pub fn are_wanted(options: &OutputOptions) -> bool {
        options.distributions
    }

    /// Takes the next record.
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord, genome: &Genome, options: &OutputOptions) {
        self.histograms.take(record);
        if options.conversion_tags.is_some() {
            self.methylation.take(record, genome);
        }
        if options.sort {
            self.depth.take(record);
        }
    }

    /// Ends a stretch of sorted records, none of which in the whole output covers more than `longest_span` bases.
    pub fn end_sorted(&mut self, longest_span: u32) {
        self.depth.measure_inside(longest_span);
    }
}

/// The totals so far.
pub(crate) struct Consumers {
    histograms: Histograms,
    methylation: Methylation,
    depth: Option<DepthSweep>,
}

impl Consumers {
    pub fn new(genome: &Genome, options: &OutputOptions) -> Self {
        let genome_length = || genome.contigs().iter().map(|contig| u64::from(contig.len())).sum();
        let depth = (options.sort && options.distributions).then(|| DepthSweep::new(genome_length()));
        Self { histograms: Histograms::default(), methylation: Methylation::default(), depth }
    }

    /// Takes the next stretch.
    pub fn merge(&mut self, parts: &mut Parts) {
        self.histograms.merge(&mut parts.histograms);
        self.methylation.merge(&mut parts.methylation);
        self.depth.iter_mut().for_each(|depth| depth.merge(&mut parts.depth));
    }

    pub fn finish(self) -> Distributions {
        let Histograms { mapq, insert_sizes } = self.histograms;
        Distributions { mapq, insert_sizes, depth: self.depth.map(DepthSweep::finish), methylation: self.methylation }
    }
}
