//! Output files that appear only once they are whole.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use astern_files::PendingFile;
use astern_files::hints::{gains_from_reserving, reserve, start_writeback, widen_pipe};

use crate::error::Error;
use crate::scatter::Scatter;

/// A file is synced at the end. Writing it back in steps of this many bytes meanwhile makes that wait short.
const WRITEBACK_STEP: u64 = 8 << 20;

/// A regular file has no name until it is committed; a device or pipe is written directly.
pub struct OutputFile {
    pub(crate) name: String,
    pub(crate) file: File,
    /// Whether to [`reserve`] room before each write.
    reserves: bool,
    /// The bytes at the end that the kernel has not been asked to write back.
    unflushed: Range<u64>,
    scatter: Option<Scatter>,
    pub(crate) pending: Option<PendingFile>,
}

impl OutputFile {
    /// Opens `path`, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let name = if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() };
        match Self::open(path) {
            Ok((file, pending)) => {
                Ok(Self { name, reserves: gains_from_reserving(&file), unflushed: 0..0, scatter: None, file, pending })
            }
            Err(cause) => Err(Error::new(&name, cause)),
        }
    }

    fn open(path: &Path) -> io::Result<(File, Option<PendingFile>)> {
        let is_descriptor =
            path == Path::new("/dev/stderr") || path.starts_with("/dev/fd") || path.starts_with("/proc");
        let existing = match File::options().append(true).open(path) {
            _ if is_standard_output(path) => Some(io::stdout().as_fd().try_clone_to_owned()?.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound && !is_descriptor => None,
            opened => Some(opened?),
        };
        match existing {
            Some(file) if is_standard_output(path) || is_descriptor || !file.metadata()?.is_file() => {
                widen_pipe(&file);
                Ok((file, None))
            }
            None if path.as_os_str().as_encoded_bytes().ends_with(b"/") => Err(io::ErrorKind::IsADirectory.into()),
            _ => {
                let pending = PendingFile::create(&resolve(path)?)?;
                Ok((pending.file().try_clone()?, Some(pending)))
            }
        }
    }

    /// Where the file is now, for a library that wants to open it itself.
    pub(crate) fn current_path(&self) -> PathBuf {
        self.pending.as_ref().map_or_else(|| self.name.clone().into(), PendingFile::current_path)
    }

    /// Lets helper threads do the writes of [`Self::hand_over`], if so many workers need that.
    pub(crate) fn serve(&mut self, workers: usize) {
        self.scatter = Scatter::new(&self.file, self.reserves, workers);
    }

    /// Appends `bytes`, once all before them is written.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.catch_up()?;
        if self.reserves {
            reserve(&self.file, None, bytes.len());
        }
        self.file.write_all(bytes).map_err(|cause| Error::new(&self.name, cause))?;
        self.count_written(bytes.len());
        Ok(())
    }

    /// Appends `bytes`, now or soon. It may keep them, and leave an empty buffer.
    pub(crate) fn hand_over(&mut self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let Some(scatter) = &mut self.scatter else { return self.write(bytes) };
        let written = scatter.append(bytes).map_err(|cause| Error::new(&self.name, cause))?;
        self.count_written(written);
        Ok(())
    }

    /// Waits until all that was handed over is written.
    pub(crate) fn catch_up(&mut self) -> Result<(), Error> {
        self.scatter.iter_mut().try_for_each(Scatter::finish).map_err(|cause| Error::new(&self.name, cause))
    }

    fn count_written(&mut self, bytes: usize) {
        self.unflushed.end += bytes as u64;
        let Range { start, end } = self.unflushed;
        if self.pending.is_some() && end - start >= WRITEBACK_STEP {
            start_writeback(&self.file, start, end - start);
            self.unflushed.start = end;
        }
    }
}

/// Whole files that have no names yet.
#[derive(Default)]
#[must_use = "the files appear only when committed"]
pub struct Finished {
    pub(crate) files: Vec<OutputFile>,
    /// Indexes that the files which are replaced may have.
    pub(crate) stale: Vec<PathBuf>,
}

impl Finished {
    /// Has one more file appear with the others.
    pub fn add(&mut self, file: OutputFile) {
        self.files.push(file);
    }

    /// Gives the files their names, and removes the indexes of those that they replace.
    pub fn commit(self) -> Result<(), Error> {
        // Network file systems report a full disk only when a descriptor is closed, and `File` would ignore that.
        let close = |OutputFile { name, file, pending, .. }| match nix::unistd::close(file) {
            Ok(()) => Ok(pending.map(|pending| (name, pending))),
            Err(cause) => Err(Error::new(&name, cause.into())),
        };
        let closed = self.files.into_iter().map(close).collect::<Result<Vec<_>, _>>()?;
        // All are synced before any is named, so that a fault of the disk replaces none, and they appear close together.
        closed.iter().flatten().try_for_each(|(name, file)| file.sync().map_err(|cause| Error::new(name, cause)))?;
        for path in self.stale {
            // Usually there is none.
            let _ = fs::remove_file(path);
        }
        let mut pending = closed.into_iter().flatten();
        pending.try_for_each(|(name, file)| file.commit().map_err(|cause| Error::new(&name, cause)))
    }
}

/// The absolute path that a file written to `path` gets, through any symbolic links.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.with_file_name(target);
    }
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
        _ => Err(io::ErrorKind::IsADirectory.into()),
    }
}

fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn is_standard_output(path: &Path) -> bool {
    is_standard_stream(path) || path == Path::new("/dev/stdout")
}

/// What `path` names, where `-` is `stream`. Devices such as `/dev/null` may be named any number of times.
fn identity(path: &Path, stream: impl AsFd) -> Option<(u64, u64)> {
    let about: Metadata = match is_standard_stream(path) {
        true => File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?,
        false => fs::metadata(path).ok()?,
    };
    (about.is_file() || about.file_type().is_fifo()).then(|| (about.dev(), about.ino()))
}

/// Fails if one of `outputs` is also one of `inputs`, or another output. `-` is the standard stream.
pub fn check_outputs_are_distinct(outputs: &[PathBuf], inputs: &[&Path]) -> Result<(), Error> {
    for (i, output) in outputs.iter().enumerate() {
        let this = identity(output, io::stdout());
        let is_same_output = |other: &PathBuf| match this {
            Some(_) => this == identity(other, io::stdout()),
            None => {
                !output.exists() && resolve(output).is_ok_and(|path| resolve(other).is_ok_and(|other| other == path))
            }
        };
        let cause = if this.is_some() && inputs.iter().any(|input| identity(input, io::stdin()) == this) {
            "it is also an input"
        } else if outputs[..i].iter().any(is_same_output) {
            "it is given for two outputs"
        } else {
            continue;
        };
        let name = if is_standard_stream(output) { "standard output".into() } else { output.to_string_lossy() };
        return Err(Error::new(&name, io::Error::other(cause)));
    }
    Ok(())
}
