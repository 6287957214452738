//! DNA as letters, on top of [`DnaIndex`].

use std::io::{self, Read, Write};

use astern_cpu::Level;

use super::store::{Reader, Writer};
use super::{Alphabet, Backed, Backend, FmIndex};
use crate::dna::{DnaConfig, DnaIndex, LocateScratch, PackedDna, Strands};
use crate::error::Error;
use crate::rows::{Row, TextPosition};
use crate::steps::{NO_BASE, Steps};

/// With the BWT's third of a byte and the milestones, this leaves the longest text under half a byte a base.
const SMALL_SAMPLE_RATE: f64 = 32.0;

/// The alphabet of A, C, G and T. Patterns are letters in either case; any other byte matches nothing.
#[derive(Clone, Copy, Debug)]
pub enum Dna {}

/// A byte of a sequence is none of `ACGT` and `acgt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("'{}' at offset {offset} is not one of A, C, G and T", byte.escape_ascii())]
#[non_exhaustive]
pub struct NotABase {
    /// Where it stands.
    pub offset: usize,
    /// The byte.
    pub byte: u8,
}

impl PackedDna {
    /// Packs the letters A, C, G and T, in either case.
    ///
    /// # Errors
    /// For any other byte, as two bits have no room for an N. Replace it with a base first, or index the sequence as
    /// bytes.
    pub fn from_letters(letters: &[u8]) -> Result<Self, NotABase> {
        let base = |(offset, &byte)| match DnaIndex::symbol(byte) {
            NO_BASE => Err(NotABase { offset, byte }),
            base => Ok(base),
        };
        letters.iter().enumerate().map(base).collect()
    }
}

impl DnaConfig {
    /// The forward strand only, in at most half a byte a base and 20 kB: 1.5 GB for a human genome.
    pub fn small() -> Self {
        Self { sample_rate: SMALL_SAMPLE_RATE, ..Self::new(Strands::Forward) }
    }
}

impl FmIndex<Dna> {
    /// Indexes DNA, on the current `rayon` pool.
    ///
    /// With [`Strands::Both`] the text is the sequence followed by its reverse complement. Every query then covers both
    /// halves and their junction, and the index is bidirectional.
    ///
    /// # Errors
    /// If a setting is out of range, the sequence is too long, or memory runs out.
    pub fn from_dna(sequence: PackedDna, config: &DnaConfig) -> Result<Self, Error> {
        Self::new(DnaIndex::build(sequence, config)?)
    }
}

impl Alphabet for Dna {}

impl Backed for Dna {
    type Backend = DnaIndex;
}

impl Backend for DnaIndex {
    const TAG: [u8; 8] = *b"dna     ";

    fn size_in_bytes(&self) -> usize {
        size_of_val(self.as_words())
    }

    fn sample_rate(&self) -> u64 {
        DnaIndex::sample_rate(self) as u64
    }

    #[inline(always)]
    fn step_back(&self, row: Row) -> Option<(u8, Row)> {
        DnaIndex::step_back(self, row).map(|(base, row)| (b"ACGT"[usize::from(base & 3)], row))
    }

    fn position(&self, row: Row) -> TextPosition {
        self.locate(row)
    }

    fn positions(&self, rows: &[Row], positions: &mut Vec<TextPosition>, scratch: &mut LocateScratch) {
        Level::current().run(
            #[inline(always)]
            || self.locate_batch(rows, positions, scratch),
        );
    }

    fn write(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        writer.section(self.as_words())
    }

    fn read(reader: &mut Reader<impl Read>) -> Result<Self, Error> {
        Self::from_words(reader.section()?)
    }
}
