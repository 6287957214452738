//! `astern-align` as users run it. samtools and the usual compressors must be installed; `scripts/test` sees to that.

mod archive_records;
mod archives;
mod bisulfite;
mod bwa_options;
mod duplicates;
mod ends;
mod faults;
mod formats;
mod known_variants;
mod lanes;
mod molecules;
mod odd_input;
mod output;
mod pipes;
mod placement;
mod primers;
mod read_groups;
mod refused_input;
mod reports;
mod same_input;
mod sheets;
mod sorting;
mod support;
mod trimming;
mod two_files;
