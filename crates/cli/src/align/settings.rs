//! From the command line to the options of the mapper, the input and the output.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use astern_mapper::Options;
use astern_reads::{LaneFiles, ReadOptions};
use astern_sam::{HeaderLine, OutputOptions};

use super::arguments::Arguments;
use super::mapping_options::mapping_options;
use super::output_settings::output_options;
use super::text_file::read_text;
use crate::machine;

/// A read may have a great many hits in a guaranteed search, so small blocks keep memory low and all threads busy.
const SEARCH_BLOCK_SIZE: usize = 128;
/// bwa's `-X` is a fraction. From this value on, it can only be Bowtie 2's longest fragment.
const SHORTEST_FRAGMENT: f64 = 20.0;
const MAX_HEADER_FILE_LENGTH: u64 = 256 << 20;
pub const FOR_BOWTIE2: &str =
    "this is a command line of Bowtie 2, and astern-align takes that of bwa mem; give it to astern-bowtie2";

pub struct Settings {
    pub mapping: Options,
    pub reads: ReadOptions,
    pub output: OutputOptions,
    /// Set if the command line says which files are mates.
    pub lanes: Option<Vec<LaneFiles>>,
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
        if let Some(length) = arguments.unused.mask_level.filter(|&level| level >= SHORTEST_FRAGMENT) {
            bail!("-X {length}: {FOR_BOWTIE2}, or use --max-insert here");
        }
        let threads = machine::threads(arguments.threads);
        let mapping = mapping_options(arguments)?;

        let mut reads = ReadOptions::default();
        reads.interleaved = arguments.interleaved;
        reads.keep_comments = arguments.records.keep_comments;
        reads.shard = arguments.shard.unwrap_or(reads.shard);
        reads.block_size = if arguments.search.is_asked_for() { SEARCH_BLOCK_SIZE } else { reads.block_size };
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
        Ok(Self { mapping, reads, output: output_options(arguments, threads)?, lanes: None, typed_lines, header_files })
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

/// The arguments, joined by spaces as other tools record them.
pub fn command_line(arguments: impl Iterator<Item = OsString>) -> String {
    arguments.map(|argument| argument.to_string_lossy().into_owned()).collect::<Vec<_>>().join(" ")
}
