//! One run, from its files to its summary.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, anyhow};
use astern_bed::Bed;
use astern_record::Template;
use astern_report::{Plan, Targets};
use astern_sam::{Header, HeaderOptions, Output};

use super::arguments::Arguments;
use super::lanes::Lanes;
use super::log::Log;
use super::mapping::Mapping;
use super::output_settings::{output_paths, wanted_reports};
use super::read_groups::lane_headers;
use super::report_files::ReportFiles;
use super::settings::{self, Settings};
use super::stats_files::StatsFiles;
use super::summary::Summary;
use super::{disk, reference};
use crate::pipeline::{self, Steps};

pub fn run(arguments: &Arguments, mut settings: Settings, program: &str) -> Result<Summary> {
    let (start, log, threads) = (Instant::now(), Log { verbosity: arguments.verbosity }, settings.output.threads);
    for letter in arguments.unused.ignored_letters() {
        log.warn(format_args!("-{letter} tunes a step of bwa that astern does not have, and is ignored"));
    }

    if let [_, .., last] = &arguments.output.unmapped[..] {
        log.warn(format_args!(
            "--unmapped is given more than once, and only the last counts: {}; --unmapped2 takes the second mates",
            last.display()
        ));
    }
    if settings.output.mark_duplicates && settings.reads.shard.count() > 1 {
        log.warn(format_args!(
            "--mark-duplicates sees only this shard, and misses the duplicates between shards; mark them after merging"
        ));
    }

    // All that can be found wrong quickly comes before the index is loaded.
    let (source, alt_path) = (astern_genome::find(&arguments.prefix)?, astern_genome::alt_path(&arguments.prefix));
    let lanes = Lanes::new(arguments, settings.lanes.take(), &log)?;
    check_paths(arguments, &settings, &lanes, &[reference::path_of(&source), &alt_path])?;
    let lines = settings.header_lines()?;
    let (trimming, reports) = (&arguments.input.trimming, &arguments.output.reports);
    let (primers, targets) = (trimming.read_primers()?, reports.targets.as_deref().map(Bed::read).transpose()?);
    let mut output = Output::create(settings.output.clone())?;
    let stats_files = arguments.output.stats.as_deref().map(StatsFiles::create).transpose()?;
    let report_files = ReportFiles::create(reports, settings.output.sort)?;
    settings.reads.temporary_folder = output.temporary_folder().to_owned();
    settings.reads.on_long_wait = log.warner();
    settings.reads.collation_memory = output.memory_to_lend();
    // A single lane may be a reference that has changed places with the reads, which the reference's error tells best.
    let open_reads = || lanes.open(&settings.reads, &log);
    let opened = (lanes.files.len() > 1).then(open_reads).transpose()?;

    crate::machine::start_pool(threads)?;
    let mapping = Mapping::load(&source, arguments, &settings.mapping, threads, &log)?;
    let genome = mapping.genome();
    let steps = Steps {
        trimming: trimming.settings(primers, genome, arguments.search.is_asked_for())?,
        reports: Plan::new(
            genome,
            wanted_reports(arguments),
            targets.map(|bed| Targets::new(&bed, genome)).transpose()?,
        ),
    };
    let mut reads = opened.map_or_else(open_reads, Ok)?;
    let header = HeaderOptions {
        lanes: lane_headers(&lanes, reads.lanes(), &arguments.input, &log)?,
        lines,
        alt_contigs: mapping.alt_contigs(),
        program: program.to_owned(),
        command_line: settings::command_line(std::env::args_os()),
    };
    let header = Header::new(genome, header).map_err(|cause| anyhow!(cause))?;
    let warnings = reads.warnings();
    let warn = || warnings.take().iter().for_each(|warning| log.warn(format_args!("{warning}")));
    warn();
    disk::warn_if_too_small(reads.lanes(), &output, &settings, &log);
    if reads.is_collated() {
        output.lend_memory();
        log.detail(format_args!("the input is sorted, so all of it is read before the first pair is aligned"));
    }

    mapping.learn_pilot(&mut reads, &header)?;
    let map = |mapper: &mut _, templates: &[Template], alignments: &mut _| mapping.map(mapper, templates, alignments);
    let outcome = pipeline::align(reads, &header, output, &steps, || mapping.new_mapper(), map, log.progress())?;
    warn();
    if outcome.counts.ungrouped > 0 && !header.read_groups().is_empty() {
        let count = outcome.counts.ungrouped;
        log.warn(format_args!("{count} reads have none of the header's read groups; -R gives one to all"));
    }
    let (statistics, converted_library) = mapping.finish(&outcome.mappers);
    let summary = Summary {
        counts: outcome.counts,
        distributions: outcome.distributions,
        adapter_reads: outcome.trimmed.adapter_reads,
        merged_pairs: trimming.merge.then_some(outcome.trimmed.merged_pairs),
        marked_duplicates: settings.output.mark_duplicates,
        converted_library,
        statistics,
        times: outcome.times,
        threads,
        elapsed: start.elapsed(),
    };
    let mut files = outcome.files;
    stats_files.map_or(Ok(()), |stats| stats.write(&summary, &mut files))?;
    report_files.write(&outcome.reports, &outcome.trimmed.reads, &steps.reports, &mut files)?;
    files.commit()?;
    Ok(summary)
}

/// Checks that no output would overwrite an input or another output.
fn check_paths(arguments: &Arguments, settings: &Settings, lanes: &Lanes, of_reference: &[&Path]) -> Result<()> {
    let mut inputs = [&[&*arguments.prefix], of_reference].concat();
    let others = arguments.reads.iter().chain(&arguments.input.lanes).chain(&arguments.input.input_reference);
    let beds = arguments.input.trimming.primers.iter().chain(&arguments.output.reports.targets);
    inputs.extend(others.chain(beds).chain(&settings.header_files).map(PathBuf::as_path));
    inputs.extend(lanes.files.iter().flat_map(|lane| lane.paths()));
    Ok(astern_sam::check_outputs_are_distinct(&output_paths(arguments, &settings.output), &inputs)?)
}
