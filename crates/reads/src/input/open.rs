//! Opens a file, a pipe or standard input.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use astern_files::hints::widen_pipe;

use super::codec::{Codec, decompress, decompress_file};
use super::plain_file::PlainFile;
use super::read_ahead::{Coordination, ReadAhead};
use super::stream::{Stream, Unpacking, peek};

fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` can be opened and read a second time.
pub(crate) fn is_regular_file(path: &Path) -> bool {
    !is_standard_stream(path) && !path.starts_with("/dev/fd") && path != Path::new("/dev/stdin") && path.is_file()
}

/// What is equal for two paths of one file or pipe. A device such as `/dev/null` has none, and may be named twice.
pub(crate) fn identity(path: &Path) -> Option<(u64, u64)> {
    let about = std::fs::metadata(if is_standard_stream(path) { Path::new("/dev/stdin") } else { path }).ok();
    let identity = about.filter(|about| about.is_file() || about.file_type().is_fifo());
    identity.map(|about| (about.dev(), about.ino())).or(is_standard_stream(path).then_some((0, 0)))
}

/// What messages call the input at `path`.
pub(crate) fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Opens `path`, or standard input for `-`. For a FIFO this waits for the writer.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    let is_stdin = is_standard_stream(path) || path == Path::new("/dev/stdin");
    let file = if is_stdin { io::stdin().as_fd().try_clone_to_owned()?.into() } else { File::open(path)? };
    if file.metadata()?.is_dir() {
        return Err(io::Error::other("this is a folder, not a file"));
    }
    widen_pipe(&file);
    Ok(file)
}

/// The content of `path`, and the file itself if its bytes are that content. `position` follows the bytes taken from
/// the file.
///
/// A pipe gets a thread, so that waiting for one never keeps another from being opened or read.
pub(crate) fn open_without_waiting(
    path: &Path,
    how: Unpacking,
    position: Arc<AtomicU64>,
    coordination: Arc<Coordination>,
    lane: usize,
) -> io::Result<(Stream, Option<PlainFile>)> {
    if is_standard_stream(path) || !std::fs::metadata(path).map(|about| about.is_file() || about.is_dir())? {
        let (path, file) = (path.to_owned(), how.file.clone());
        let open = move || decompress(Box::new(open(&path)?), &how);
        return Ok((Box::new(ReadAhead::spawn(open, file, lane, coordination)?), None));
    }
    let file = PlainFile::new(open(path)?, position);
    let is_at_start = file.is_at_start();
    let (head, stream) = peek(Box::new(file.clone()))?;
    let stream = decompress_file(stream, is_at_start.then_some(&file), &how)?;
    Ok((stream, (is_at_start && Codec::of(&head).is_none()).then_some(file)))
}
