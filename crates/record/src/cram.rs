//! The header of a CRAM container (CRAM specification, section 7).

use std::io::{self, Read};

/// Writers put one slice or a few into a container.
const MAX_SLICES: u32 = 1 << 16;

/// What a header tells.
pub struct Container {
    /// The bytes after the header.
    pub length: u32,
    /// Where its alignments start.
    pub position: u32,
    /// The number of its records.
    pub records: u32,
    /// Where its first slice starts among the bytes after the header.
    pub first_slice: Option<u32>,
}

/// Reads the numbers of a header.
pub struct HeaderReader<'a, R> {
    /// The source.
    pub from: &'a mut R,
    /// All that has been read.
    pub bytes: Vec<u8>,
}

impl<R: Read> HeaderReader<'_, R> {
    /// Reads a container's header up to its checksum, which is a [`Self::word`] from version 3 on.
    pub fn container(&mut self) -> io::Result<Container> {
        let length = self.word()?;
        let [_contig, position, _span, records] = [self.itf8()?, self.itf8()?, self.itf8()?, self.itf8()?];
        let (_records_before, _bases, _blocks) = (self.skip_ltf8()?, self.skip_ltf8()?, self.itf8()?);
        let mut first_slice = None;
        for _ in 0..self.itf8()?.min(MAX_SLICES) {
            first_slice = first_slice.or(Some(self.itf8()?));
        }
        Ok(Container { length, position, records, first_slice })
    }

    fn take(&mut self, count: u32) -> io::Result<&[u8]> {
        let start = self.bytes.len();
        if self.from.take(count.into()).read_to_end(&mut self.bytes)? < count as usize {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(&self.bytes[start..])
    }

    /// A little-endian number.
    pub fn word(&mut self) -> io::Result<u32> {
        Ok(self.take(4)?.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    /// The first byte's leading ones count the bytes after it. Of a fifth byte, only the low half counts.
    pub fn itf8(&mut self) -> io::Result<u32> {
        let first = self.take(1)?[0];
        let more = first.leading_ones().min(4);
        let value = self
            .take(more.min(3))?
            .iter()
            .fold(u32::from(first & (0xFF >> more)), |value, &byte| value << 8 | u32::from(byte));
        Ok(if more == 4 { value << 4 | u32::from(self.take(1)?[0] & 0x0F) } else { value })
    }

    fn skip_ltf8(&mut self) -> io::Result<()> {
        let more = self.take(1)?[0].leading_ones();
        self.take(more).map(drop)
    }
}
