//! Temporary files. They have no names, so the system removes them however the process ends.

use std::fs::File;
use std::io;
use std::path::Path;

/// A new, empty file in `folder`. The error is a whole message.
pub fn create(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder).map_err(|cause| fault("write", folder, cause))
}

/// The message for a failure to `action` (read or write) a temporary file in `folder`.
pub fn fault(action: &str, folder: &Path, cause: io::Error) -> io::Error {
    io::Error::other(format!("cannot {action} a temporary file in {} (see --temp-dir): {cause}", folder.display()))
}

/// The room that this user has left in `folder`, if the system tells.
pub fn free_bytes(folder: &Path) -> Option<u64> {
    let system = rustix::fs::statvfs(folder).ok().filter(|system| system.f_blocks > 0)?;
    Some(system.f_bavail.saturating_mul(system.f_frsize))
}
