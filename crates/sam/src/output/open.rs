//! The files of an output, before there is anything to write.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::files::OutputFile;
use crate::options::OutputOptions;

/// Output files that are open and still empty.
pub struct Output {
    pub(super) options: OutputOptions,
    pub(super) file: OutputFile,
    pub(super) read_files: Vec<OutputFile>,
    pub(super) duplicate_metrics: Option<OutputFile>,
    pub(super) temporary_folder: PathBuf,
}

impl Output {
    /// The number of workers.
    pub fn threads(&self) -> usize {
        self.options.threads
    }

    /// Where to spill.
    pub fn temporary_folder(&self) -> &Path {
        &self.temporary_folder
    }

    /// Whether the main output is a file on the same file system as `folder`.
    pub fn is_on_disk_of(&self, folder: &Path) -> bool {
        matches!((self.file.file.metadata(), folder.metadata()), (Ok(own), Ok(other)) if own.is_file() && own.dev() == other.dev())
    }

    /// The part of the memory for sorting that the input may use to bring mates together.
    pub fn memory_to_lend(&self) -> usize {
        if self.options.holds_records() { self.options.sort_memory / 2 } else { self.options.sort_memory }
    }

    /// Does without that part.
    pub fn lend_memory(&mut self) {
        self.options.sort_memory -= self.memory_to_lend();
    }

    /// Says whether any lane has qualities, which decides the format of the files of reads.
    pub fn expect_qualities(&mut self, any: bool) {
        self.options.reads_have_qualities = any;
    }

    /// Opens the files, so that a path that cannot be written is found before any work is done.
    pub fn create(options: OutputOptions) -> Result<Self, Error> {
        let file = OutputFile::create(&options.path)?;
        let read_files = options.read_files.iter().map(|it| OutputFile::create(&it.path)).collect::<Result<_, _>>()?;
        let duplicate_metrics = options.duplicate_metrics.as_deref().map(OutputFile::create).transpose()?;
        let beside_output = file.pending.as_ref().map(|pending| pending.folder().to_owned());
        let temporary_folder = options.temporary_folder.clone().or(beside_output).unwrap_or_else(std::env::temp_dir);
        if options.holds_records() {
            astern_files::temporary::create(&temporary_folder).map_err(Error::temporary)?;
        }
        Ok(Self { options, file, read_files, duplicate_metrics, temporary_folder })
    }
}
