//! The options for bisulfite and EM-seq reads, and what the user is told of their conversion.

use std::sync::Once;

use astern_mapper::{Composition, ConvertedLibrary};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::log::Log;

const LIBRARIES: [(&str, ConvertedLibrary); 4] = [
    ("auto", ConvertedLibrary::Auto),
    ("directional", ConvertedLibrary::Directional),
    ("pbat", ConvertedLibrary::Pbat),
    ("non-directional", ConvertedLibrary::NonDirectional),
];
/// So many templates must have been looked at for a warning during the run, and for one at its end.
const ENOUGH_EARLY: u64 = 500;
const ENOUGH_AT_END: u64 = 15;

#[derive(Args)]
#[command(next_help_heading = "Bisulfite and EM-seq")]
pub struct ConversionArguments {
    /// The reads are converted; the index must come from astern-index --meth
    #[arg(long, conflicts_with = "metric")]
    pub meth: bool,
    /// Which strands the library holds [default: auto]
    #[arg(long, value_name = "TYPE", requires = "meth", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(LIBRARIES.map(|(name, _)| name)).map(library_named))]
    meth_library: Option<ConvertedLibrary>,
    /// Write Bismark's methylation calls, the tag XM
    #[arg(long, requires = "meth")]
    pub xm: bool,
}

impl ConversionArguments {
    /// Nothing for ordinary reads.
    pub fn library(&self) -> Option<ConvertedLibrary> {
        self.meth.then(|| self.meth_library.unwrap_or(ConvertedLibrary::Auto))
    }
}

fn library_named(name: String) -> ConvertedLibrary {
    LIBRARIES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(&name))
        .map_or(ConvertedLibrary::Auto, |entry| entry.1)
}

fn name_of(library: ConvertedLibrary) -> &'static str {
    LIBRARIES.iter().find(|entry| entry.1 == library).map_or("", |entry| entry.0)
}

/// Warns, once and early, if the reads are not what the options say.
pub struct ConversionWatch<'a> {
    given: Option<ConvertedLibrary>,
    log: &'a Log,
    warned: Once,
}

impl<'a> ConversionWatch<'a> {
    pub fn new(given: Option<ConvertedLibrary>, log: &'a Log) -> Self {
        Self { given, log, warned: Once::new() }
    }

    /// Takes what one worker has seen so far.
    pub fn observe(&self, seen: Composition) {
        if seen.counted >= ENOUGH_EARLY {
            self.warn(seen);
        }
    }

    /// Takes what all have seen, and returns the type of a converted library.
    pub fn finish(&self, seen: Composition) -> Option<&'static str> {
        if seen.counted >= ENOUGH_AT_END {
            self.warn(seen);
        }
        self.given.map(|given| name_of(if given == ConvertedLibrary::Auto { seen.library() } else { given }))
    }

    fn warn(&self, seen: Composition) {
        let say = |message: std::fmt::Arguments| self.warned.call_once(|| self.log.warn(message));
        match (self.given, seen.is_converted()) {
            (None, true) => say(format_args!(
                "the reads look bisulfite-converted, as most lack C or G; if they are, index and align with --meth"
            )),
            (Some(_), false) => say(format_args!(
                "the reads do not look converted, as most have both C and G; if they are ordinary ones, leave out --meth"
            )),
            (Some(given @ (ConvertedLibrary::Directional | ConvertedLibrary::Pbat)), true)
                if given != seen.library() =>
            {
                let (seen, given) = (name_of(seen.library()), name_of(given));
                say(format_args!("the library looks {seen}, not {given}; without --meth-library more reads will map"));
            }
            _ => {}
        }
    }
}
