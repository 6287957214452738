//! astern, a short-read DNA aligner: the programs `astern-index`, `astern-align` and `astern-bowtie2`.
//!
//! Their command lines are the interface. This library only lets them share code, and is not for other programs.

mod abort;
mod align;
mod bowtie2;
mod bowtie2_arguments;
mod fasta;
mod index;
mod machine;
mod memory;
#[doc(hidden)]
pub mod pipeline;
mod preparation;

#[doc(hidden)]
pub use {abort::Allocator, align::main as align_main, bowtie2::main as bowtie2_main, index::main as index_main};

/// The command lines of all programs, for man pages and shell completions.
#[doc(hidden)]
pub fn commands() -> [clap::Command; 3] {
    use clap::CommandFactory;
    [align::Arguments::command(), index::Arguments::command(), bowtie2_arguments::Arguments::command()]
}
