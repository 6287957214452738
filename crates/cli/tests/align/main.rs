//! `astern-align` as users run it. samtools and the usual compressors must be installed; `scripts/test` sees to that.

mod archives;
mod bisulfite;
mod bwa_options;
mod duplicates;
mod faults;
mod formats;
mod lanes;
mod odd_input;
mod output;
mod refused_input;
mod same_input;
mod sorting;
mod support;
