//! The names of files that stand beside another.

use std::path::{Path, PathBuf};

/// `prefix` with `ending` added as it is. Unlike [`Path::with_extension`], it replaces nothing and adds no dot.
pub fn with_ending(prefix: &Path, ending: &str) -> PathBuf {
    let mut path = prefix.as_os_str().to_owned();
    path.push(ending);
    path.into()
}
