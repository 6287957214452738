//! `astern-bowtie2`: turns Bowtie 2's command line into the settings of `astern-align`, and prints Bowtie 2's summary.

mod index;
mod read_files;
mod summary;
mod translate;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use crate::abort::Program;
use crate::align;
use crate::bowtie2_arguments::{Arguments, remedy_for};

const PROGRAM: Program = Program { name: "astern-bowtie2", memory_remedy: "allow more, or lower -p" };

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    let given = Arguments::try_parse().unwrap_or_else(|error| {
        match align::unknown_option(&error).and_then(|option| Some((option, remedy_for(option)?))) {
            Some((option, remedy)) => usage_error(format!("Bowtie 2's {option} is not supported; {remedy}")),
            None => error.exit(),
        }
    });
    let (mut arguments, settings) = translate::translate(&given).unwrap_or_else(|error| usage_error(error.to_string()));
    align::finish(PROGRAM, || {
        let log = align::Log { verbosity: arguments.verbosity };
        if !given.records.rg.is_empty() && arguments.records.read_group.is_none() {
            log.warn(format_args!("--rg needs --rg-id; without it no read group is written"));
        }
        arguments.prefix = index::find(&given.index, &log)?;
        let outcome = align::run(&arguments, settings, PROGRAM.name)?;
        let mut text = if given.quiet { String::new() } else { summary::text(&outcome.counts.outcomes, &given.pairs) };
        text.extend(given.time.then(|| summary::time(outcome.elapsed)));
        // The files are whole, whether or not anyone reads this.
        let _ = io::stderr().write_all(text.as_bytes());
        Ok(())
    })
}

fn usage_error(cause: String) -> ! {
    Arguments::command().error(ErrorKind::InvalidValue, cause).exit()
}
