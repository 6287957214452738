//! What an alphabet's data structure has to provide.

use std::io::{self, Read, Write};

use super::store::{Reader, Writer};
use crate::dna::LocateScratch;
use crate::error::Error;
use crate::rows::{Row, TextPosition};
use crate::steps::Steps;

/// The kind of text in an [`FmIndex`](crate::FmIndex): [`Dna`](crate::Dna) or `Bytes`. The trait is sealed.
pub trait Alphabet: Backed {}

/// Out of reach of other crates, which keeps the data structure out of the interface.
pub trait Backed {
    type Backend: Backend;
}

pub trait Backend: Steps + Clone + Send + Sync {
    /// Tells the alphabets apart in a file.
    const TAG: [u8; 8];

    fn size_in_bytes(&self) -> usize;

    /// About how many steps [`Backend::position`] takes.
    fn sample_rate(&self) -> u64;

    /// The LF mapping, with the symbol as the text's byte.
    fn step_back(&self, row: Row) -> Option<(u8, Row)>;

    fn position(&self, row: Row) -> TextPosition;

    /// Replaces the contents of `positions` with those of `rows`.
    fn positions(&self, rows: &[Row], positions: &mut Vec<TextPosition>, _scratch: &mut LocateScratch) {
        positions.clear();
        positions.extend(rows.iter().map(|&row| self.position(row)));
    }

    fn write(&self, writer: &mut Writer<impl Write>) -> io::Result<()>;

    fn read(reader: &mut Reader<impl Read>) -> Result<Self, Error>;
}
