//! The options that say what is written, and where.

use std::path::PathBuf;

use astern_sam::{CramVersion, Format, UmiSource};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use super::report_files::ReportArguments;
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
    /// For BAM and gzip: 0 none, 12 most [default: 1]
    #[arg(long, value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=12))]
    pub compression: Option<u8>,
    /// 3.1 is smaller, and every reader takes 3.0 [default: 3.0]
    #[arg(long, value_name = "VERSION", value_parser = PossibleValuesParser::new(["3.0", "3.1"]).map(cram_version))]
    pub cram_version: Option<CramVersion>,
    /// Sort by coordinate, and index a BAM or CRAM file
    #[arg(long)]
    pub sort: bool,
    /// Flag duplicates by Picard's rule
    #[arg(long)]
    pub mark_duplicates: bool,
    /// Write the counts of duplicates, in Picard's format
    #[arg(long, value_name = "FILE", requires = "mark_duplicates")]
    pub duplicate_metrics: Option<PathBuf>,
    /// The most pixels between optical duplicates; 2500 suits patterned flow cells [default: 100]
    #[arg(long, value_name = "N", requires = "mark_duplicates")]
    pub optical_distance: Option<u32>,
    /// Duplicates must share the UMI, but for one error; it ends the read's name, or is in that tag
    #[arg(long, value_name = "name|TAG", value_parser = umi_source, requires = "mark_duplicates")]
    pub umi: Option<UmiSource>,
    /// The UMIs A-B and B-A on opposite strands are one molecule
    #[arg(long, requires = "umi")]
    pub duplex: bool,
    /// Memory for sorting and marking; the rest is spilled [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size)]
    pub sort_memory: Option<u64>,
    /// Where to spill [default: $TMPDIR, or else beside the output]
    #[arg(long, value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,
    /// Also write unmapped reads and wholly unmapped pairs to FILE.fq or FILE.fq.gz
    #[arg(long, value_name = "FILE")]
    pub unmapped: Vec<PathBuf>,
    /// The second mates of those pairs go to this file
    #[arg(long, value_name = "FILE", requires = "unmapped")]
    pub unmapped2: Option<PathBuf>,
    /// Write statistics as JSON; MultiQC shows a file named *_mqc.json
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,

    #[command(flatten)]
    pub reports: ReportArguments,
}

fn cram_version(name: String) -> CramVersion {
    if name == "3.1" { CramVersion::V3_1 } else { CramVersion::V3_0 }
}

fn umi_source(text: &str) -> Result<UmiSource, &'static str> {
    match *text.as_bytes() {
        _ if text == "name" => Ok(UmiSource::Name),
        [first, second] if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric() => {
            Ok(UmiSource::Tag([first, second]))
        }
        _ => Err("expected 'name', or the two letters of a tag such as RX"),
    }
}
