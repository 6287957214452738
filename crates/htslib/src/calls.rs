//! What all raw calls of htslib need.

use std::ffi::{CString, c_int};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}

/// htslib leaves the cause of a failure in `errno`, if anywhere.
pub fn failure() -> io::Error {
    Some(io::Error::last_os_error())
        .filter(|error| error.raw_os_error() != Some(0))
        .unwrap_or_else(|| io::Error::other("htslib failed"))
}

pub fn check(status: c_int) -> io::Result<()> {
    if status < 0 { Err(failure()) } else { Ok(()) }
}
