//! From a FASTA file to an index file.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use astern_genome::{BuildError, BuildOptions, GenomeBuilder};
use astern_reads::ReferenceReader;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::arguments::Build;
use super::known::KnownFiles;
use super::say;
use crate::fasta::Contents;
use crate::machine;
use crate::memory::{self, format_size};

const BAR_STEPS: u64 = 1000;
const REDRAW: Duration = Duration::from_millis(250);

pub fn run(arguments: &Build) -> Result<()> {
    let started = Instant::now();
    let fasta = arguments.reference.as_deref().context("no reference was given")?;
    let output = astern_genome::index_path(arguments.prefix.as_deref().unwrap_or(fasta));
    let threads = machine::threads(arguments.threads);
    machine::start_pool(threads)?;

    let reader = ReferenceReader::open(fasta, threads)?;
    if astern_genome::would_replace(&output, fasta) {
        bail!("{} is the reference itself; choose another prefix with -p", output.display());
    }
    astern_genome::check_writable(&output).map_err(|error| anyhow!("{error}; choose another place with -p PREFIX"))?;

    let known = KnownFiles::open(arguments)?;

    let mut options = BuildOptions::default();
    options.compact = arguments.compact;
    options.converted = arguments.meth;
    options.circular = arguments.circular.clone();
    options.memory = arguments.memory.or_else(memory::of_machine);
    let mut builder = GenomeBuilder::new(options);
    let explain = |error| explain(error, fasta, arguments.memory.is_some());
    let bar = progress_bar("reading: {human_pos} bases, {elapsed}")?;
    let contents = Contents::read(fasta, reader, &mut builder, |bases| bar.set_position(bases))?;
    bar.finish_and_clear();
    for warning in contents.warnings(fasta) {
        say(format_args!("warning: {warning}"));
    }

    builder.end_genome().map_err(explain)?;
    known.add_to(&mut builder)?;

    let bar = progress_bar("indexing {wide_bar} {percent}%, {elapsed}")?;
    builder.write(&output, &|share| bar.set_position((share * BAR_STEPS as f64) as u64)).map_err(explain)?;
    bar.finish_and_clear();
    say(format_args!(
        "wrote {} ({}): {} bases in {} contig{}, in {:.1} s",
        output.display(),
        HumanBytes(output.metadata()?.len()),
        HumanCount(contents.bases),
        HumanCount(contents.contigs),
        if contents.contigs == 1 { "" } else { "s" },
        started.elapsed().as_secs_f64()
    ));
    Ok(())
}

/// It is drawn only on a terminal.
fn progress_bar(template: &str) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template(template)?;
    let bar = ProgressBar::new(BAR_STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(REDRAW);
    }
    Ok(bar)
}

fn explain(error: BuildError, fasta: &Path, budget_was_given: bool) -> anyhow::Error {
    let fasta = fasta.display();
    match error {
        BuildError::TooLittleMemory { needed, allowed } => {
            let (needed, allowed) = (format_size(needed), format_size(allowed));
            match budget_was_given {
                true => {
                    anyhow!("{fasta}: {allowed} of memory is too little for this genome; use --memory {needed} or more")
                }
                false => anyhow!(
                    "{fasta}: this genome needs {needed} of memory, and this machine, container or ulimit allows {allowed}; \
                     to try all the same, use --memory {needed}"
                ),
            }
        }
        BuildError::Write { .. } => anyhow!("{error}"),
        _ => anyhow!("{fasta}: {error}"),
    }
}
