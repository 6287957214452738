//! Finds the records of FASTQ and FASTA text.
//!
//! This replaces `needletail`, which copies records on one thread and rejects wrapped FASTQ and blank lines. Every
//! record is first tried as four plain lines; only one that is not takes the lenient way.

use std::ops::Range;

use astern_record::{MAX_READ_LENGTH, quoted};
use memchr::{memchr, memchr2};

use super::names::split_title;
use super::span::{Format, Found, Span};
use crate::input::BOM;

const MAX_TITLE_LENGTH: usize = 64 << 10;

/// The record at `cursor`, if it is a title, bases, a bare `+` and as many qualities, each ended by a line feed.
#[inline(always)]
pub(crate) fn clean_fastq(text: &[u8], cursor: &mut usize) -> Option<Span> {
    let start = *cursor;
    let title_end = start + memchr2(b'\n', b'\r', &text[start..])?;
    let bases = title_end + 1..title_end + 1 + memchr2(b'\n', b'\r', &text[title_end + 1..])?;
    let qualities = bases.end + 3..bases.end + 3 + bases.len();
    let is_clean = *text.get(qualities.end)? == b'\n'
        && text[start] == b'@'
        && text[title_end] == b'\n'
        && text[bases.end..qualities.start] == *b"\n+\n"
        && text[bases.end - 1] > b' '
        && bases.len() <= MAX_READ_LENGTH
        && title_end - start <= MAX_TITLE_LENGTH
        && memchr(b'\n', &text[qualities.clone()]).is_none();
    is_clean.then(|| {
        *cursor = qualities.end + 1;
        Span { title: start + 1..title_end, bases, qualities, ..Span::default() }
    })
}

/// The record or blank text at `cursor`, in any layout. Wrapped fields are joined in place. `is_all` says that no
/// more text will come.
pub(crate) fn any_record(
    text: &mut [u8],
    cursor: &mut usize,
    format: &mut Format,
    is_all: bool,
) -> Result<Found, String> {
    let rest = &text[*cursor..];
    let blank = if rest.starts_with(BOM) { BOM.len() } else { rest.len() - rest.trim_ascii_start().len() };
    if blank > 0 {
        *cursor += blank;
        return Ok(Found::Filler);
    }
    let mut lines = Lines { text, position: *cursor, is_all };
    let Some(line) = lines.next() else { return Ok(Found::TooLittle) };
    *format = match (text[line.start], *format) {
        (b'@', Format::Unknown | Format::Fastq) => Format::Fastq,
        (b'>', Format::Unknown | Format::Fasta) => Format::Fasta,
        (b';', Format::Unknown) if line.len() <= MAX_TITLE_LENGTH => {
            *cursor = lines.position;
            return Ok(Found::Filler);
        }
        (_, Format::Unknown) => {
            return Err(format!("this is not FASTQ, FASTA, SAM, BAM or CRAM: it starts with {}", quoted(&text[line])));
        }
        _ => return Err(format!("a FASTQ record must start with '@', not with {}", quoted(&text[line]))),
    };
    if line.len() > MAX_TITLE_LENGTH {
        return Err("the name line is longer than 64 KiB; has the file lost its line breaks?".to_owned());
    }
    let title = line.start + 1..line.end;
    let fields = if *format == Format::Fasta { fasta_fields(&mut lines) } else { fastq_fields(&mut lines, &title) };
    let fields = fields.map_err(|cause| format!("read {}: {cause}", quoted(split_title(&text[title.clone()]).0)))?;
    let Some([bases, qualities]) = fields else { return Ok(Found::TooLittle) };
    *cursor = lines.position;
    let (bases, qualities) = (bases.join(text, *format), qualities.join(text, *format));
    Ok(Found::Record(Span { title, bases, qualities, ..Span::default() }))
}

/// Whole lines, without the blanks at their end. A line ends at LF, CR or both.
struct Lines<'a> {
    text: &'a [u8],
    position: usize,
    is_all: bool,
}

impl Iterator for Lines<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let (start, rest) = (self.position, &self.text[self.position..]);
        let length = memchr2(b'\n', b'\r', rest).or(Some(rest.len()).filter(|&length| self.is_all && length > 0))?;
        self.position += if rest[length..].starts_with(b"\r\n") { length + 2 } else { rest.len().min(length + 1) };
        Some(start..start + rest[..length].trim_ascii_end().len())
    }
}

/// Bases or qualities, on any number of lines.
#[derive(Default)]
struct Field {
    lines: Range<usize>,
    length: usize,
}

impl Field {
    fn add(&mut self, line: Range<usize>) {
        if !line.is_empty() {
            self.lines = if self.length == 0 { line.start } else { self.lines.start }..line.end;
            self.length += line.len();
        }
    }

    fn add_bases(&mut self, line: Range<usize>) -> Result<(), String> {
        self.add(line);
        if self.length > MAX_READ_LENGTH { Err(too_long()) } else { Ok(()) }
    }

    fn join(self, text: &mut [u8], format: Format) -> Range<usize> {
        if self.lines.len() > self.length {
            let (mut position, mut end) = (self.lines.start, self.lines.start);
            while let mut lines = (Lines { text: &text[..self.lines.end], position, is_all: true })
                && let Some(line) = lines.next()
            {
                position = lines.position;
                if !(format == Format::Fasta && text[line.clone()].starts_with(b";")) {
                    text.copy_within(line.clone(), end);
                    end += line.len();
                }
            }
        }
        self.lines.start..self.lines.start + self.length
    }
}

fn fasta_fields(lines: &mut Lines) -> Result<Option<[Field; 2]>, String> {
    let mut bases = Field::default();
    loop {
        let rest = &lines.text[lines.position..];
        if rest.strip_prefix(BOM).unwrap_or(rest).starts_with(b">") || (rest.is_empty() && lines.is_all) {
            return Ok(Some([bases, Field::default()]));
        }
        let Some(line) = lines.next() else { return Ok(None) };
        if !rest.starts_with(b";") {
            bases.add_bases(line)?;
        }
    }
}

fn fastq_fields(lines: &mut Lines, title: &Range<usize>) -> Result<Option<[Field; 2]>, String> {
    let (text, mut bases, mut qualities) = (lines.text, Field::default(), Field::default());
    let repeated_title = loop {
        let Some(line) = lines.next() else { return Ok(None) };
        match &text[line.clone()] {
            [b'+', repeated @ ..] => break repeated,
            [b'@', ..] => return Err("the '+' line and the qualities are missing".to_owned()),
            _ => bases.add_bases(line)?,
        }
    };
    let quality_lines = Lines { ..*lines };
    while qualities.length < bases.length {
        let Some(line) = lines.next() else {
            let ends_in_whole_line = quality_lines.position < text.len() && lines.is_all && text.ends_with(b"\n");
            return if ends_in_whole_line { Err(unequal(&bases, quality_lines)) } else { Ok(None) };
        };
        if qualities.length + line.len() > bases.length {
            return Err(unequal(&bases, quality_lines));
        }
        qualities.add(line);
    }
    // Trimmers change the title and leave the `+` line as it was, so either name may extend the other.
    let (name, repeated_name) = (split_title(&text[title.clone()]).0, split_title(repeated_title).0);
    if !name.starts_with(repeated_name) && !repeated_name.starts_with(name) {
        return Err(format!("its '+' line names another read, {}", quoted(repeated_name)));
    }
    Ok(Some([bases, qualities]))
}

/// Why the `lines` after the `+` line do not fit `bases`. The count stops at what looks like the next title: a line with
/// `@`, which as the first line must have bases after it.
fn unequal(bases: &Field, lines: Lines) -> String {
    let (text, mut quality_count) = (lines.text, 0);
    let mut lines = lines.filter(|line| !line.is_empty()).map(|line| &text[line]).peekable();
    while let Some(line) = lines.next().filter(|_| quality_count < bases.length) {
        let is_before_bases = lines.peek().is_some_and(|next| !next.starts_with(b"@"));
        if line.starts_with(b"@") && (quality_count > 0 || is_before_bases) {
            break;
        }
        quality_count += line.len();
    }
    colour_space(&text[bases.lines.clone()]).unwrap_or_else(|| {
        format!("sequence and qualities differ in length: {} bases, {quality_count} qualities", bases.length)
    })
}

/// What to tell the user, if `bases` are SOLiD colours.
pub(crate) fn colour_space(bases: &[u8]) -> Option<String> {
    let colours = bases.get(1..).filter(|colours| colours.iter().any(u8::is_ascii_digit))?;
    let are_colours = colours.iter().all(|colour| b"0123.".contains(colour));
    are_colours.then(|| "colour-space (SOLiD) reads are not supported".to_owned())
}

pub(crate) fn too_long() -> String {
    format!(
        "it is longer than {MAX_READ_LENGTH} bases, and astern is a short-read aligner; use minimap2 for long reads, \
         or check that the reference and the reads are not swapped"
    )
}
