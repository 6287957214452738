//! From the value of `-x` to an astern index.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use astern_genome::{OpenFault, Source};

use crate::align::Log;

/// Where Bowtie 2 looks for a prefix that it does not find as given.
const FOLDER_VARIABLE: &str = "BOWTIE2_INDEXES";

/// The prefix to load.
pub fn find(given: &Path, log: &Log) -> Result<PathBuf> {
    let is_missing = astern_genome::find(given).is_err_and(|error| matches!(error.fault, OpenFault::NotFound));
    let folder = std::env::var_os(FOLDER_VARIABLE).filter(|_| is_missing);
    let prefix = folder.map_or(given.to_owned(), |folder| Path::new(&folder).join(given));
    let (name, word) = (prefix.display(), shell_word(&prefix));
    match astern_genome::find(&prefix) {
        Ok(Source::Index { .. }) => {}
        Ok(Source::Fasta(_)) => log.warn(format_args!(
            "{name} has no astern index, so one is built in memory; `astern-index {word}` builds one to keep"
        )),
        Err(error) if matches!(error.fault, OpenFault::Foreign { tool: "Bowtie 2" }) => bail!(
            "{name}: this is an index of Bowtie 2, which astern cannot use; build ours beside it with \
             `astern-index -p {word} REF.fa`; without the FASTA file, `bowtie2-inspect {word} > REF.fa` writes it"
        ),
        Err(error) => return Err(error.into()),
    }
    Ok(prefix)
}

/// A path as one word of a command that the user may paste.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    match text.chars().all(|letter| letter.is_alphanumeric() || "/._-+".contains(letter)) {
        true => text.into_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
