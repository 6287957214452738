//! Output files that appear only once they are whole, and temporary files that never outlive the process.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Error;
use crate::hints::{gains_from_reserving, reserve, widen_pipe};

static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all temporary files, then calls `end`, which should end the process. No file appears in between.
pub fn remove_temporary_files_then<R>(end: impl FnOnce() -> R) -> R {
    let mut files = temporary_files();
    for path in files.drain(..) {
        // The process is ending on a fault already; there is nothing more to do about this one.
        let _ = fs::remove_file(path);
    }
    end()
}

/// A file that is removed when this is dropped, or by [`remove_temporary_files_then`].
pub(crate) struct TemporaryPath(PathBuf);

impl TemporaryPath {
    pub fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        let mut files = temporary_files();
        let mut builder = tempfile::Builder::new();
        builder.prefix("astern-").suffix(".partial").permissions(Permissions::from_mode(0o666));
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let (file, path) = builder.make_in(folder, create)?.keep()?;
        files.push(path.clone());
        Ok((file, Self(path)))
    }

    /// Takes charge of a file that a library is about to create.
    pub fn adopt(path: PathBuf) -> Self {
        temporary_files().push(path.clone());
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    fn rename(self, target: &Path) -> io::Result<()> {
        let _no_cleaning_meanwhile = temporary_files();
        fs::rename(&self.0, target)
    }
}

impl Drop for TemporaryPath {
    fn drop(&mut self) {
        let mut files = temporary_files();
        files.retain(|path| *path != self.0);
        // It is gone already if it was renamed.
        let _ = fs::remove_file(&self.0);
    }
}

/// A regular file is written under a temporary name until it is committed; a device or pipe directly.
pub struct OutputFile {
    pub(crate) name: String,
    pub(crate) file: File,
    /// Whether to [`reserve`] room before each write.
    reserves: bool,
    /// The temporary file, and the path that it will get.
    pub(crate) staging: Option<(TemporaryPath, PathBuf)>,
}

impl OutputFile {
    /// Opens `path`, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let name = if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() };
        match Self::open(path) {
            Ok((file, staging)) => Ok(Self { name, reserves: gains_from_reserving(&file), file, staging }),
            Err(cause) => Err(Error::new(&name, cause)),
        }
    }

    fn open(path: &Path) -> io::Result<(File, Option<(TemporaryPath, PathBuf)>)> {
        let is_descriptor =
            path == Path::new("/dev/stderr") || path.starts_with("/dev/fd") || path.starts_with("/proc");
        let existing = match File::options().append(true).open(path) {
            _ if is_standard_output(path) => Some(io::stdout().as_fd().try_clone_to_owned()?.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound && !is_descriptor => None,
            opened => Some(opened?),
        };
        let permissions = match existing {
            Some(file) if is_standard_output(path) || is_descriptor || !file.metadata()?.is_file() => {
                widen_pipe(&file);
                return Ok((file, None));
            }
            Some(file) => Some(file.metadata()?.permissions()),
            None if path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            None => None,
        };
        let target = resolve(path)?;
        let (file, temporary) = TemporaryPath::create_in(target.parent().unwrap_or(&target))?;
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(permissions);
        }
        Ok((file, Some((temporary, target))))
    }

    /// Where the file is now, for a library that wants to open it itself.
    pub(crate) fn current_path(&self) -> &Path {
        self.staging.as_ref().map_or(Path::new(&self.name), |(temporary, _)| temporary.path())
    }

    /// Appends `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if self.reserves {
            reserve(&self.file, bytes.len());
        }
        self.file.write_all(bytes).map_err(|cause| Error::new(&self.name, cause))
    }

    /// Gives the file its name.
    pub(crate) fn commit(self) -> Result<(), Error> {
        let Some((temporary, target)) = self.staging else { return Ok(()) };
        // Network file systems report a full disk only when a descriptor is closed, and `File` would ignore that.
        nix::unistd::close(self.file)
            .map_err(io::Error::from)
            .and_then(|()| temporary.rename(&target))
            .map_err(|cause| Error::new(&self.name, cause))
    }
}

/// The absolute path that a file written to `path` gets, through any symbolic links.
fn resolve(path: &Path) -> io::Result<PathBuf> {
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
pub fn check_outputs_are_distinct(outputs: &[&Path], inputs: &[&Path]) -> Result<(), Error> {
    for (i, output) in outputs.iter().enumerate() {
        let this = identity(output, io::stdout());
        let is_same_output = |other: &&Path| match this {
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
