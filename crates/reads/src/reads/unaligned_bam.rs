//! Finds and decodes the reads of a BAM file. Alignments that it may hold are ignored.

use std::io::{self, Read};

use astern_mapper::internal::MAX_READ_LENGTH;
use astern_record::bam_layout::{self, FIXED_LENGTH, FixedFields, NO_QUALITY};
use astern_record::flag;
use astern_record::letters::complement;
use astern_record::quoted;

use super::chunk::{Chunk, Found, Span};
use super::fastx::too_long;

const MAX_HEADER_LENGTH: u32 = 256 << 20;

/// Reads the header, and returns its text.
pub(super) fn read_header(stream: &mut dyn Read) -> io::Result<String> {
    let mut text = Vec::new();
    copy_exactly(stream, bam_layout::MAGIC.len() as u64, &mut io::sink())?;
    let text_length = read_number(stream)?;
    if text_length > MAX_HEADER_LENGTH {
        return Err(io::Error::other("the BAM header is damaged: it claims more than 256 MiB"));
    }
    copy_exactly(stream, text_length.into(), &mut text)?;
    for _ in 0..read_number(stream)? {
        let name_and_contig_length = u64::from(read_number(stream)?) + 4;
        copy_exactly(stream, name_and_contig_length, &mut io::sink())?;
    }
    Ok(String::from_utf8_lossy(&text).trim_end_matches('\0').to_owned())
}

fn copy_exactly(stream: &mut dyn Read, length: u64, out: &mut impl io::Write) -> io::Result<()> {
    match io::copy(&mut stream.take(length), out)? == length {
        true => Ok(()),
        false => Err(io::Error::other("the BAM file is cut off inside its header")),
    }
}

fn read_number(stream: &mut dyn Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    copy_exactly(stream, 4, &mut &mut bytes[..])?;
    Ok(u32::from_le_bytes(bytes))
}

/// The record at `cursor`. Its bases and qualities stay encoded until [`decode`].
pub(super) fn record(text: &[u8], cursor: &mut usize) -> Result<Found, String> {
    let start = *cursor;
    let Some(fields) = FixedFields::read(&text[start..]) else { return Ok(Found::TooLittle) };
    if fields.name_length == 0 || fields.qualities().end > fields.length {
        return Err("the BAM record is damaged: its fields overrun it".to_owned());
    }
    let title = start + FIXED_LENGTH..start + fields.cigar().start - 1;
    if let Some(name) = text.get(title.clone()).filter(|_| fields.base_count as usize > MAX_READ_LENGTH) {
        return Err(format!("read {}: {}", quoted(name), too_long()));
    }
    if text.len() - start < fields.length {
        return Ok(Found::TooLittle);
    }
    *cursor += fields.length;
    if fields.flag & (flag::SECONDARY | flag::SUPPLEMENTARY) != 0 {
        return Ok(Found::Filler);
    }
    let (bases, qualities) = (fields.packed_bases(), fields.qualities());
    Ok(Found::Record(Span {
        title,
        bases: start + bases.start..start + bases.end,
        qualities: start + qualities.start..start + qualities.end,
        tags: start + qualities.end..*cursor,
        flag: fields.flag,
    }))
}

/// Turns record `index` into letters and Phred+33, as it was sequenced.
pub(super) fn decode(chunk: &mut Chunk, index: usize) {
    const LETTERS: &[u8; 16] = b"NACNGNNNTNNNNNNN";
    let count = chunk.spans[index].qualities.len();
    chunk.room(count + 1);
    let span = &mut chunk.spans[index];
    let (text, room) = chunk.text.split_at_mut(chunk.filled);
    for (pair, &packed) in room.as_chunks_mut().0.iter_mut().zip(&text[span.bases.clone()]) {
        *pair = [LETTERS[usize::from(packed >> 4)], LETTERS[usize::from(packed & 15)]];
    }
    span.bases = chunk.filled..chunk.filled + count;
    chunk.filled += count;
    if text[span.qualities.clone()].first() == Some(&NO_QUALITY) {
        span.qualities = 0..0;
    }
    let (bases, qualities) = (&mut room[..count], &mut text[span.qualities.clone()]);
    qualities.iter_mut().for_each(|quality| *quality = quality.saturating_add(b'!'));
    if span.flag & flag::REVERSE != 0 {
        qualities.reverse();
        bases.reverse();
        bases.iter_mut().for_each(|base| *base = complement(*base));
    }
}
