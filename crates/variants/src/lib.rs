//! Turns VCF and BCF files into what an index knows of a population: SNPs, and pieces of haplotypes.
//!
//! A file streams through [`file`], which checks each record. [`edits`] takes an allele apart into SNPs and gaps, and
//! [`windows`] chooses the haplotypes that a read could not find through the reference.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.

mod contigs;
mod edits;
mod file;
mod windows;

pub use file::{Error, Skipped, VariantFile};
