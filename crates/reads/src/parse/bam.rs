//! Finds and decodes the reads of a BAM file. Alignments that it may hold are ignored.

use std::io::{self, Read};

use astern_record::bam::{self, BamRecord, NO_QUALITY, Unreadable};
use astern_record::letters::complement;
use astern_record::{Flags, MAX_READ_LENGTH, per_base, quoted};

use super::chunk::Chunk;
use super::fastx::too_long;
use super::span::{Found, Span};

const MAX_HEADER_LENGTH: u32 = 256 << 20;

/// Reads the header, and returns its text.
pub(crate) fn read_header(stream: &mut dyn Read) -> io::Result<String> {
    let mut text = Vec::new();
    copy_exactly(stream, bam::MAGIC.len() as u64, &mut io::sink())?;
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
pub(crate) fn record(text: &[u8], cursor: &mut usize) -> Result<Found, String> {
    let check_length = |name, bases: usize| match bases > MAX_READ_LENGTH {
        true => Err(format!("read {}: {}", quoted(name), too_long())),
        false => Ok(()),
    };
    let record = match BamRecord::first_of(&text[*cursor..]) {
        Ok(record) => record,
        Err(Unreadable::Damaged) => return Err("the BAM record is damaged: its fields overrun it".to_owned()),
        Err(Unreadable::Incomplete(None)) => return Ok(Found::TooLittle),
        Err(Unreadable::Incomplete(Some((name, bases)))) => {
            return check_length(name, bases).map(|()| Found::TooLittle);
        }
    };
    let (start, flags, layout) = (*cursor, record.flags(), record.fields().layout());
    check_length(record.name(), layout.qualities.len())?;
    *cursor += record.bytes().len();
    if !flags.is_primary() {
        return Ok(Found::Filler);
    }
    let (title, bases, qualities, tags) = (layout.name, layout.packed_bases, layout.qualities, layout.tags);
    Ok(Found::Record(Span { title, bases, qualities, tags, flags, skipped: 0 }.moved(0, start)))
}

/// Turns record `index` into letters and Phred+33, as it was sequenced.
pub(crate) fn decode(chunk: &mut Chunk, index: usize) -> Result<(), String> {
    const LETTERS: &[u8; 16] = b"=ACNGNNNTNNNNNNN";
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
    if memchr::memchr(b'=', bases).is_some() {
        return Err(
            "its sequence holds '=' in place of the reference's bases; use the file from before 'samtools calmd -e'"
                .into(),
        );
    }
    if span.flags.contains(Flags::REVERSE) {
        qualities.reverse();
        bases.reverse();
        bases.iter_mut().for_each(|base| *base = complement(*base));
        per_base::turn_all(&mut text[span.tags.clone()], count);
    }
    Ok(())
}
