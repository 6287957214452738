//! Streams a reference FASTA in bounded memory, however long its lines are.

use std::collections::HashMap;
use std::io::Read;
use std::mem;
use std::path::Path;

use astern_genome::{BuildError, GenomeBuilder};
use astern_record::{describe_byte, quoted};
use memchr::memchr2;

use crate::error::{Error, Location};
use crate::input::{self, BOM, Kind, Stream, Unpacking};
use crate::warnings::Warnings;

const BLOCK_LENGTH: usize = 256 << 10;
/// The longest `>` or `;` line. Beyond it, the file has surely lost its line breaks.
const MAX_TITLE_LENGTH: usize = 1 << 20;

/// The upper-case form of each nucleotide letter, and 0 for any other byte.
const LETTERS: [u8; 256] = {
    let (mut table, known, mut i) = ([0; 256], b"ACGTNRYSWKMBDHVXU", 0);
    while i < known.len() {
        table[known[i] as usize] = known[i];
        table[known[i].to_ascii_lowercase() as usize] = known[i];
        i += 1;
    }
    table
};

/// One step through a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReferenceItem<'a> {
    /// A contig begins, with this name. At least one letter follows.
    Contig(&'a str),
    /// More of the current contig: upper-case IUPAC letters or `X`.
    Letters(&'a [u8]),
    /// A contig without letters. SAM forbids those: leave it out, with a warning.
    EmptyContig(&'a str),
}

impl ReferenceItem<'_> {
    /// Gives it to the builder of an index, which leaves an empty contig out.
    pub fn add_to(self, builder: &mut GenomeBuilder) -> Result<(), BuildError> {
        match self {
            Self::Contig(name) | Self::EmptyContig(name) => builder.start_contig(name.as_bytes()),
            Self::Letters(letters) => builder.push_letters(letters),
        }
    }
}

/// Reads a FASTA file, plain or compressed. Names are checked to be distinct and usable in SAM.
///
/// ```
/// use astern_reads::{ReferenceItem, ReferenceReader};
///
/// let mut reader = ReferenceReader::new("ref.fa", &b">chr1 first\r\nacgt\r\nNR"[..], 1)?;
/// assert_eq!(reader.next_item()?, Some(ReferenceItem::Contig("chr1")));
/// assert_eq!(reader.next_item()?, Some(ReferenceItem::Letters(b"ACGTNR")));
/// assert_eq!(reader.next_item()?, None);
/// # Ok::<(), astern_reads::Error>(())
/// ```
pub struct ReferenceReader {
    file: String,
    stream: Stream,
    warnings: Warnings,
    block: Vec<u8>,
    position: usize,
    line: u64,
    at_line_start: bool,
    /// The line on which each name stands.
    names: HashMap<String, u64>,
    name: String,
    state: State,
    letters: Vec<u8>,
    has_letters: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    BetweenContigs,
    /// The name is read, and not yet reported.
    Named,
    InSequence,
}

impl ReferenceReader {
    /// Opens `path`, or standard input for `-`. BGZF is inflated on up to `threads` threads.
    pub fn open(path: &Path, threads: usize) -> Result<Self, Error> {
        let file = input::name_of(path);
        let stream = input::open(path).map_err(|cause| Error::new(&file, Location::File, cause))?;
        Self::new(&file, stream, threads)
    }

    /// Reads from `stream`, which messages call `file`.
    pub fn new(file: &str, stream: impl Read + Send + 'static, threads: usize) -> Result<Self, Error> {
        let how = Unpacking { file: file.to_owned(), threads, warnings: Warnings::default() };
        Ok(Self {
            stream: input::decompress(Box::new(stream), &how).map_err(|e| Error::new(file, Location::File, e))?,
            file: how.file,
            warnings: how.warnings,
            block: Vec::new(),
            position: 0,
            line: 1,
            at_line_start: true,
            names: HashMap::new(),
            name: String::new(),
            state: State::BetweenContigs,
            letters: Vec::new(),
            has_letters: false,
        })
    }

    /// Where the warnings gather, until the file has ended.
    pub fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    /// The next item, or `None` at the end. A file with no letters at all is an error.
    pub fn next_item(&mut self) -> Result<Option<ReferenceItem<'_>>, Error> {
        self.letters.clear();
        while self.letters.len() < BLOCK_LENGTH {
            match (self.skip_to_content()?, self.state) {
                (Some(b'>'), _) if !self.at_line_start => return Err(self.fault(self.why_not_a_letter(b'>'))),
                (None | Some(b'>'), _) if !self.letters.is_empty() => break,
                (None | Some(b'>'), State::Named) => {
                    self.state = State::BetweenContigs;
                    return Ok(Some(ReferenceItem::EmptyContig(&self.name)));
                }
                (None, _) if self.has_letters => return Ok(None),
                (None, _) => return Err(Error::new(&self.file, Location::File, "the reference holds no sequence")),
                (Some(b'>'), _) => self.read_name()?,
                (Some(first), State::BetweenContigs) => return Err(self.fault(self.why_not_fasta(first))),
                (Some(_), State::Named) => {
                    (self.state, self.has_letters) = (State::InSequence, true);
                    return Ok(Some(ReferenceItem::Contig(&self.name)));
                }
                (Some(_), State::InSequence) => self.read_letters()?,
            }
        }
        Ok(Some(ReferenceItem::Letters(&self.letters)))
    }

    /// Frees the names so far, which later ones are then not checked against.
    pub fn forget_names(&mut self) {
        self.names = HashMap::new();
    }

    fn fault(&self, cause: impl ToString) -> Error {
        Error::new(&self.file, Location::Line(self.line), cause)
    }

    /// The unread text: at least as much as a byte-order mark, unless the file ends first.
    fn peek(&mut self) -> Result<&[u8], Error> {
        if self.block.len() - self.position < BOM.len() {
            self.block.drain(..mem::take(&mut self.position));
            let read = self.stream.by_ref().take(BLOCK_LENGTH as u64).read_to_end(&mut self.block);
            read.map_err(|cause| self.fault(cause))?;
        }
        Ok(&self.block[self.position..])
    }

    /// Skips line breaks, blanks, byte-order marks and comments, and returns the byte after them.
    fn skip_to_content(&mut self) -> Result<Option<u8>, Error> {
        loop {
            let at_line_start = self.at_line_start;
            let (skipped, ends_line) = match self.peek()? {
                [b'\r', b'\n', ..] => (2, true),
                [b'\r' | b'\n', ..] => (1, true),
                [b' ' | b'\t', ..] => (1, false),
                text if at_line_start && text.starts_with(BOM) => (BOM.len(), false),
                [b';', ..] if at_line_start => self.read_title().map(|_| (0, false))?,
                text => return Ok(text.first().copied()),
            };
            self.position += skipped;
            self.line += u64::from(ends_line);
            self.at_line_start |= ends_line;
        }
    }

    fn read_title(&mut self) -> Result<Vec<u8>, Error> {
        let mut title = Vec::new();
        while title.len() <= MAX_TITLE_LENGTH {
            let text = self.peek()?;
            let length = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
            if length == 0 {
                return Ok(title);
            }
            title.extend_from_slice(&text[..length]);
            self.position += length;
        }
        Err(self.fault("a name or comment line is longer than 1 MiB; has the file lost its line breaks?"))
    }

    fn read_name(&mut self) -> Result<(), Error> {
        let title = self.read_title()?;
        let name = title[1..].split(u8::is_ascii_whitespace).next().unwrap_or_default();
        if name.is_empty() {
            return Err(self.fault("a contig has no name; one must follow '>' directly"));
        }
        if let Some(byte) = astern_genome::forbidden_in_name(name) {
            let (name, byte) = (quoted(name), describe_byte(byte));
            return Err(self.fault(format!("SAM forbids {byte} in the contig name {name}; rename the contig")));
        }
        self.name = String::from_utf8_lossy(name).into_owned();
        if let Some(line) = self.names.insert(self.name.clone(), self.line) {
            let name = quoted(name);
            return Err(self.fault(format!("duplicate contig name {name}, first used on line {line}; rename one")));
        }
        self.state = State::Named;
        Ok(())
    }

    /// Takes the letters up to the next blank or the end of the line or block.
    fn read_letters(&mut self) -> Result<(), Error> {
        let text = &self.block[self.position..];
        let text = &text[..memchr::memchr3(b'\n', b'\r', b' ', text).unwrap_or(text.len())];
        let start = self.letters.len();
        self.letters.extend(text.iter().map(|&byte| LETTERS[usize::from(byte)]));
        let length = memchr::memchr(0, &self.letters[start..]).unwrap_or(text.len());
        self.letters.truncate(start + length);
        if let Some(&byte) = text.get(length).filter(|&&byte| byte != b'\t') {
            return Err(self.fault(self.why_not_a_letter(byte)));
        }
        self.position += length;
        self.at_line_start = false;
        Ok(())
    }

    fn why_not_fasta(&self, first: u8) -> String {
        let text = &self.block[self.position..];
        if let Some(kind) = Kind::of(text) {
            return format!(
                "this is a {} file, not a FASTA reference; are the reference and the reads swapped?",
                kind.name()
            );
        }
        match first {
            b'@' => "this is FASTQ, not a FASTA reference; are the reference and the reads swapped?".to_owned(),
            _ => {
                let line = &text[..memchr2(b'\n', b'\r', text).unwrap_or(text.len())];
                format!("this is not FASTA: a '>name' line should come first, not {}", quoted(line))
            }
        }
    }

    fn why_not_a_letter(&self, byte: u8) -> String {
        let hint = match byte.to_ascii_uppercase() {
            b'>' => "it is in the middle of a sequence line; were files joined without a final line break?",
            b'A'..=b'Z' | b'*' => "this looks like protein, and the reference must be DNA or RNA",
            b'-' | b'.' => "remove the gaps of an aligned FASTA first",
            b'@' | b'+' => "is FASTQ mixed into the file?",
            _ => "only IUPAC nucleotide letters are allowed",
        };
        format!("contig {} holds {}: {hint}", quoted(self.name.as_bytes()), describe_byte(byte))
    }
}
