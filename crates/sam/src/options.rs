//! What is written, and where.

use std::path::{Path, PathBuf};

use astern_htslib::CramVersion;

use crate::bowtie2::Bowtie2Rules;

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
    /// CRAM.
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

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Bam | Self::Cram)
    }
}

/// Where a template's UMI stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UmiSource {
    /// At the end of its name.
    Name,
    /// In this tag of its first read, or else of its second.
    Tag([u8; 2]),
}

/// How UMIs tell molecules apart.
#[derive(Clone, Copy, Debug)]
pub struct UmiOptions {
    /// Where they stand.
    pub source: UmiSource,
    /// Whether each is two halves, which the two strands of a molecule show in opposite order.
    pub is_duplex: bool,
}

/// Which of Bismark's tags the records of converted reads get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConversionTags {
    /// `XR` and `XG`.
    Strands,
    /// Those and `XM`.
    WithCalls,
}

/// Which templates a file of reads gets. All but the first are for Bowtie 2's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// Those of which no read maps.
    Unmapped,
    /// Single reads that do not align.
    UnalignedSingles,
    /// Single reads that do.
    AlignedSingles,
    /// Concordant pairs.
    ConcordantPairs,
    /// All other pairs.
    OtherPairs,
}

/// A file that gets some of the reads, as FASTQ or FASTA.
#[derive(Clone, Debug)]
pub struct ReadFile {
    /// Where it is.
    pub path: PathBuf,
    /// Which templates it gets.
    pub wanted: Wanted,
    /// Whether it gets their first or only read, and their second.
    pub mates: [bool; 2],
    /// Whether it is gzip.
    pub is_compressed: bool,
}

/// How much of its header a SAM file gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderParts {
    /// All lines.
    All,
    /// All but the `@SQ` lines.
    NoContigs,
    /// No line.
    None,
}

/// The options of an output.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OutputOptions {
    /// The file for the alignments, or `-` for standard output.
    pub path: PathBuf,
    /// Its format.
    pub format: Format,
    /// The libdeflate level for BAM and gzip, from 0 to 12.
    pub compression_level: u8,
    /// The version, if the format is CRAM.
    pub cram_version: CramVersion,
    /// Soft-clip supplementary and secondary records too.
    pub soft_clips_only: bool,
    /// Flag the further parts of a split read as secondary.
    pub split_as_secondary: bool,
    /// Set if the reads are converted.
    pub conversion_tags: Option<ConversionTags>,
    /// Sort by coordinate, and index a BAM or CRAM file.
    pub sort: bool,
    /// Flag duplicates.
    pub mark_duplicates: bool,
    /// Only templates with the same UMI are duplicates.
    pub umi: Option<UmiOptions>,
    /// A file for Picard's metrics of the marking.
    pub duplicate_metrics: Option<PathBuf>,
    /// The most pixels between optical duplicates.
    pub optical_distance: u32,
    /// The bytes of records held in memory for sorting or marking.
    pub sort_memory: usize,
    /// The folder for temporary files. By default it is that of the output file, or else the system's.
    pub temporary_folder: Option<PathBuf>,
    /// Report and describe alignments as Bowtie 2 does. Such records cannot be sorted or marked.
    pub bowtie2: Option<Bowtie2Rules>,
    /// For SAM; the other formats need all of the header.
    pub header: HeaderParts,
    /// Files for some of the reads.
    pub read_files: Vec<ReadFile>,
    /// Whether those files are FASTQ, and not FASTA.
    pub(crate) reads_have_qualities: bool,
    /// The number of workers.
    pub threads: usize,
}

impl Default for OutputOptions {
    fn default() -> Self {
        Self {
            path: "-".into(),
            format: Format::Sam,
            compression_level: 1,
            cram_version: CramVersion::V3_0,
            soft_clips_only: false,
            split_as_secondary: false,
            conversion_tags: None,
            sort: false,
            mark_duplicates: false,
            umi: None,
            duplicate_metrics: None,
            optical_distance: 100,
            sort_memory: 1 << 30,
            temporary_folder: None,
            bowtie2: None,
            header: HeaderParts::All,
            read_files: Vec::new(),
            reads_have_qualities: true,
            threads: 1,
        }
    }
}

impl OutputOptions {
    /// Whether no record can be written before the last read is mapped.
    pub fn holds_records(&self) -> bool {
        self.sort || self.mark_duplicates
    }
}
