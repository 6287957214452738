//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::machine::MAX_THREADS;
use crate::memory;

/// Builds the index that astern-align needs.
#[derive(Parser)]
#[command(name = "astern-index", version, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true, disable_help_subcommand = true)]
#[command(after_help = "Example:\n  astern-index ref.fa.gz    writes ref.fa.gz.astern")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub build: Build,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the contigs and sizes of an index, check it, or get the reference back
    Inspect(Inspect),
}

#[derive(Args)]
pub struct Build {
    /// The reference: FASTA, plain or compressed; - for standard input
    #[arg(value_name = "REF.fa", required = true)]
    pub reference: Option<PathBuf>,
    /// Write PREFIX.astern [default: the reference's path]
    #[arg(short, long, required_if_eq("reference", "-"))]
    pub prefix: Option<PathBuf>,
    /// Threads [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// The most memory to use, such as 500M or 8G; it does not change the index [default: what the machine or
    /// container has]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size)]
    pub memory: Option<u64>,
    /// Use 1.3 bytes a base instead of 2.0: the same alignments, found more slowly
    #[arg(long)]
    pub compact: bool,
    /// Serve bisulfite and EM-seq reads too, with twice the size
    #[arg(long)]
    pub meth: bool,
    /// Contigs whose end joins their start, such as chrM or a plasmid
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub circular: Vec<String>,
    /// Known variants, as VCF or BCF, which reads are then placed by; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "meth")]
    pub variants: Vec<PathBuf>,
    /// Leave out rarer alleles; those of unknown frequency stay
    #[arg(long, value_name = "F", default_value_t = 0.005, requires = "variants", value_parser = frequency)]
    pub min_frequency: f64,
    /// Stretches that attract no reads, such as false duplications
    #[arg(long, value_name = "BED")]
    pub mask: Option<PathBuf>,
}

#[derive(Args)]
pub struct Inspect {
    /// The index file, its prefix, or the FASTA file that it lies beside
    pub prefix: PathBuf,
    /// Report on the checksums, and test searches against the stored reference
    #[arg(long)]
    pub verify: bool,
    /// Print the reference as upper-case FASTA instead of the list
    #[arg(long)]
    pub fasta: bool,
}

fn frequency(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1, as 0.01 for 1%")
}
