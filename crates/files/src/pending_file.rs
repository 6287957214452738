//! A file that gets its name only once it is whole. Both programs write all their files so.
//!
//! On Linux it has no name at all until then, and so is gone however the process ends. Where the file system cannot do
//! that, as NFS cannot, it has a temporary name, which [`abandon_pending_files`] removes.

use std::ffi::CString;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Seek};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Read and write for all, less what the user's mask takes away: the mode of any new file.
const MODE: u32 = 0o666;

/// They are C strings already, so that removing them takes no memory.
static TEMPORARY_NAMES: Mutex<Vec<CString>> = Mutex::new(Vec::new());

fn temporary_names() -> MutexGuard<'static, Vec<CString>> {
    TEMPORARY_NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all temporary names and keeps any file from being named again, as the process is about to end. Returns
/// `false`, having done nothing, while a file is being named. It neither waits nor allocates.
pub fn abandon_pending_files() -> bool {
    let Ok(names) = TEMPORARY_NAMES.try_lock() else { return false };
    for name in names.iter() {
        let _ = rustix::fs::unlink(name.as_c_str());
    }
    std::mem::forget(names);
    true
}

/// A name that is removed when this is dropped.
struct TemporaryName(PathBuf);

impl TemporaryName {
    /// Has `make` create something under a new name in `folder`.
    fn make<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut names = temporary_names();
        let (made, name) =
            tempfile::Builder::new().prefix("astern-").suffix(".partial").make_in(folder, make)?.keep()?;
        names.push(CString::new(name.as_os_str().as_bytes())?);
        Ok((made, Self(name)))
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        let mut names = temporary_names();
        names.retain(|name| name.as_bytes() != self.0.as_os_str().as_bytes());
        // It is gone already if it was renamed.
        let _ = fs::remove_file(&self.0);
    }
}

/// A regular file that is being written. Dropping it leaves nothing.
pub struct PendingFile {
    file: File,
    temporary: Option<TemporaryName>,
    folder: PathBuf,
    target: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot_be_replaced(renaming: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(renaming.kind(), ResourceBusy | CrossesDevices | PermissionDenied | ReadOnlyFilesystem)
}

impl PendingFile {
    /// An empty file that is to become `target`. It has the permissions of the file that it replaces.
    pub fn create(target: &Path) -> io::Result<Self> {
        let old = match target.metadata() {
            Ok(old) if !old.is_file() => return Err(io::Error::other("it exists and is not a regular file")),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            old => old.ok(),
        };
        let pending = Self::create_in(folder_of(target), target).or_else(|error| {
            // A container may be given one file to write, in a folder that takes no other.
            let is_closed = matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem);
            match is_closed && File::options().write(true).open(target).is_ok() {
                true => Self::create_in(&std::env::temp_dir(), target),
                false => Err(error),
            }
        })?;
        if let Some(old) = old {
            // Some file systems have no permissions to keep.
            let _ = pending.file.set_permissions(Permissions::from_mode(old.permissions().mode() & MODE));
        }
        Ok(pending)
    }

    fn create_in(folder: &Path, target: &Path) -> io::Result<Self> {
        let (file, temporary) = match system::create_unnamed(folder) {
            Some(file) => (file, None),
            None => {
                // Says what is wrong with the folder without naming a temporary file.
                folder.metadata()?;
                let create = |name: &Path| File::options().read(true).write(true).create_new(true).open(name);
                TemporaryName::make(folder, create).map(|(file, name)| (file, Some(name)))?
            }
        };
        Ok(Self { file, temporary, folder: folder.into(), target: target.into() })
    }

    /// Makes it `bytes` zeros long, and so finds a full disk before the work is done.
    pub fn allocate(&self, bytes: u64) -> io::Result<()> {
        self.file.set_len(bytes)?;
        system::reserve(&self.file, bytes)
    }

    /// The open file.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// The folder that holds it now.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A path that leads to it now, for a library that wants to open it itself.
    pub fn current_path(&self) -> PathBuf {
        self.temporary.as_ref().map_or_else(|| system::handle_of(&self.file), |name| name.0.clone())
    }

    /// Waits until its bytes are on the disk. Without that, a crash of the machine could leave its name on an empty file.
    pub fn sync(&self) -> io::Result<()> {
        match self.file.sync_data() {
            // Some file systems cannot be asked to.
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            synced => synced,
        }
    }

    /// Syncs it, and replaces whatever had the name in one step, so that processes that use the old file keep it. A
    /// file that can be written but not replaced, such as a mount point, is overwritten.
    pub fn commit(mut self) -> io::Result<()> {
        self.sync()?;
        if self.temporary.is_none() {
            // A link cannot replace a file, so a second name is needed only if there is one.
            let linked = {
                let _no_ending_meanwhile = temporary_names();
                system::link(&self.file, &self.target)
            };
            if linked.is_ok() {
                return Ok(());
            }
            self.temporary = Some(TemporaryName::make(&self.folder, |name| system::link(&self.file, name))?.1);
        }
        let name = self.current_path();
        let _no_ending_meanwhile = temporary_names();
        match fs::rename(&name, &self.target) {
            Err(error) if cannot_be_replaced(&error) => fs::remove_file(name).and_then(|()| self.overwrite_target()),
            renamed => renamed,
        }
    }

    fn overwrite_target(&self) -> io::Result<()> {
        let (mut source, mut target) = (&self.file, File::options().write(true).truncate(true).open(&self.target)?);
        let copied = source.rewind().and_then(|()| io::copy(&mut source, &mut target)).and_then(|_| target.sync_data());
        // An empty file does not look whole.
        copied.inspect_err(|_| _ = target.set_len(0))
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

    pub fn handle_of(file: &File) -> PathBuf {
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
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    pub fn handle_of(file: &File) -> PathBuf {
        format!("/dev/fd/{}", file.as_raw_fd()).into()
    }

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
