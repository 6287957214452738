//! `astern-index`: builds the index of a reference genome, or looks into one.

mod arguments;
mod build;
mod inspect;
mod memory;

use std::io::{self, Write};
use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Err(value) = astern_cpu::Level::from_environment() {
        let message = format!("{} is '{value}', but must be portable, avx2 or avx512", astern_cpu::CAP_VARIABLE);
        Arguments::command().error(ErrorKind::InvalidValue, message).exit();
    }
    let outcome = match (arguments.command, arguments.build) {
        (Some(Command::Inspect(inspect)), _) => inspect::run(&inspect),
        (None, build) => build::run(&build),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // The reader of a pipe has seen enough, as `head` does.
    if error.downcast_ref::<io::Error>().is_none_or(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        say(format_args!("error: {error:#}"));
    }
    ExitCode::FAILURE
}

/// Writes a line to standard error, whose failure is no reason to stop.
fn say(message: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "astern-index: {message}");
}
