//! Follows the containers of a CRAM file (CRAM specification, sections 6 to 9), to know how many records it holds.
//!
//! htslib takes a file without its last container for whole. With threads, it also takes a damaged container header for
//! the end of the file.

use std::io::{self, ErrorKind, Read, Write};

use astern_record::cram::{Container, HeaderReader};

use crate::input::{cut_off, damaged};

const FILE_DEFINITION_LENGTH: u64 = 26;
/// The position of the empty container that ends a file: the letters `EOF`.
const END_POSITION: u32 = 0x45_4F46;
const FIRST_WITH_END: [u8; 2] = [2, 1];
const FIRST_WITH_CHECKSUMS: [u8; 2] = [3, 0];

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
        let container = match read_header(&mut header, version) {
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

fn read_header(header: &mut HeaderReader<impl Read>, version: [u8; 2]) -> io::Result<Container> {
    let container = header.container()?;
    let checksum = libdeflater::crc32(&header.bytes);
    if version >= FIRST_WITH_CHECKSUMS && header.word()? != checksum {
        return Err(damaged("CRAM", "a container's header has a wrong checksum"));
    }
    Ok(container)
}
