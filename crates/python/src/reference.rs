//! An indexed genome: opened, built in memory, or built into a file.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use astern_genome::{BuildError, BuildOptions, Genome, GenomeBuilder, Loading, OpenError, OpenFault, Reads, Source};
use astern_mapper::Index;
use astern_reads::ReferenceReader;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

#[pyclass(frozen)]
pub struct Reference {
    pub index: Arc<Index>,
    /// The FASTA file, if it changed after its index was built.
    #[pyo3(get)]
    newer_fasta: Option<PathBuf>,
}

#[pymethods]
impl Reference {
    /// Opens an index, or indexes a FASTA file that has none.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, threads: usize) -> PyResult<Self> {
        on_pool(py, threads, || {
            let (genome, newer_fasta) = match astern_genome::find(&path).map_err(open_error)? {
                Source::Index { path, newer_fasta } => {
                    (Genome::open_for(&path, Loading::Auto, Reads::Ordinary).map_err(open_error)?, newer_fasta)
                }
                Source::Fasta(path) => {
                    (read(&path, threads)?.build().map_err(|cause| build_error(&path, cause))?, None)
                }
            };
            Ok(Self { index: Arc::new(Index::new(genome)), newer_fasta })
        })
    }

    #[staticmethod]
    fn of_sequence(py: Python<'_>, name: &str, letters: &[u8], threads: usize) -> PyResult<Self> {
        let index = on_pool(py, threads, || Index::from_sequences([(name, letters)]).map_err(value_error))?;
        Ok(Self { index: Arc::new(index), newer_fasta: None })
    }

    /// Writes the index of a FASTA file, and returns its path.
    #[staticmethod]
    fn write(py: Python<'_>, fasta: PathBuf, prefix: PathBuf, threads: usize) -> PyResult<PathBuf> {
        let (output, failed) = (astern_genome::index_path(&prefix), |cause| build_error(&fasta, cause));
        fasta.metadata().map_err(|cause| os_error(cause.kind(), &fasta, cause))?;
        if astern_genome::would_replace(&output, &fasta) {
            return Err(value_error(format!("{} is the reference itself; choose another prefix", output.display())));
        }
        astern_genome::check_writable(&output).map_err(failed)?;
        on_pool(py, threads, || read(&fasta, threads)?.write(&output, &|_| ()).map_err(failed))?;
        Ok(output)
    }

    fn contigs(&self) -> Vec<(&str, u64)> {
        self.index.contigs().collect()
    }

    /// For each contig, whether the list beside the index at `prefix` names it as an ALT. Empty if none is.
    fn alt_contigs(&self, prefix: PathBuf) -> PyResult<Vec<bool>> {
        let path = astern_genome::alt_path(&prefix);
        let list = if path.exists() { std::fs::read(&path) } else { Ok(Vec::new()) };
        let list = list.map_err(|cause| os_error(cause.kind(), &path, cause))?;
        Ok(self.index.genome().alt_contigs(String::from_utf8_lossy(&list).trim_start_matches('\u{feff}')))
    }

    /// The range is cut at the contig's end.
    fn letters(&self, contig: usize, start: u64, end: u64) -> Option<String> {
        let (genome, mut letters) = (self.index.genome(), Vec::new());
        let contig = genome.contigs().get(contig)?;
        let place = |position: u64| contig.start() + position.min(contig.len().into());
        genome.letters(place(start)..place(end.max(start)), &mut letters);
        String::from_utf8(letters).ok()
    }
}

/// Works without the GIL, on threads that end with the call. Rayon's global ones would be lost in a fork.
fn on_pool<T: Send>(py: Python<'_>, threads: usize, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start the threads: {cause}")))?.install(work)
    })
}

fn read(fasta: &Path, threads: usize) -> PyResult<GenomeBuilder> {
    let mut reader = ReferenceReader::open(fasta, threads).map_err(value_error)?;
    let mut builder = GenomeBuilder::new(BuildOptions::default());
    while let Some(item) = reader.next_item().map_err(value_error)? {
        item.add_to(&mut builder).map_err(|cause| build_error(fasta, cause))?;
    }
    Ok(builder)
}

fn open_error(error: OpenError) -> PyErr {
    match &error.fault {
        OpenFault::NotFound => os_error(ErrorKind::NotFound, &error.path, &error.fault),
        OpenFault::Io(cause) => os_error(cause.kind(), &error.path, &error.fault),
        _ => value_error(error),
    }
}

fn build_error(fasta: &Path, error: BuildError) -> PyErr {
    match error {
        BuildError::Write { path, cause } => os_error(cause.kind(), &path, cause),
        _ => value_error(format!("{}: {error}", fasta.display())),
    }
}

/// The subclass of `OSError` for that kind.
fn os_error(kind: ErrorKind, path: &Path, cause: impl Display) -> PyErr {
    io::Error::new(kind, format!("{}: {cause}", path.display())).into()
}

pub fn value_error(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}
