//! What an index knows besides the reference: SNPs, pieces of haplotypes, and masked stretches.

mod builder;
mod relatives;
mod section;
mod snps;

pub use builder::{Edit, KnownBuilder};
pub use section::{Block, Known, KnownCounts, Mark};
pub use snps::{Snp, SnpTable};
