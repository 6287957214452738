//! A file that gets its name only once it is whole.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// Read and write for all, less what the user's mask takes away: the mode of any new file.
const MODE: u32 = 0o666;

pub(crate) struct PendingFile {
    file: File,
    /// `None` for a file without a name, which leaves nothing behind even if the process is killed.
    temporary: Option<TempPath>,
    path: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix("astern-index-").suffix(".tmp").permissions(Permissions::from_mode(MODE));
    names
}

impl PendingFile {
    /// A file of `bytes` zeros that is to become `path`.
    pub fn create(path: &Path, bytes: u64) -> io::Result<Self> {
        match path.metadata() {
            Ok(old) if !old.is_file() => return Err(io::Error::other("it exists and is not a regular file")),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let (file, temporary) = match system::create_unnamed(folder_of(path)) {
            Some(file) => (file, None),
            None => {
                // Says what is wrong with the folder without naming a temporary file.
                folder_of(path).metadata()?;
                let (file, name) = temporary_names().tempfile_in(folder_of(path))?.into_parts();
                (file, Some(name))
            }
        };
        file.set_len(bytes)?;
        system::reserve(&file, bytes)?;
        Ok(Self { file, temporary, path: path.into() })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Replaces whatever had the name, in one step. Processes that use the old file keep it.
    pub fn commit(self) -> io::Result<()> {
        self.file.sync_data()?;
        let link = || temporary_names().make_in(folder_of(&self.path), |name| system::link(&self.file, name));
        let temporary = match self.temporary {
            Some(name) => name,
            None => link()?.into_temp_path(),
        };
        temporary.persist(&self.path).map_err(|failure| failure.error)
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, FallocateFlags, Mode, OFlags};
    use rustix::io::Errno;

    fn handle_of(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` also where the file system cannot do this, or `/proc` is missing.
    pub fn create_unnamed(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(super::MODE)).ok()?);
        handle_of(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle_of(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// Finds a full disk before the work is done.
    pub fn reserve(file: &File, bytes: u64) -> io::Result<()> {
        match rustix::fs::fallocate(file, FallocateFlags::empty(), 0, bytes) {
            Err(full @ (Errno::NOSPC | Errno::DQUOT)) => Err(full.into()),
            _ => Ok(()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create_unnamed(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn reserve(_file: &File, _bytes: u64) -> io::Result<()> {
        Ok(())
    }
}
