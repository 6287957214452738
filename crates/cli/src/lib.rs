//! astern, a short-read DNA aligner: the programs `astern-index` and `astern-align`.
//!
//! Their command lines are the interface. This library only lets the two share code, and is not for other programs.

mod abort;
mod align;
mod fasta;
mod index;
mod machine;
mod memory;
#[doc(hidden)]
pub mod pipeline;
mod preparation;

#[doc(hidden)]
pub use {abort::Allocator, align::main as align_main, index::main as index_main};

/// The command lines of both programs, for man pages and shell completions.
#[doc(hidden)]
pub fn commands() -> [clap::Command; 2] {
    use clap::CommandFactory;
    [align::Arguments::command(), index::Arguments::command()]
}
