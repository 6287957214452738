//! The options that say what the reads are.

use std::path::PathBuf;

use clap::Args;

use super::trimming_arguments::TrimmingArguments;
use super::values;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArguments {
    /// Give each lane a read group with this sample (SM)
    #[arg(long, value_name = "NAME", value_parser = values::header_value, conflicts_with_all = ["read_group", "lanes"])]
    pub sample: Option<String>,
    /// The library (LB) of those read groups [default: the sample]
    #[arg(long, value_name = "NAME", value_parser = values::header_value, conflicts_with_all = ["read_group", "lanes"])]
    pub library: Option<String>,
    /// In place of READS, a list with a lane on each line: READS1 [READS2] @RG-line
    #[arg(long, value_name = "FILE", conflicts_with_all = ["reads", "read_group"])]
    pub lanes: Option<PathBuf>,
    /// The reference that CRAM input was written with
    #[arg(long, value_name = "FASTA")]
    pub input_reference: Option<PathBuf>,

    #[command(flatten)]
    pub trimming: TrimmingArguments,
}
