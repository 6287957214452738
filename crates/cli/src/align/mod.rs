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
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use settings::Settings;

use crate::abort::{self, Program};

const PROGRAM: Program = Program { name: "astern-align", memory_remedy: "allow more, or lower -t or --sort-memory" };
/// What a shell reports for a program that SIGPIPE ended.
const CLOSED_PIPE: u8 = 141;

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    // With a value, -h is bwa's option. Alone, it can only ask for help.
    let arguments = match std::env::args_os().skip(1).eq(["-h"]) {
        true => Arguments::parse_from(["astern-align", "--help"]),
        false => Arguments::parse(),
    };
    let settings = Settings::new(&arguments);
    let settings = settings.unwrap_or_else(|error| Arguments::command().error(ErrorKind::InvalidValue, error).exit());
    match abort::end_cleanly(PROGRAM).map_err(Into::into).and_then(|()| run::run(&arguments, settings)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.downcast_ref().is_some_and(astern_sam::Error::is_closed_pipe) => CLOSED_PIPE.into(),
        Err(error) => {
            log::say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
