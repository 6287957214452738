//! Small text files that options name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::memory::format_size;

/// A text file of at most `limit` bytes, without its byte-order mark.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut text = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut text));
    if read.with_context(|| path.display().to_string())? as u64 > limit {
        bail!("{}: the file is longer than {}", path.display(), format_size(limit));
    }
    if text.contains(&0) {
        bail!("{}: this is not plain text; save it as UTF-8, and not compressed", path.display());
    }
    Ok(String::from_utf8_lossy(&text).trim_start_matches('\u{FEFF}').to_owned())
}
