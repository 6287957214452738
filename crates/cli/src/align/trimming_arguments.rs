//! The options that say what is taken out of the reads.

use std::path::PathBuf;

use anyhow::Result;
use astern_bed::Bed;
use astern_genome::Genome;
use astern_trim::{Adapters, PrimerScheme, ReadStructures, Settings};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Trimming")]
pub struct TrimmingArguments {
    /// Remove adapters and poly-G tails from the records [default: soft-clip adapters]
    #[arg(long)]
    trim: bool,
    /// What each mate reads after its insert, or none [default: detect it]
    #[arg(long, value_name = "SEQ[,SEQ]")]
    adapter: Option<Adapters>,
    /// Where each mate has UMIs and spacers, as in 8M2S+T; the UMI goes to RX
    #[arg(long, value_name = "S1[,S2]")]
    read_structure: Option<ReadStructures>,
    /// Make one read of overlapping mates
    #[arg(long)]
    pub merge: bool,
    /// Soft-clip these amplicon primers, given as in ARTIC's files
    #[arg(long, value_name = "BED", conflicts_with = "metric")]
    pub primers: Option<PathBuf>,
    /// Bowtie 2's -5 and -3.
    #[arg(skip)]
    pub fixed_ends: [usize; 2],
}

impl TrimmingArguments {
    pub fn read_primers(&self) -> Result<Option<PrimerScheme>> {
        Ok(self.primers.as_deref().map(|path| PrimerScheme::new(Bed::read(path)?)).transpose()?)
    }

    /// A guaranteed search promises hits of whole reads, so it looks for adapters only when asked to.
    pub fn settings(&self, primers: Option<PrimerScheme>, genome: &Genome, is_guaranteed: bool) -> Result<Settings> {
        let usual = if is_guaranteed && !self.trim && !self.merge { Adapters::None } else { Adapters::Detected };
        let contigs = genome.contigs().iter().map(|contig| (contig.name(), contig.len()));
        Ok(Settings {
            adapters: self.adapter.clone().unwrap_or(usual),
            removes: self.trim,
            structures: self.read_structure.clone(),
            fixed_ends: self.fixed_ends,
            merges: self.merge,
            primers: primers.map(|scheme| scheme.place(contigs)).transpose()?,
            keeps_alignments: is_guaranteed,
        })
    }
}
