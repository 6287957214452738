//! Follows the containers of a CRAM file (CRAM specification, sections 6 to 9), to know how many records it holds.
//!
//! htslib takes a file without its last container for whole. With threads, it also takes a damaged container header for
//! the end of the file.

use std::io::{self, ErrorKind, Read, Write};

use crate::input::{cut_off, damaged};

const FILE_DEFINITION_LENGTH: u64 = 26;
/// The position of the empty container that ends a file: the letters `EOF`.
const END_POSITION: u32 = 0x45_4F46;
const FIRST_WITH_END: [u8; 2] = [2, 1];
const FIRST_WITH_CHECKSUMS: [u8; 2] = [3, 0];
/// Writers put one slice or a few into a container.
const MAX_SLICES: u32 = 1 << 16;

/// Copies a whole CRAM file of version 2 or 3, and returns the number of its records.
pub(super) fn copy(version: [u8; 2], from: &mut impl Read, to: &mut impl Write) -> io::Result<u64> {
    let explain = |error: io::Error| match error.kind() {
        ErrorKind::UnexpectedEof => cut_off("CRAM", "it ends inside a container"),
        _ => error,
    };
    copy_exactly(from, FILE_DEFINITION_LENGTH, to).map_err(explain)?;
    let (mut records, mut is_at_end, mut blocks) = (0, false, Vec::new());
    loop {
        let mut header = HeaderReader { from, bytes: Vec::new() };
        let container = match header.read(version) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof && header.bytes.is_empty() => break,
            container => container.map_err(explain)?,
        };
        let header = header.bytes;
        blocks.clear();
        copy_exactly(from, container.length.into(), &mut blocks).map_err(explain)?;
        if has_lzma_block(&blocks, version).unwrap_or(false) {
            return Err(io::Error::other(
                "the CRAM file is packed with LZMA, which is not read; convert it with 'samtools view -u'",
            ));
        }
        to.write_all(&header)?;
        to.write_all(&blocks)?;
        records += u64::from(container.records);
        is_at_end = container.records == 0 && container.position == END_POSITION;
    }
    if is_at_end || version < FIRST_WITH_END { Ok(records) } else { Err(cut_off("CRAM", "its end marker is missing")) }
}

/// Whether one of a container's `blocks` needs LZMA, which our htslib lacks. Damage is left for htslib to find.
fn has_lzma_block(mut blocks: &[u8], version: [u8; 2]) -> io::Result<bool> {
    const LZMA: u8 = 3;
    const XZ_MAGIC: &[u8] = b"\xFD7zXZ";
    while let [method, _content_type, rest @ ..] = blocks {
        blocks = rest;
        let mut header = HeaderReader { from: &mut blocks, bytes: Vec::new() };
        let [_content_id, length, _raw_length] = [header.itf8()?, header.itf8()?, header.itf8()?];
        if *method == LZMA && blocks.starts_with(XZ_MAGIC) {
            return Ok(true);
        }
        let checksum_length = if version >= FIRST_WITH_CHECKSUMS { size_of::<u32>() } else { 0 };
        blocks = blocks.get(length as usize + checksum_length..).unwrap_or_default();
    }
    Ok(false)
}

fn copy_exactly(from: &mut impl Read, length: u64, to: &mut impl Write) -> io::Result<()> {
    if io::copy(&mut from.take(length), to)? == length { Ok(()) } else { Err(ErrorKind::UnexpectedEof.into()) }
}

struct Container {
    /// The bytes after the header.
    length: u32,
    position: u32,
    records: u32,
}

struct HeaderReader<'a, R> {
    from: &'a mut R,
    /// All that has been read.
    bytes: Vec<u8>,
}

impl<R: Read> HeaderReader<'_, R> {
    fn read(&mut self, version: [u8; 2]) -> io::Result<Container> {
        let length = self.word()?;
        let [_contig, position, _span, records] = [self.itf8()?, self.itf8()?, self.itf8()?, self.itf8()?];
        let (_records_before, _bases, _blocks) = (self.skip_ltf8()?, self.skip_ltf8()?, self.itf8()?);
        for _ in 0..self.itf8()?.min(MAX_SLICES) {
            self.itf8()?;
        }
        let checksum = libdeflater::crc32(&self.bytes);
        if version >= FIRST_WITH_CHECKSUMS && self.word()? != checksum {
            return Err(damaged("CRAM", "a container's header has a wrong checksum"));
        }
        Ok(Container { length, position, records })
    }

    fn take(&mut self, count: u32) -> io::Result<&[u8]> {
        let start = self.bytes.len();
        copy_exactly(self.from, count.into(), &mut self.bytes)?;
        Ok(&self.bytes[start..])
    }

    fn word(&mut self) -> io::Result<u32> {
        Ok(self.take(4)?.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    /// The first byte's leading ones count the bytes after it. Of a fifth byte, only the low half counts.
    fn itf8(&mut self) -> io::Result<u32> {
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
