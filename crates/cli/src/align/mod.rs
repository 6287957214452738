//! `astern-align`: aligns short DNA reads to a reference genome.

mod arguments;
mod cells;
mod conversion;
mod disk;
mod input_arguments;
mod lanes;
mod log;
mod mapping;
mod mapping_options;
mod output_arguments;
mod output_settings;
mod read_groups;
mod reference;
mod report_files;
mod run;
mod settings;
mod sheet;
mod stats_files;
mod summary;
mod text_file;
mod trimming_arguments;
mod values;

use std::process::ExitCode;

pub(crate) use arguments::Arguments;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
pub(crate) use log::Log;
pub(crate) use run::run;
pub(crate) use settings::Settings;

use crate::abort::{self, Program};
use crate::bowtie2_arguments::is_for_bowtie2;

const PROGRAM: Program = Program { name: "astern-align", memory_remedy: "allow more, or lower -t or --sort-memory" };
/// What a shell reports for a program that SIGPIPE ended.
const CLOSED_PIPE: u8 = 141;

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    // With a value, -h is bwa's option. Alone, it can only ask for help.
    let arguments = match std::env::args_os().skip(1).eq(["-h"]) {
        true => Arguments::parse_from(["astern-align", "--help"]),
        false => Arguments::try_parse().unwrap_or_else(|error| {
            match error.use_stderr() && is_for_bowtie2(&std::env::args_os().collect::<Vec<_>>(), unknown_option(&error))
            {
                true => Arguments::command().error(ErrorKind::UnknownArgument, settings::FOR_BOWTIE2).exit(),
                false => error.exit(),
            }
        }),
    };
    let settings = Settings::new(&arguments);
    let settings = settings.unwrap_or_else(|error| Arguments::command().error(ErrorKind::InvalidValue, error).exit());
    finish(PROGRAM, || run(&arguments, settings, PROGRAM.name).map(|summary| summary.print(&arguments)))
}

/// The option at fault, if the fault is that there is no such option.
pub(crate) fn unknown_option(error: &clap::Error) -> Option<&str> {
    match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::UnknownArgument, Some(ContextValue::String(option))) => Some(option),
        _ => None,
    }
}

/// Does a program's `work`, tells of its failure, and gives the exit code.
pub(crate) fn finish(program: Program, work: impl FnOnce() -> anyhow::Result<()>) -> ExitCode {
    match abort::end_cleanly(program).map_err(Into::into).and_then(|()| work()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.downcast_ref().is_some_and(astern_sam::Error::is_closed_pipe) => CLOSED_PIPE.into(),
        Err(error) => {
            log::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
