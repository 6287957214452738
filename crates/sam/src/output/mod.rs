//! Alignments out: SAM, BAM or CRAM, in input order or sorted.

mod batch;
mod bgzf;
mod duplicates;
mod encoder;
mod encoding;
mod header;
mod htslib;
mod sink;
mod template;
mod writer;

use std::io;
use std::path::{Path, PathBuf};

pub use batch::{Batch, Origin};
pub use encoder::{Encoded, Encoder};
pub use header::{Header, HeaderLine, HeaderOptions, ReadGroup};
pub use sink::{Encoders, Sink, start};
pub use writer::Finished;

use crate::error::Error;
use crate::files::OutputFile;

/// A format for alignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SAM.
    Sam,
    /// SAM, compressed as BGZF.
    SamGz,
    /// BAM.
    Bam,
    /// CRAM 3.0.
    Cram,
}

impl Format {
    /// The format that a file's ending stands for. Any other ending means SAM, as it does for bwa.
    pub fn of_path(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().as_encoded_bytes() {
            b"bam" => Self::Bam,
            b"cram" => Self::Cram,
            b"gz" | b"bgz" => Self::SamGz,
            _ => Self::Sam,
        }
    }

    fn is_binary(self) -> bool {
        matches!(self, Self::Bam | Self::Cram)
    }
}

/// What is written, and where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputOptions {
    /// The file for the alignments, or `-` for standard output.
    pub path: PathBuf,
    /// Its format.
    pub format: Format,
    /// The libdeflate level for BAM and gzip, from 0 to 12.
    pub compression_level: u8,
    /// Soft-clip supplementary and secondary records too.
    pub soft_clips_only: bool,
    /// Flag the further parts of a split read as secondary.
    pub split_as_secondary: bool,
    /// Sort by coordinate, and index a BAM or CRAM file.
    pub sort: bool,
    /// Flag duplicates.
    pub mark_duplicates: bool,
    /// The bytes of records held in memory for sorting or marking.
    pub sort_memory: usize,
    /// The folder for temporary files. By default it is that of the output file, or else the system's.
    pub temporary_folder: Option<PathBuf>,
    /// A file for the templates of which no read maps. It is compressed if its name ends in `.gz`.
    pub unmapped: Option<PathBuf>,
    /// The number of workers.
    pub threads: usize,
}

impl Default for OutputOptions {
    fn default() -> Self {
        Self {
            path: "-".into(),
            format: Format::Sam,
            compression_level: 2,
            soft_clips_only: false,
            split_as_secondary: false,
            sort: false,
            mark_duplicates: false,
            sort_memory: 1 << 30,
            temporary_folder: None,
            unmapped: None,
            threads: 1,
        }
    }
}

impl OutputOptions {
    /// Whether no record can be written before the last read is mapped.
    fn holds_records(&self) -> bool {
        self.sort || self.mark_duplicates
    }
}

/// Output files that are open and still empty.
pub struct Output {
    pub(crate) options: OutputOptions,
    file: OutputFile,
    unmapped: Option<OutputFile>,
    temporary_folder: PathBuf,
}

impl Output {
    /// The number of workers.
    pub fn threads(&self) -> usize {
        self.options.threads
    }

    /// Opens the files, so that a path that cannot be written is found before any work is done.
    pub fn create(options: OutputOptions) -> Result<Self, Error> {
        let file = OutputFile::create(&options.path)?;
        let unmapped = options.unmapped.as_deref().map(OutputFile::create).transpose()?;
        let beside_output = file.staging.as_ref().and_then(|(_, target)| target.parent()).map(Path::to_owned);
        let temporary_folder = options.temporary_folder.clone().or(beside_output).unwrap_or_else(std::env::temp_dir);
        if options.holds_records() || options.format == Format::Cram {
            tempfile::tempfile_in(&temporary_folder).map_err(|cause| temporary_error(&temporary_folder, cause))?;
        }
        Ok(Self { options, file, unmapped, temporary_folder })
    }
}

pub(crate) fn temporary_error(folder: &Path, cause: io::Error) -> Error {
    Error::new(&format!("a temporary file in {} (see --temp-dir)", folder.display()), cause)
}

/// What has been written. Only primary records are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Reads, each mate counted.
    pub reads: u64,
    /// Reads that map.
    pub mapped: u64,
    /// Reads with at least [`Counts::CONFIDENT_MAPQ`].
    pub confident: u64,
    /// Reads that map in several parts.
    pub split: u64,
    /// Reads flagged as duplicates.
    pub duplicates: u64,
    /// Pairs.
    pub pairs: u64,
    /// Proper pairs.
    pub proper_pairs: u64,
}

impl Counts {
    /// The MAPQ from which a read counts as confidently placed.
    pub const CONFIDENT_MAPQ: u8 = 30;

    fn add(&mut self, other: Self) {
        self.reads += other.reads;
        self.mapped += other.mapped;
        self.confident += other.confident;
        self.split += other.split;
        self.pairs += other.pairs;
        self.proper_pairs += other.proper_pairs;
    }
}
