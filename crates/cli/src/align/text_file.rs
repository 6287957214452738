//! Small text files that options name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::memory::format_size;

/// A text file of at most `limit` bytes, in UTF-8, UTF-16 or Windows-1252, without its byte-order mark.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.with_context(|| path.display().to_string())? as u64 > limit {
        bail!("{}: the file is longer than {}", path.display(), format_size(limit));
    }
    let text = decode(&bytes).filter(|text| !text.contains('\0') && !bytes.starts_with(GZIP_MAGIC));
    text.with_context(|| format!("{}: this is not plain text; save it as UTF-8, and not compressed", path.display()))
}

const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=0xFF, 0, 1..=0xFF, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0xFF, 0, 1..=0xFF, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = &bytes[mark_length..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into);
    }
    // Line by line, since a file may have been edited on two systems.
    let line =
        |bytes| str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
    Some(bytes.split_inclusive(|&byte| byte == b'\n').map(line).collect())
}
