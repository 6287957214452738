//! Bowtie 2's command line. `astern-bowtie2` runs it, and `astern-align` recognises it.

use std::ffi::OsString;
use std::path::PathBuf;

use astern_sam::LengthFunction;
use clap::{ArgAction, Args, CommandFactory, Parser, value_parser};

use crate::machine::{MAX_INSERT, MAX_THREADS};

const EXAMPLES: &str = "Examples:
  astern-index -p genome genome.fa
  astern-bowtie2 -p 8 -X 2000 -x genome -1 r1.fq.gz -2 r2.fq.gz -S out.sam
  astern-bowtie2 -x host -1 r1.fq.gz -2 r2.fq.gz --un-conc-gz clean_%.fq.gz -S /dev/null

Options that only tune Bowtie 2's search, such as --very-sensitive, are accepted and change nothing.";

/// Aligns short DNA reads with astern, from Bowtie 2's command line.
#[derive(Parser)]
#[command(name = "astern-bowtie2", version, after_help = EXAMPLES, term_width = 0)]
#[command(arg_required_else_help = true, args_override_self = true, disable_version_flag = true)]
pub struct Arguments {
    /// The prefix of an astern index, or a FASTA file
    #[arg(short = 'x', long, value_name = "PREFIX")]
    pub index: PathBuf,
    /// Files of first mates
    #[arg(short = '1', value_name = "FILES", value_delimiter = ',', num_args = 1.., requires = "second_mates")]
    pub first_mates: Vec<PathBuf>,
    /// Files of second mates
    #[arg(short = '2', value_name = "FILES", value_delimiter = ',', num_args = 1.., requires = "first_mates")]
    pub second_mates: Vec<PathBuf>,
    /// Files of single reads
    #[arg(short = 'U', value_name = "FILES", value_delimiter = ',', num_args = 1..)]
    #[arg(required_unless_present_any = ["first_mates", "second_mates", "interleaved"])]
    pub singles: Vec<PathBuf>,
    /// Files in which each read is followed by its mate
    #[arg(long, value_name = "FILES", value_delimiter = ',', num_args = 1.., conflicts_with = "singles")]
    pub interleaved: Vec<PathBuf>,
    /// Write SAM here [default: standard output]
    #[arg(short = 'S', long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Threads
    #[arg(short = 'p', long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: u16,
    /// Map the index file, so that all runs on a machine share one copy
    #[arg(long)]
    pub mm: bool,
    /// Remove N bases from the start of each read
    #[arg(short = '5', long, value_name = "N", default_value_t = 0)]
    pub trim5: usize,
    /// Remove N bases from the end of each read
    #[arg(short = '3', long, value_name = "N", default_value_t = 0)]
    pub trim3: usize,
    /// Qualities are Phred+33 [default: detect it]
    #[arg(long, alias = "phred33-quals", overrides_with = "phred64")]
    pub phred33: bool,
    /// Qualities are Phred+64
    #[arg(long, alias = "phred64-quals")]
    pub phred64: bool,
    /// Print the time that the run took
    #[arg(short = 't', long)]
    pub time: bool,
    /// Print nothing but errors
    #[arg(long)]
    pub quiet: bool,
    /// Print the version
    #[arg(long, action = ArgAction::Version)]
    version: (),

    #[command(flatten)]
    pub alignment: AlignmentArguments,
    #[command(flatten)]
    pub pairs: PairArguments,
    #[command(flatten)]
    pub records: RecordArguments,
    #[command(flatten)]
    pub reads: ReadFileArguments,
    #[command(flatten)]
    unused: UnusedArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Alignment")]
pub struct AlignmentArguments {
    /// Align whole reads [default]
    #[arg(long, overrides_with = "local")]
    end_to_end: bool,
    /// Soft-clip ends that do not fit; the presets that end in -local do so too
    #[arg(long, aliases = ["very-fast-local", "fast-local", "sensitive-local", "very-sensitive-local"])]
    pub local: bool,
    /// The lowest score; it can only be raised [default: L,-0.6,-0.6, or G,20,8 with --local]
    #[arg(long, alias = "min-score", value_name = "FUNCTION")]
    pub score_min: Option<LengthFunction>,
    /// Report up to N alignments of each read or pair
    #[arg(short = 'k', long = "khits", value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub most: Option<u32>,
    /// Report all alignments that are found
    #[arg(short = 'a', long)]
    pub all: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Pairs")]
pub struct PairArguments {
    /// The shortest fragment of a concordant pair
    #[arg(short = 'I', long, value_name = "N", default_value_t = 0)]
    pub minins: u32,
    /// The longest
    #[arg(short = 'X', long, value_name = "N", default_value_t = 500, value_parser = value_parser!(u32).range(1..=MAX_INSERT))]
    pub maxins: u32,
    /// Do not report mates as single reads
    #[arg(long)]
    pub no_mixed: bool,
    /// Do not report discordant pairs
    #[arg(long)]
    pub no_discordant: bool,
    /// Mates that run past each other are concordant
    #[arg(long, overrides_with = "no_dovetail")]
    pub dovetail: bool,
    #[arg(long, hide = true)]
    no_dovetail: bool,
    /// Mates of which one contains the other are not concordant
    #[arg(long)]
    pub no_contain: bool,
    /// Mates that overlap are not concordant
    #[arg(long)]
    pub no_overlap: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Records")]
pub struct RecordArguments {
    /// Leave out the records of unaligned reads
    #[arg(long)]
    pub no_unal: bool,
    /// Leave out the header
    #[arg(long, aliases = ["no-hd", "sam-no-hd", "sam-nohead"])]
    pub no_head: bool,
    /// Leave out the @SQ lines
    #[arg(long, aliases = ["sam-no-sq", "sam-nosq"])]
    pub no_sq: bool,
    /// The ID of the read group
    #[arg(long, alias = "sam-rg-id", value_name = "TEXT")]
    pub rg_id: Option<String>,
    /// A field of the read group, such as SM:me; may be repeated
    #[arg(long, aliases = ["sam-rg", "sam-RG"], value_name = "FIELD")]
    pub rg: Vec<String>,
    /// Secondary records have no bases and qualities
    #[arg(long)]
    pub omit_sec_seq: bool,
    /// Soft-clipped bases do not count in TLEN
    #[arg(long)]
    pub soft_clipped_unmapped_tlen: bool,
    /// Copy FASTQ comments into the records, as tags
    #[arg(long)]
    pub sam_append_comment: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Files of reads")]
pub struct ReadFileArguments {
    /// Single reads that do not align
    #[arg(long, value_name = "FILE", conflicts_with = "un_gz")]
    pub un: Option<PathBuf>,
    /// The same, compressed
    #[arg(long, value_name = "FILE")]
    pub un_gz: Option<PathBuf>,
    /// Single reads that align
    #[arg(long, value_name = "FILE", conflicts_with = "al_gz")]
    pub al: Option<PathBuf>,
    /// The same, compressed
    #[arg(long, value_name = "FILE")]
    pub al_gz: Option<PathBuf>,
    /// Pairs that are not concordant; the mate's number replaces %, or goes before the last ending
    #[arg(long, value_name = "FILE", conflicts_with = "un_conc_gz")]
    pub un_conc: Option<PathBuf>,
    /// The same, compressed
    #[arg(long, value_name = "FILE")]
    pub un_conc_gz: Option<PathBuf>,
    /// Concordant pairs
    #[arg(long, value_name = "FILE", conflicts_with = "al_conc_gz")]
    pub al_conc: Option<PathBuf>,
    /// The same, compressed
    #[arg(long, value_name = "FILE")]
    pub al_conc_gz: Option<PathBuf>,
}

/// What only tunes Bowtie 2's search, or asks for what astern does anyway.
#[derive(Args)]
#[command(about = None, long_about = None)]
struct UnusedArguments {
    #[arg(short = 'q', short_alias = 'f', hide = true)]
    format: bool,
    #[arg(long, hide = true, aliases = ["very-fast", "fast", "very-sensitive", "no-1mm-upfront", "large-index"])]
    sensitive: bool,
    #[arg(long, hide = true, aliases = ["fr", "non-deterministic"])]
    reorder: bool,
    #[arg(short = 'D', short_aliases = ['R', 'N', 'L', 'o'], long, hide = true)]
    #[arg(aliases = ["seedmms", "seedlen", "dpad", "offrate"])]
    seed: Option<u64>,
    #[arg(short = 'i', hide = true)]
    seed_interval: Option<LengthFunction>,
}

/// Options whose meaning astern cannot give, and what to do instead.
const REFUSED: [(&str, &str); 11] = [
    ("--tab5 --tab6 --12 --qseq -r -F -c --qc-filter", "give the reads as FASTQ or FASTA files"),
    ("-b --align-paired-reads --preserve-tags", "astern-align reads BAM, and keeps its tags"),
    ("--int-quals --solexa-quals", "convert the qualities to Phred+33"),
    ("-s --skip -u --upto --qupto --trim-to", "cut the input first, for example with seqkit"),
    ("--nofw --norc", "both strands are always searched"),
    ("--rf --ff", "astern-align learns such orientations by itself"),
    (
        "--ma --mp --np --rdg --rfg --n-ceil --gbar --ignore-quals",
        "only the default scores are given; astern-align has -A, -B, -O and -E",
    ),
    ("--xeq --sam-no-qname-trunc", "records have M in their CIGAR, and names end at the first space"),
    ("--met --met-file --met-stderr", "astern-align has --stats"),
    (
        "--un-bz2 --al-bz2 --un-conc-bz2 --al-conc-bz2 --un-lz4 --al-lz4 --un-conc-lz4 --al-conc-lz4 \
         --un-zst --al-zst --un-conc-zst --al-conc-zst",
        "use the form that ends in -gz",
    ),
    ("--un-mates --un-mates-gz", "astern-align has --unmapped and --unmapped2"),
];

/// The remedy, if this is an option of Bowtie 2 that is refused.
pub fn remedy_for(option: &str) -> Option<&'static str> {
    REFUSED.iter().find(|(options, _)| options.split(' ').any(|it| it == option)).map(|&(_, remedy)| remedy)
}

/// Whether a command line that `astern-align` cannot parse is Bowtie 2's. `unknown` is the option that it lacks.
pub fn is_for_bowtie2(line: &[OsString], unknown: Option<&str>) -> bool {
    let is_long_option = |name: &str| {
        let is_named =
            |it: &clap::Arg| it.get_long() == Some(name) || it.get_all_aliases().is_some_and(|all| all.contains(&name));
        Arguments::command().get_arguments().any(is_named)
    };
    let has = |option: &str| line.iter().any(|word| word == option);
    unknown.is_some_and(|option| {
        option == "-2" || option.strip_prefix("--").is_some_and(|it| is_long_option(it) || remedy_for(option).is_some())
    }) || has("-x") && (has("-2") || Arguments::try_parse_from(line).is_ok())
}
