//! The memory that a build needs.

use astern_fm_index::{DnaConfig, Strands};

use crate::contig::AmbiguousRun;
use crate::error::BuildError;

/// The program, the reader of the FASTA file, and the buffers of the index file.
const FIXED_BYTES: u64 = 40 << 20;
/// A contig's record, and its entries in the reader's and the builder's tables of names while those grow.
const BYTES_PER_CONTIG: u64 = 320;
const COPIES_OF_A_NAME: u64 = 4;
const BASES_PER_BYTE: u64 = 4;

/// The size of a genome, as far as memory depends on it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub bases: u64,
    pub contigs: u64,
    pub name_bytes: u64,
    pub runs: u64,
    pub converted: bool,
}

impl Tally {
    /// All but the building of an FM-index. The reference waits while that of the converted text is built.
    pub fn other_memory(&self) -> u64 {
        FIXED_BYTES
            + if self.converted { self.bases / BASES_PER_BYTE } else { 0 }
            + self.contigs * BYTES_PER_CONTIG
            + self.name_bytes * COPIES_OF_A_NAME
            + self.runs * size_of::<AmbiguousRun>() as u64
    }

    /// The smallest budget that does.
    pub fn least_memory(&self) -> Result<u64, BuildError> {
        let index = DnaConfig::new(Strands::Both).least_build_memory(self.bases);
        Ok(self.other_memory() + index.map_err(|_| BuildError::GenomeTooLarge)?)
    }
}
