//! Which reports a run makes.

use astern_genome::Genome;

use crate::depth::Targets;
use crate::methylation::Cpgs;

/// What is asked for, and what the records are like.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    /// The figures of `--stats`.
    pub distributions: bool,
    /// The files of samtools, Picard and mosdepth.
    pub qc: bool,
    /// The files of Bismark.
    pub methylation: bool,
    /// The records come in the order of their coordinates.
    pub is_sorted: bool,
    /// The reads are converted.
    pub is_converted: bool,
}

/// What all workers share. Counts that belong to places in the genome are kept here, and are added to atomically.
pub struct Plan<'a> {
    pub(crate) genome: &'a Genome,
    pub(crate) wanted: Wanted,
    pub(crate) targets: Option<Targets>,
    pub(crate) cpgs: Option<Cpgs>,
}

impl<'a> Plan<'a> {
    /// The targets serve the files of mosdepth.
    pub fn new(genome: &'a Genome, wanted: Wanted, targets: Option<Targets>) -> Self {
        Self { genome, wanted, targets, cpgs: wanted.methylation.then(|| Cpgs::new(genome)) }
    }

    /// Whether a report wants the [`ReadCounts`](crate::ReadCounts).
    pub fn wants_reads(&self) -> bool {
        self.wanted.qc
    }

    /// Whether any report wants to see the records.
    pub fn wants_records(&self) -> bool {
        self.wanted.distributions || self.wanted.qc || self.wanted.methylation
    }
}
