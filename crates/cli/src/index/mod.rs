//! `astern-index`: builds the index of a reference genome, or looks into one.

mod arguments;
mod build;
mod inspect;
mod known;

use std::io::{self, Write};
use std::process::ExitCode;

pub(crate) use arguments::Arguments;
use arguments::Command;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use crate::abort::{self, Program};

const PROGRAM: Program = Program { name: "astern-index", memory_remedy: "allow more, or lower -t or --memory" };

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Err(error) = crate::machine::check_instruction_cap() {
        Arguments::command().error(ErrorKind::InvalidValue, error).exit();
    }
    let outcome =
        abort::end_cleanly(PROGRAM).map_err(Into::into).and_then(|()| match (arguments.command, arguments.build) {
            (Some(Command::Inspect(inspect)), _) => inspect::run(&inspect),
            (None, build) => build::run(&build),
        });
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
