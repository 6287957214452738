//! The threads and vector instructions that a run uses.

use std::num::NonZero;

use anyhow::{Context, Result, anyhow};
use astern_cpu::{CAP_VARIABLE, Level};

pub const MAX_THREADS: i64 = 1024;
/// The longest insert that may be asked for. A mate is looked for in a window of that size.
pub const MAX_INSERT: i64 = 1_000_000;

/// As many threads as were asked for, or else one for each core.
pub fn threads(asked: Option<u16>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    asked.map_or_else(cores, usize::from).max(1)
}

pub fn start_pool(threads: usize) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().context("cannot start the threads")
}

/// A misspelt cap is a usage error, since it would otherwise cap nothing.
pub fn check_instruction_cap() -> Result<()> {
    let misspelt = |value| anyhow!("{CAP_VARIABLE} is '{value}', but must be portable, neon, avx2 or avx512");
    Level::from_environment().map(drop).map_err(misspelt)
}
