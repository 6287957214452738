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
