//! Reports that are made from the reads and the finished records as they pass: the figures of `--stats`, and files in
//! the formats of fastp, samtools, Picard, mosdepth and Bismark.
//!
//! Workers show records to [`Parts`], the writer merges those into [`Totals`], and [`Reports`] then writes each
//! [`ReportFile`]. A [`Plan`] says which are wanted. The reads are counted apart, by [`ReadCounts`].
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod consumers;
mod depth;
mod files;
mod histograms;
mod inserts;
mod methylation;
mod plan;
mod reads;
mod records;
mod samtools;
mod table;

pub use consumers::{Distributions, Parts, Reports, Totals};
pub use depth::{Depth, Targets};
pub use files::ReportFile;
pub use methylation::{ConvertedSpan, Methylation, visit_calls};
pub use plan::{Plan, Wanted};
pub use reads::{ReadCounts, Trimmed};
pub use table::entry;
