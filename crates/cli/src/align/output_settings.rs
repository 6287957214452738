//! From the command line to the options of the output.

use std::path::PathBuf;

use anyhow::{Result, bail};
use astern_report::Wanted;
use astern_sam::{ConversionTags, Format, OutputOptions, ReadFile, UmiOptions};

use super::arguments::Arguments;
use super::stats_files;
use crate::memory::format_size;

const MIN_SORT_MEMORY: u64 = 1 << 20;

/// An error here is a usage error.
pub fn output_options(arguments: &Arguments, threads: usize) -> Result<OutputOptions> {
    let (given, mut options) = (&arguments.output, OutputOptions::default());
    options.path = given.path.clone().unwrap_or(options.path);
    options.format = given.format.unwrap_or(Format::of_path(&options.path));
    options.compression_level = given.compression.unwrap_or(options.compression_level);
    if given.cram_version.is_some() && options.format != Format::Cram {
        bail!("--cram-version is for CRAM output; name a file FILE.cram with -o, or add --format cram");
    }
    options.cram_version = given.cram_version.unwrap_or(options.cram_version);
    options.soft_clips_only = arguments.records.soft_clips_only;
    options.split_as_secondary = arguments.records.split_as_secondary;
    let conversion_tags = if arguments.conversion.xm { ConversionTags::WithCalls } else { ConversionTags::Strands };
    options.conversion_tags = arguments.conversion.meth.then_some(conversion_tags);
    options.sort = given.sort;
    options.mark_duplicates = given.mark_duplicates;
    options.umi = given.umi.map(|source| UmiOptions { source, is_duplex: given.duplex });
    options.duplicate_metrics = given.duplicate_metrics.clone();
    options.optical_distance = given.optical_distance.unwrap_or(options.optical_distance);
    options.sort_memory = match given.sort_memory {
        Some(size) if size < MIN_SORT_MEMORY => {
            bail!("--sort-memory must be at least {}", format_size(MIN_SORT_MEMORY))
        }
        Some(size) => usize::try_from(size).unwrap_or(usize::MAX),
        None => options.sort_memory,
    };
    let from_environment = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty());
    options.temporary_folder = given.temp_dir.clone().or(from_environment.map(PathBuf::from));
    let unmapped =
        [(given.unmapped.last(), [true, given.unmapped2.is_none()]), (given.unmapped2.as_ref(), [false, true])];
    options.read_files.extend(unmapped.into_iter().filter_map(|(path, mates)| {
        let is_compressed = Format::of_path(path?) == Format::SamGz;
        Some(ReadFile { path: path?.clone(), wanted: astern_sam::Wanted::Unmapped, mates, is_compressed })
    }));
    options.threads = threads;
    Ok(options)
}

pub fn wanted_reports(arguments: &Arguments) -> Wanted {
    let given = &arguments.output;
    Wanted {
        distributions: given.stats.is_some(),
        qc: given.reports.qc.is_some(),
        methylation: given.reports.methylation.is_some(),
        is_sorted: given.sort,
        is_converted: arguments.conversion.meth,
    }
}

/// All files that the run writes.
pub fn output_paths(arguments: &Arguments, options: &OutputOptions) -> Vec<PathBuf> {
    let stats = arguments.output.stats.as_deref().map(stats_files::paths).unwrap_or_default();
    [&options.path]
        .into_iter()
        .chain(options.read_files.iter().map(|file| &file.path))
        .chain(&options.duplicate_metrics)
        .cloned()
        .chain(stats)
        .chain(arguments.output.reports.files(options.sort).into_iter().map(|(_, path)| path))
        .collect()
}
