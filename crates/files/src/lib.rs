//! How astern's programs treat files: outputs that appear only once they are whole, temporary files, and hints to the
//! kernel.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

pub mod hints;
mod names;
mod pending_file;
pub mod temporary;

pub use names::with_ending;
pub use pending_file::{PendingFile, abandon_pending_files};
