//! The command line. A letter that `bwa mem` has means what it means there.

use std::ffi::OsString;
use std::path::PathBuf;

use astern_mapper::{Guarantee, InsertSize, Report, Tuning};
use astern_reads::Shard;
use astern_sam::HeaderLine;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, Parser, value_parser};

use super::conversion::ConversionArguments;
use super::input_arguments::InputArguments;
use super::output_arguments::OutputArguments;
use super::values;
use crate::machine::{MAX_INSERT, MAX_THREADS};

const MAX_ERRORS: i64 = Guarantee::MAX_ERRORS as i64;
const EXAMPLES: &str = r"Examples:
  astern-align ref.fa r1.fq.gz r2.fq.gz > out.sam
  astern-align --sample me --sort --mark-duplicates -o me.bam ref.fa fastq/*.fastq.gz
  astern-align --max-mismatches 3 ref.fa guides.fa > hits.sam";

/// Aligns short DNA reads to a reference genome.
#[derive(Parser)]
#[command(name = "astern-align", version, after_help = EXAMPLES, term_width = 0)]
#[command(
    arg_required_else_help = true,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true
)]
pub struct Arguments {
    /// The reference FASTA, the prefix given to astern-index, or the index file
    #[arg(value_name = "PREFIX")]
    pub prefix: PathBuf,
    /// FASTQ, FASTA, SAM, BAM or CRAM; - for standard input. Two files are usually mates; more are lanes, paired by name
    #[arg(value_name = "READS", required_unless_present = "lanes")]
    pub reads: Vec<PathBuf>,

    /// Threads [default: all cores]
    #[arg(short = 't', long, value_name = "N", value_parser = value_parser!(u16).range(0..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// Adjacent reads with one name are pairs
    #[arg(short = 'p')]
    pub interleaved: bool,
    /// Align only part I of N of the reads
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Always map the index file, so that all runs on a machine share one copy
    #[arg(long)]
    pub mmap: bool,
    /// Show 1 errors, 2 warnings, 3 progress and a summary, 4 timings
    #[arg(short = 'v', value_name = "LEVEL", default_value_t = 3)]
    pub verbosity: u8,
    /// Tell how the reads of this name were placed, and why they have their MAPQ
    #[arg(long, value_name = "NAME")]
    pub explain: Option<OsString>,
    /// Print this help
    #[arg(long, action = ArgAction::Help)]
    help: (),
    /// Print the version
    #[arg(long, action = ArgAction::Version)]
    version: (),

    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub records: RecordArguments,
    #[command(flatten)]
    pub mapping: MappingArguments,
    #[command(flatten)]
    pub conversion: ConversionArguments,
    #[command(flatten)]
    pub search: SearchArguments,
    #[command(flatten)]
    pub unused: UnusedArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Records")]
pub struct RecordArguments {
    /// The read group, such as '@RG\tID:lane1\tSM:me'
    #[arg(short = 'R', value_name = "LINE", value_parser = HeaderLine::parse_read_group)]
    pub read_group: Option<HeaderLine>,
    /// Add a header line that starts with @, or those in a file
    #[arg(short = 'H', value_name = "LINE|FILE")]
    pub header_lines: Vec<PathBuf>,
    /// Copy FASTQ comments into the records, as tags
    #[arg(short = 'C')]
    pub keep_comments: bool,
    /// Soft-clip supplementary records
    #[arg(short = 'Y')]
    pub soft_clips_only: bool,
    /// Flag the shorter parts of a split read as secondary
    #[arg(short = 'M')]
    pub split_as_secondary: bool,
    /// Make the 5' part of a split read primary; implies -q
    #[arg(short = '5')]
    pub five_prime_primary: bool,
    /// Do not cap the MAPQ of supplementary records
    #[arg(short = 'q')]
    pub keep_supplementary_mapq: bool,
    /// Write all good alignments of single and unpaired reads
    #[arg(short = 'a')]
    pub all_alignments: bool,
    /// The lowest score to write [default: 30, and less for a short read that aligns whole]
    #[arg(short = 'T', value_name = "N", allow_negative_numbers = true, value_parser = value_parser!(i32).range(-1 << 24..1 << 24))]
    pub min_score: Option<i32>,
    /// List up to N alternatives in XA, or M if one is on an ALT contig [default: 5,200]
    #[arg(short = 'h', value_name = "N[,M]", value_parser = values::one_or_two::<u32>)]
    pub max_alternatives: Option<[u32; 2]>,
    /// Search on for distant rivals, so that XS and XA are as full as bwa's; slower
    #[arg(long)]
    pub full_xs: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Mapping")]
pub struct MappingArguments {
    /// Match score; scales those of -TBOELU that are not given [default: 1]
    #[arg(short = 'A', value_name = "N", value_parser = value_parser!(u8).range(1..))]
    pub matched: Option<u8>,
    /// Mismatch penalty [default: 4]
    #[arg(short = 'B', value_name = "N")]
    pub mismatch: Option<u8>,
    /// Penalty for opening a deletion and an insertion [default: 6,6]
    #[arg(short = 'O', value_name = "N[,M]", value_parser = values::one_or_two::<u8>)]
    pub gap_open: Option<[u8; 2]>,
    /// Penalty for each base of them [default: 1,1]
    #[arg(short = 'E', value_name = "N[,M]", value_parser = values::gap_extension)]
    pub gap_extend: Option<[u8; 2]>,
    /// Penalty for clipping the 5' and the 3' end [default: 5,5]
    #[arg(short = 'L', value_name = "N[,M]", value_parser = values::one_or_two::<u16>)]
    pub clip: Option<[u16; 2]>,
    /// Align whole reads: clip only adapters and primers
    #[arg(long, conflicts_with = "clip")]
    pub end_to_end: bool,
    /// Penalty for leaving mates unpaired [default: 17]
    #[arg(short = 'U', value_name = "N")]
    pub unpaired: Option<u16>,
    /// The shortest seed [default: by the genome's size]
    #[arg(short = 'k', value_name = "N", value_parser = value_parser!(u32).range(1..1 << 24))]
    pub min_seed_length: Option<u32>,
    /// The most occurrences of a seed to follow up [default: 500]
    #[arg(short = 'c', value_name = "N")]
    pub max_occurrences: Option<u32>,
    /// The longest gap [default: 100]
    #[arg(short = 'w', value_name = "N")]
    pub band_width: Option<u32>,
    /// The insert size, as MEAN[,SD[,MAX[,MIN]]] [default: estimated]
    #[arg(short = 'I', value_name = "SIZES", value_parser = values::insert_size)]
    pub insert_size: Option<InsertSize>,
    /// Facing mates up to N apart are the proper pairs, whatever the library
    #[arg(long, value_name = "N", conflicts_with = "skip_pairing", value_parser = value_parser!(u32).range(1..=MAX_INSERT))]
    pub max_insert: Option<u32>,
    /// Do not look for a read beside its mate
    #[arg(short = 'S')]
    pub skip_rescue: bool,
    /// Place mates independently
    #[arg(short = 'P')]
    pub skip_pairing: bool,
    /// Ignore PREFIX.alt: treat ALT contigs like the others
    #[arg(short = 'j')]
    pub ignore_alt: bool,
    #[arg(short = 'x', hide = true)]
    pub preset: Option<String>,
    /// For benchmarks; any release may change the names.
    #[arg(long, hide = true, value_parser = values::tuning)]
    pub tune: Option<Tuning>,
}

#[derive(Args)]
#[command(next_help_heading = "Guaranteed search")]
pub struct SearchArguments {
    /// Find every end-to-end hit with up to K mismatches
    #[arg(long, value_name = "K", group = "metric", value_parser = value_parser!(u8).range(0..=MAX_ERRORS))]
    pub max_mismatches: Option<u8>,
    /// The same with K mismatches, inserted and deleted bases
    #[arg(long, value_name = "K", group = "metric", value_parser = value_parser!(u8).range(0..=MAX_ERRORS))]
    pub max_edits: Option<u8>,
    /// Which hits to write [default: all]
    #[arg(long, value_name = "WHICH", requires = "metric")]
    #[arg(value_parser = PossibleValuesParser::new(["one", "best", "all"]).map(values::report))]
    pub report: Option<Report>,
    /// Write at most N hits of a read
    #[arg(long, value_name = "N", requires = "metric", value_parser = value_parser!(u32).range(1..))]
    pub max_hits: Option<u32>,
}

/// The letters of `bwa mem` that have no counterpart here.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct UnusedArguments {
    /// The output never depends on batches, which is all that -K is for.
    #[arg(short = 'K', hide = true)]
    batch_bases: Option<u64>,
    #[arg(short = 'V', hide = true)]
    pub reference_comments: bool,
    #[arg(short = 'u', hide = true)]
    pub scored_alternatives: bool,
    #[arg(short = '1', hide = true)]
    single_threaded_io: bool,
    #[arg(short = 'd', hide = true)]
    drop_off: Option<f64>,
    #[arg(short = 'r', hide = true)]
    reseed_factor: Option<f64>,
    #[arg(short = 's', hide = true)]
    reseed_occurrences: Option<f64>,
    #[arg(short = 'y', hide = true)]
    third_round_occurrences: Option<f64>,
    #[arg(short = 'D', hide = true)]
    chain_drop_ratio: Option<f64>,
    #[arg(short = 'W', hide = true)]
    min_chain_weight: Option<f64>,
    #[arg(short = 'G', hide = true)]
    max_chain_gap: Option<f64>,
    #[arg(short = 'N', hide = true)]
    max_chains: Option<f64>,
    #[arg(short = 'X', hide = true)]
    pub mask_level: Option<f64>,
    #[arg(short = 'm', hide = true)]
    rescue_rounds: Option<f64>,
    #[arg(short = 'Q', hide = true)]
    mapq_length: Option<f64>,
    #[arg(short = 'z', hide = true)]
    alternative_ratio: Option<f64>,
}

impl UnusedArguments {
    /// The letters given that only tune bwa's own heuristics.
    pub fn ignored_letters(&self) -> impl Iterator<Item = char> {
        let with_values = [
            ('d', self.drop_off),
            ('r', self.reseed_factor),
            ('s', self.reseed_occurrences),
            ('y', self.third_round_occurrences),
            ('D', self.chain_drop_ratio),
            ('W', self.min_chain_weight),
            ('G', self.max_chain_gap),
            ('N', self.max_chains),
            ('X', self.mask_level),
            ('m', self.rescue_rounds),
            ('Q', self.mapq_length),
            ('z', self.alternative_ratio),
        ];
        let with_values = with_values.into_iter().filter_map(|(letter, value)| value.map(|_| letter));
        with_values.chain(self.single_threaded_io.then_some('1'))
    }
}

impl SearchArguments {
    /// Whether the search is a guaranteed one.
    pub fn is_asked_for(&self) -> bool {
        self.max_mismatches.or(self.max_edits).is_some()
    }
}
