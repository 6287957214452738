//! Finds the records in one stream of FASTQ, FASTA or BAM.
//!
//! `fastx` and `bam` find a `span` of fields, and the `cutter` collects those into a `chunk`. For a plain FASTQ file,
//! `slabs` does most of the cutter's work in parallel.

pub(crate) mod bam;
pub(crate) mod chunk;
pub(crate) mod cutter;
pub(crate) mod fastx;
pub(crate) mod names;
pub(crate) mod slabs;
pub(crate) mod span;
#[cfg(test)]
mod tests;
