//! A warning at the start, if the disk seems too small for what the run will spill.

use astern_reads::Survey;
use astern_sam::Output;

use super::log::Log;
use super::settings::Settings;
use crate::memory::format_size;

/// The usual size of records in memory and of their spills, as multiples of the BAM file's.
const MEMORY_PER_BAM: f64 = 4.0;
const SPILL_PER_BAM: f64 = 1.5;

pub fn warn_if_too_small(lanes: &[Survey], output: &Output, settings: &Settings, log: &Log) {
    let all: u64 = lanes.iter().map(|lane| lane.bam_bytes).sum();
    let written = all / settings.reads.shard.count();
    // Every shard collates the whole input.
    let collated: u64 = lanes.iter().filter(|lane| lane.is_collated).map(|lane| lane.bam_bytes).sum();
    let sorted = (collated + if settings.output.holds_records() { written } else { 0 }) as f64;
    if sorted * MEMORY_PER_BAM < settings.output.sort_memory as f64 {
        return;
    }
    let folder = output.temporary_folder();
    let shares_disk = output.is_on_disk_of(folder);
    let needed = (sorted * SPILL_PER_BAM) as u64 + if shares_disk { written } else { 0 };
    if let Some(free) = astern_files::temporary::free_bytes(folder).filter(|&free| free < needed) {
        log.warn(format_args!(
            "sorting{} will need about {} in {}, which has {} free; choose another folder with --temp-dir",
            if shares_disk { " and the output" } else { "" },
            format_size(needed),
            folder.display(),
            format_size(free)
        ));
    }
}
