//! From the prefix on a command line to an index file, or to a FASTA file that has none.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use astern_files::with_ending;

use crate::error::{OpenError, OpenFault};
use crate::header::MAGIC;

const EXTENSION: &str = "astern";
/// Copying a FASTA file and its index together may stamp them in either order.
const CLOCK_SLACK: Duration = Duration::from_millis(500);

/// The endings of the index files of other aligners.
const FOREIGN_ENDINGS: [(&str, &[&str]); 6] = [
    ("bwa-mem2", &[".bwt.2bit.64", ".0123"]),
    ("bwa", &[".bwt", ".sa", ".pac", ".ann", ".amb"]),
    ("Bowtie 2", &[".1.bt2", ".1.bt2l", ".bt2", ".bt2l"]),
    ("Bowtie", &[".1.ebwt", ".1.ebwtl", ".ebwt", ".ebwtl"]),
    ("HISAT2", &[".1.ht2", ".1.ht2l", ".ht2", ".ht2l"]),
    ("minimap2", &[".mmi"]),
];

/// What a prefix stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// An index file.
    Index {
        /// The file to open.
        path: PathBuf,
        /// The FASTA file that it is named after, if that changed later. This deserves a warning.
        newer_fasta: Option<PathBuf>,
    },
    /// A file that is not an index and has none, so presumably FASTA.
    Fasta(PathBuf),
}

/// The index file for a prefix: `PREFIX.astern`.
pub fn index_path(prefix: &Path) -> PathBuf {
    with_ending(prefix, &format!(".{EXTENSION}"))
}

/// Resolves a FASTA file's path, an index's prefix or an index file's own path.
pub fn find(prefix: &Path) -> Result<Source, OpenError> {
    let beside = index_path(prefix);
    if beside.exists() {
        return Ok(index_of(beside, prefix));
    }
    if is_named_as_index(prefix) && prefix.exists() {
        return Ok(index_of(prefix.into(), &prefix.with_extension("")));
    }
    if starts_with_magic(prefix) {
        return Ok(Source::Index { path: prefix.into(), newer_fasta: None });
    }
    let exists = prefix.exists() && !prefix.is_dir();
    let is_theirs = |ending: &&str| match exists {
        true => prefix.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes()) && !starts_with(prefix, b">"),
        false => with_ending(prefix, ending).exists(),
    };
    let fault = match FOREIGN_ENDINGS.iter().find(|(_, endings)| endings.iter().any(is_theirs)) {
        Some((tool, _)) => OpenFault::Foreign { tool },
        None if exists => return Ok(Source::Fasta(prefix.into())),
        None => prefix.try_exists().map_or_else(OpenFault::Io, |_| OpenFault::NotFound),
    };
    Err(OpenError { path: prefix.into(), fault })
}

/// Whether writing an index to `output` would replace the FASTA file that it is built from.
pub fn would_replace(output: &Path, fasta: &Path) -> bool {
    output.canonicalize().is_ok_and(|output| fasta.canonicalize().is_ok_and(|fasta| fasta == output))
}

pub(crate) fn is_named_as_index(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

fn index_of(path: PathBuf, fasta: &Path) -> Source {
    let modified = |path: &Path| path.metadata().ok().filter(|file| file.is_file())?.modified().ok();
    let age = modified(fasta).zip(modified(&path)).and_then(|(fasta, index)| fasta.duration_since(index).ok());
    Source::Index { path, newer_fasta: age.is_some_and(|age| age > CLOCK_SLACK).then(|| fasta.into()) }
}

fn starts_with_magic(path: &Path) -> bool {
    starts_with(path, &MAGIC)
}

/// Only a regular file is looked into, since reading a pipe would use it up.
fn starts_with<const N: usize>(path: &Path, expected: &[u8; N]) -> bool {
    let mut start = [0; N];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *expected
}
