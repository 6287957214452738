//! One run, from its files to its summary.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use astern_mapper::internal::{Alignments, Exhaustive, Mapper, Statistics, Template};
use astern_reads::Reads;
use astern_sam::{Header, HeaderOptions, Output};

use super::arguments::Arguments;
use super::log::Log;
use super::output_settings::output_paths;
use super::reference;
use super::settings::{self, Settings};
use super::stats_files::StatsFiles;
use super::summary::Summary;

/// So many first templates tell whether mates are interleaved.
const SAMPLE_TEMPLATES: usize = 4096;

pub fn run(arguments: &Arguments, mut settings: Settings) -> Result<()> {
    let (start, log, threads) = (Instant::now(), Log { verbosity: arguments.verbosity }, settings.output.threads);
    for letter in arguments.unused.ignored_letters() {
        log.warn(format_args!("-{letter} tunes a step of bwa that astern does not have, and is ignored"));
    }
    let mates = arguments.mates.as_deref().filter(|_| !arguments.interleaved);
    if arguments.mates.is_some() && mates.is_none() {
        log.warn(format_args!("with -p, the second read file is ignored"));
    }

    // All that can be found wrong quickly comes before the index is loaded.
    let (source, alt_path) = (astern_genome::find(&arguments.prefix)?, reference::alt_path(&arguments.prefix));
    check_paths(arguments, &settings, mates, &[reference::path_of(&source), &alt_path])?;
    let lines = settings.header_lines()?;
    let output = Output::create(settings.output.clone())?;
    let stats_files = arguments.output.stats.as_deref().map(StatsFiles::create).transpose()?;

    crate::machine::start_pool(threads)?;
    let genome = reference::load(&source, arguments.mmap, threads, &log)?;
    if !arguments.mapping.ignore_alt {
        settings.mapping.alt_contigs = reference::alt_contigs(&alt_path, &genome, &log)?;
    }
    let options = &settings.mapping;
    let mut reads = Reads::open(&arguments.reads, mates, &settings.reads)?;
    let sample = reads.sample(SAMPLE_TEMPLATES)?;
    if let Some(doubt) = doubt_about_pairing(&sample, arguments.interleaved) {
        log.warn(format_args!("{doubt}"));
    }
    for file in reads.phred_64_files() {
        log.warn(format_args!("{file} has Phred+64 qualities; they are converted to Phred+33"));
    }
    let header = HeaderOptions {
        read_group: arguments.records.read_group.clone(),
        lines,
        inherited: reads.header().to_owned(),
        alt_contigs: options.alt_contigs.clone(),
        program: "astern-align".to_owned(),
        command_line: settings::command_line(std::env::args_os()),
    };
    let header = Header::new(&genome, header).map_err(|cause| anyhow!(cause))?;

    let new_mapper = || Mapper::new(&genome, options);
    let too_short = AtomicUsize::new(0);
    let map = |mapper: &mut Mapper, templates: &[Template], alignments: &mut Alignments| {
        if options.exhaustive.is_some() {
            too_short.fetch_add(count_too_short(templates), Relaxed);
        }
        mapper.map(templates, alignments);
    };
    let outcome = crate::pipeline::align(reads, &header, output, new_mapper, map, log.progress())?;
    if let count @ 1.. = too_short.into_inner() {
        let length = Exhaustive::MIN_READ_LENGTH;
        log.warn(format_args!("reads shorter than {length} bases are not searched, and are unmapped: {count} of them"));
    }

    let mut statistics = Statistics::default();
    outcome.mappers.iter().for_each(|mapper| statistics.merge(mapper.statistics()));
    let summary = Summary {
        counts: outcome.counts,
        distributions: outcome.distributions,
        marked_duplicates: settings.output.mark_duplicates,
        statistics,
        times: outcome.times,
        threads,
        elapsed: start.elapsed(),
    };
    let mut files = outcome.files;
    stats_files.map_or(Ok(()), |stats| stats.write(&summary, &mut files))?;
    files.commit()?;
    summary.print(&log);
    Ok(())
}

/// Checks that the reads exist, and that no output would overwrite an input or another output.
fn check_paths(arguments: &Arguments, settings: &Settings, mates: Option<&Path>, of_reference: &[&Path]) -> Result<()> {
    for path in [&*arguments.reads].into_iter().chain(mates).filter(|path| path.as_os_str() != "-") {
        path.metadata().with_context(|| path.display().to_string())?;
    }
    let mut inputs = [&[&*arguments.prefix, &arguments.reads], of_reference].concat();
    inputs.extend(arguments.mates.iter().chain(&settings.header_files).map(PathBuf::as_path));
    Ok(astern_sam::check_outputs_are_distinct(&output_paths(arguments, &settings.output), &inputs)?)
}

fn count_too_short(templates: &[Template]) -> usize {
    let reads = templates.iter().flat_map(|template| [Some(template.first), template.second]).flatten();
    reads.filter(|read| read.bases.len() < Exhaustive::MIN_READ_LENGTH).count()
}

/// A warning, if the first reads suggest that `-p` was given or left out by mistake.
fn doubt_about_pairing(sample: &[Template], interleaved: bool) -> Option<&'static str> {
    if sample.len() < 2 || sample.iter().any(|template| template.second.is_some()) {
        None
    } else if interleaved {
        Some("-p is given, but no two adjacent reads at the start are named as mates; they are aligned as single reads")
    } else {
        let (pairs, _) = sample.as_chunks();
        let looks_interleaved = pairs.iter().all(|[first, second]| first.name == second.name);
        looks_interleaved.then_some("adjacent reads share their names, but are aligned as single reads; is -p missing?")
    }
}
