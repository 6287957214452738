//! From the command line to the options of the mapper, the input and the output.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use astern_mapper::internal::{Exhaustive, Metric, Options, Report, Scoring};
use astern_reads::ReadOptions;
use astern_sam::{HeaderLine, OutputOptions};

use super::arguments::{Arguments, MappingArguments, SearchArguments};
use super::output_settings::output_options;
use crate::machine;
use crate::memory::format_size;

/// A read may have a great many hits in a guaranteed search, so small batches keep memory low and all threads busy.
const SEARCH_BATCH_SIZE: usize = 128;
const MAX_HEADER_FILE_LENGTH: u64 = 256 << 20;

pub struct Settings {
    pub mapping: Options,
    pub reads: ReadOptions,
    pub output: OutputOptions,
    /// The lines that `-H` gives directly.
    typed_lines: Vec<HeaderLine>,
    pub header_files: Vec<PathBuf>,
}

impl Settings {
    /// An error here is a usage error.
    pub fn new(arguments: &Arguments) -> Result<Self> {
        machine::check_instruction_cap()?;
        if arguments.unused.reference_comments {
            bail!(
                "bwa's -V (the XR tag) is not supported, as the index keeps no descriptions; for the version, use --version"
            );
        }
        if arguments.unused.scored_alternatives {
            bail!("bwa's -u (the XB tag) is not supported; alternatives are listed in XA");
        }
        let threads = machine::threads(arguments.threads);
        let mapping = mapping_options(arguments)?;

        let mut reads = ReadOptions::default();
        reads.interleaved = arguments.interleaved;
        reads.keep_comments = arguments.records.keep_comments;
        reads.shard = arguments.shard.unwrap_or(reads.shard);
        reads.batch_size = if mapping.exhaustive.is_some() { SEARCH_BATCH_SIZE } else { reads.batch_size };
        reads.threads = threads;
        reads.cram_reference = arguments.input.input_reference.clone();

        let (mut typed_lines, mut header_files) = (Vec::new(), Vec::new());
        for given in &arguments.records.header_lines {
            match given.to_str().filter(|text| text.starts_with('@')) {
                Some(text) => {
                    typed_lines.extend(HeaderLine::parse_typed(text).map_err(|cause| anyhow!("-H: {cause}"))?)
                }
                None => header_files.push(given.clone()),
            }
        }
        Ok(Self { mapping, reads, output: output_options(arguments, threads)?, typed_lines, header_files })
    }

    /// All lines that `-H` gives.
    pub fn header_lines(&self) -> Result<Vec<HeaderLine>> {
        let mut lines = self.typed_lines.clone();
        for path in &self.header_files {
            let text = read_text(path, MAX_HEADER_FILE_LENGTH)?;
            for (index, line) in text.lines().enumerate().filter(|(_, line)| line.starts_with('@')) {
                let fault = |cause| anyhow!("{}, line {}: {cause}", path.display(), index + 1);
                lines.extend(HeaderLine::parse_typed(line).map_err(fault)?);
            }
        }
        Ok(lines)
    }
}

/// A text file of at most `limit` bytes, without its byte-order mark.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut text = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut text));
    if read.with_context(|| path.display().to_string())? as u64 > limit {
        bail!("{}: the file is longer than {}", path.display(), format_size(limit));
    }
    if text.contains(&0) {
        bail!("{}: this is not plain text; save it as UTF-8, and not compressed", path.display());
    }
    Ok(String::from_utf8_lossy(&text).trim_start_matches('\u{FEFF}').to_owned())
}

fn mapping_options(arguments: &Arguments) -> Result<Options> {
    let (mapping, records, mut options) = (&arguments.mapping, &arguments.records, Options::default());
    options.scoring = scoring(mapping)?;
    options.min_score = records.min_score;
    options.min_seed_length = mapping.min_seed_length;
    options.max_occurrences = mapping.max_occurrences.unwrap_or(options.max_occurrences);
    options.band_width = mapping.band_width.unwrap_or(options.band_width);
    options.max_alternatives = records.max_alternatives.unwrap_or(options.max_alternatives);
    options.all_alignments = records.all_alignments;
    options.full_rivals = records.full_xs;
    options.five_prime_primary = records.five_prime_primary;
    options.keep_supplementary_mapq = records.keep_supplementary_mapq || records.five_prime_primary;
    options.skip_rescue = mapping.skip_rescue;
    options.skip_pairing = mapping.skip_pairing;
    options.insert_size = mapping.insert_size;
    options.converted = arguments.conversion.library();
    options.exhaustive = exhaustive(&arguments.search);
    Ok(options)
}

/// As in bwa, `-A` scales the defaults of the other scores, unless a preset is given.
fn scoring(given: &MappingArguments) -> Result<Scoring> {
    let mut scoring = Scoring::default();
    scoring.matched = given.matched.unwrap_or(scoring.matched);
    let factor = match given.preset.as_deref() {
        None => scoring.matched,
        Some("intractg") => {
            (scoring.mismatch, scoring.gap_open) = (9, [16, 16]);
            1
        }
        Some(preset @ ("pacbio" | "pbref" | "ont2d")) => {
            bail!("-x {preset} is for long reads, and astern is a short-read aligner; use minimap2")
        }
        Some(preset) => bail!("-x takes a preset of bwa mem, not '{preset}'; the index is the first argument, PREFIX"),
    };
    let scaled = |penalty: u8| penalty.checked_mul(factor).context("-A scales a penalty beyond 255; give a lower -A");
    let both_scaled = |[first, second]: [u8; 2]| anyhow::Ok([scaled(first)?, scaled(second)?]);
    scoring.mismatch = given.mismatch.map_or_else(|| scaled(scoring.mismatch), Ok)?;
    scoring.gap_open = given.gap_open.map_or_else(|| both_scaled(scoring.gap_open), Ok)?;
    scoring.gap_extend = given.gap_extend.map_or_else(|| both_scaled(scoring.gap_extend), Ok)?;
    scoring.clip = given.clip.unwrap_or(scoring.clip.map(|penalty| penalty * u16::from(factor)));
    scoring.unpaired = given.unpaired.unwrap_or(scoring.unpaired * u16::from(factor));
    Ok(scoring)
}

fn exhaustive(given: &SearchArguments) -> Option<Exhaustive> {
    let mismatches = given.max_mismatches.map(|limit| (Metric::Mismatches, limit));
    let (metric, max_errors) = mismatches.or(given.max_edits.map(|limit| (Metric::Edits, limit)))?;
    Some(Exhaustive { metric, max_errors, report: given.report.unwrap_or(Report::All), max_hits: given.max_hits })
}

/// The arguments, joined by spaces as other tools record them.
pub fn command_line(arguments: impl Iterator<Item = OsString>) -> String {
    arguments.map(|argument| argument.to_string_lossy().into_owned()).collect::<Vec<_>>().join(" ")
}
