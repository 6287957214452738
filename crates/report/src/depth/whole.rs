//! The depth over the whole genome, as `samtools depth -aa` counts it.

use astern_genome::Genome;
use astern_record::bam::BamRecord;

use super::sweep::{Coverage, Steps, Sweep};

/// How deeply the genome is covered.
#[derive(Clone, Debug, Default)]
pub struct Depth {
    coverage: Coverage,
    genome_length: u64,
}

impl Depth {
    /// The highest depth that is worth asking [`Depth::bases_with_at_least`] for.
    pub const DEEPEST: usize = 1000;

    /// The mean over all bases of the genome.
    pub fn mean(&self) -> f64 {
        self.coverage.sum as f64 / self.genome_length as f64
    }

    /// The bases that have at least this depth.
    pub fn bases_with_at_least(&self, depth: usize) -> u64 {
        depth.checked_sub(1).map_or(self.genome_length, |index| self.coverage.bases_at.iter().skip(index).sum())
    }
}

#[derive(Default)]
pub(crate) struct DepthPart {
    steps: Steps,
    inside: Coverage,
}

impl DepthPart {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        self.steps.take(record, std::iter::empty());
    }

    pub fn end(&mut self, longest_span: u32) {
        self.steps.measure_inside(longest_span, |run| self.inside.count(run.depth, run.bases()));
    }
}

#[derive(Default)]
pub(crate) struct DepthTotal {
    sweep: Sweep,
    coverage: Coverage,
}

impl DepthTotal {
    pub fn merge(&mut self, part: &mut DepthPart) {
        self.coverage.merge(&mut part.inside);
        self.sweep.merge(&mut part.steps, |run| self.coverage.count(run.depth, run.bases()));
    }

    pub fn finish(mut self, genome: &Genome) -> Depth {
        self.sweep.finish(|run| self.coverage.count(run.depth, run.bases()));
        let genome_length = genome.contigs().iter().map(|contig| u64::from(contig.len())).sum();
        Depth { coverage: self.coverage, genome_length }
    }
}
