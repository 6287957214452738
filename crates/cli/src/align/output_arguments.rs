//! The options that say what is written, and where.

use std::path::PathBuf;

use astern_sam::Format;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use super::values;
use crate::memory;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArguments {
    /// Write FILE.sam, FILE.sam.gz, FILE.bam or FILE.cram [default: SAM on standard output]
    #[arg(short = 'o', short_alias = 'f', long = "output", value_name = "FILE")]
    pub path: Option<PathBuf>,
    /// The format, whatever the file's name
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(["sam", "bam", "cram"]).map(values::format))]
    pub format: Option<Format>,
    /// For BAM and gzip: 0 none, 12 most [default: 2]
    #[arg(long, value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=12))]
    pub compression: Option<u8>,
    /// Sort by coordinate, and index a BAM or CRAM file
    #[arg(long)]
    pub sort: bool,
    /// Flag duplicates by Picard's rule
    #[arg(long)]
    pub mark_duplicates: bool,
    /// Memory for sorting and marking; the rest is spilled [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size)]
    pub sort_memory: Option<u64>,
    /// Where to spill [default: $TMPDIR, or else beside the output]
    #[arg(long, value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,
    /// Also write unmapped reads and wholly unmapped pairs to FILE.fq or FILE.fq.gz
    #[arg(long, value_name = "FILE")]
    pub unmapped: Option<PathBuf>,
    /// Write statistics as JSON; MultiQC shows a file named *_mqc.json
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}
