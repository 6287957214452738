//! One file of reads, opened as what its first bytes say it is.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::archive::{self, Collation, CramReference};
use crate::error::{Error, Location};
use crate::input::{self, Coordination, Kind, PlainFile, Stream, Unpacking};
use crate::options::ReadOptions;
use crate::parse::bam;
use crate::parse::cutter::Cutter;
use crate::parse::slabs::{SLAB_LENGTH, Slabs};
use crate::warnings::Warnings;

/// The usual size of a sorted BAM file, as a multiple of that of its reads in plain text, compressed, and as CRAM.
const BAM_PER_TEXT: f64 = 0.33;
const BAM_PER_COMPRESSED: f64 = 1.1;
const BAM_PER_CRAM: f64 = 2.0;

/// What the files of a run share.
pub(crate) struct Setup {
    pub options: ReadOptions,
    pub coordination: Arc<Coordination>,
    pub warnings: Warnings,
    /// How many lanes share the threads and the memory.
    pub lanes_at_once: usize,
    cram_reference: CramReference,
}

impl Setup {
    pub fn new(options: &ReadOptions, lanes_at_once: usize) -> Self {
        Self {
            options: options.clone(),
            coordination: Arc::new(Coordination::new(options.on_long_wait)),
            warnings: Warnings::default(),
            lanes_at_once: lanes_at_once.max(1),
            cram_reference: CramReference::new(options.cram_reference.clone(), options.temporary_folder.clone()),
        }
    }

    fn threads(&self) -> usize {
        self.options.threads.div_ceil(self.lanes_at_once)
    }

    fn unpacking(&self, file: &str) -> Unpacking {
        Unpacking { file: file.to_owned(), threads: self.threads(), warnings: self.warnings.clone() }
    }

    /// Has all records of an archive brought beside their mates.
    pub(super) fn collate(&self, cutter: Cutter, header: &str) -> Cutter {
        let collation = Collation {
            memory: self.options.collation_memory / self.lanes_at_once,
            folder: self.options.temporary_folder.clone(),
            threads: self.threads(),
        };
        archive::collate(cutter, header, collation)
    }
}

/// A file that is open, and of which nothing need have arrived yet.
pub(crate) struct Source {
    file: String,
    stream: Stream,
    plain: Option<PlainFile>,
}

/// A file whose kind is known.
pub(crate) struct Records {
    pub cutter: Cutter,
    /// The header of SAM, BAM or CRAM.
    pub header: String,
    /// Whether it is FASTQ or FASTA, in a regular file and not compressed.
    pub is_plain: bool,
    /// About how many bytes its reads take as BAM, for each byte of the file.
    pub bam_ratio: f64,
}

impl Source {
    /// `position` follows the bytes taken from the file. `lane` is the number of its lane.
    pub fn open(path: &Path, position: Arc<AtomicU64>, lane: usize, setup: &Setup) -> Result<Self, Error> {
        let file = input::name_of(path);
        let opened =
            input::open_without_waiting(path, setup.unpacking(&file), position, setup.coordination.clone(), lane);
        let (stream, plain) = opened.map_err(|cause| Error::new(&file, Location::File, cause))?;
        Ok(Self { file, stream, plain })
    }

    pub fn of_stream(file: &str, stream: Stream, setup: &Setup) -> Result<Self, Error> {
        let stream = input::decompress(stream, &setup.unpacking(file));
        Ok(Self {
            file: file.to_owned(),
            stream: stream.map_err(|e| Error::new(file, Location::File, e))?,
            plain: None,
        })
    }

    /// Waits for the first bytes.
    pub fn records(self, setup: &Setup) -> Result<Records, Error> {
        let Self { file, stream, plain } = self;
        let fault = |cause| Error::of_stream(&file, Location::File, cause);
        let (head, mut stream) = input::peek(stream).map_err(fault)?;
        let bam_ratio = match Kind::of(&head) {
            Some(Kind::Cram { .. }) => BAM_PER_CRAM,
            _ if plain.is_some() => BAM_PER_TEXT,
            _ => BAM_PER_COMPRESSED,
        };
        let (header, stream) = match Kind::of(&head) {
            Some(Kind::Bam) => (bam::read_header(&mut stream).map_err(fault)?, stream),
            Some(kind) => {
                archive::as_bam(kind, &file, stream, &setup.cram_reference, setup.threads()).map_err(fault)?
            }
            None => {
                let in_parallel = plain.clone().filter(|_| setup.options.threads > 1 && head.starts_with(b"@"));
                let slabs = in_parallel.map(|plain| Slabs::new(plain, setup.threads(), SLAB_LENGTH));
                let slabs = slabs.transpose().map_err(fault)?;
                let cutter = Cutter::of_text(file, stream, slabs);
                return Ok(Records { cutter, header: String::new(), is_plain: plain.is_some(), bam_ratio });
            }
        };
        Ok(Records { cutter: Cutter::of_bam(file, stream, false), header, is_plain: false, bam_ratio })
    }
}
