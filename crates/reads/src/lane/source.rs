//! One file of reads, opened as what its first bytes say it is.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::adjacent::Adjacent;
use super::sample::SAMPLE_TEMPLATES;
use crate::archive::{self, Collation, CramReference};
use crate::error::{Error, Location};
use crate::input::{self, Coordination, Kind, PlainFile, Stream, Unpacking};
use crate::options::ReadOptions;
use crate::parse::bam;
use crate::parse::chunk::Chunk;
use crate::parse::cutter::Cutter;
use crate::parse::slabs::{SLAB_LENGTH, Slabs};
use crate::warnings::Warnings;

/// What the files of a run share.
pub(crate) struct Setup {
    pub options: ReadOptions,
    pub coordination: Arc<Coordination>,
    pub warnings: Warnings,
    /// How many lanes share the threads and the memory.
    lanes_at_once: usize,
    cram_reference: CramReference,
}

impl Setup {
    pub fn new(options: &ReadOptions, lanes_at_once: usize) -> Self {
        Self {
            options: options.clone(),
            coordination: Arc::default(),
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

    /// Looks at the first records of BAM, and has all collated if they need it. Also returns the first name, and whether
    /// they do.
    pub(super) fn collate_if_needed(&self, mut cutter: Cutter, header: &str) -> Result<(Cutter, Vec<u8>, bool), Error> {
        let mut chunk = Chunk::default();
        cutter.cut(&mut chunk, SAMPLE_TEMPLATES)?;
        let first_name = if chunk.spans.is_empty() { Vec::new() } else { chunk.name(0).to_vec() };
        let is_needed = archive::is_sorted_by_coordinate(header) || Adjacent::are_apart(&chunk);
        cutter.hand_back(&mut chunk, 0);
        let collation = Collation {
            memory: self.options.collation_memory / self.lanes_at_once,
            folder: self.options.temporary_folder.clone(),
            threads: self.threads(),
        };
        Ok((if is_needed { archive::collate(cutter, header, collation) } else { cutter }, first_name, is_needed))
    }
}

/// A file that is open, and of which nothing need have arrived yet.
pub(crate) struct Source {
    file: String,
    stream: Stream,
    plain: Option<PlainFile>,
}

/// A file whose kind is known.
pub(super) struct Records {
    pub cutter: Cutter,
    /// The header of SAM, BAM or CRAM.
    pub header: String,
    /// Whether it is FASTQ or FASTA, in a regular file and not compressed.
    pub is_plain: bool,
}

impl Source {
    /// `position` follows the bytes taken from the file.
    pub fn open(path: &Path, position: Arc<AtomicU64>, setup: &Setup) -> Result<Self, Error> {
        let file = input::name_of(path);
        let opened = input::open_without_waiting(path, setup.unpacking(&file), position, setup.coordination.clone());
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
    pub(super) fn records(self, setup: &Setup) -> Result<Records, Error> {
        let Self { file, stream, plain } = self;
        let fault = |cause| Error::of_stream(&file, Location::File, cause);
        let (head, mut stream) = input::peek(stream).map_err(fault)?;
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
                return Ok(Records { cutter, header: String::new(), is_plain: plain.is_some() });
            }
        };
        Ok(Records { cutter: Cutter::of_bam(file, stream, false), header, is_plain: false })
    }
}
