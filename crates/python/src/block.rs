//! Reads, copied out of Python's objects so that they can be mapped without the GIL.

use std::ops::Range;

use astern_mapper::block::{self, Template};
use astern_mapper::{Aligner, Error, PairMappings, Read};
use astern_record::letters;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};

/// The sequences and qualities of all first reads, or of all second ones.
pub type Column = (Py<PyTuple>, Option<Py<PyTuple>>);

/// Consecutive templates, checked and in upper case.
#[derive(Default)]
pub struct Block {
    text: Vec<u8>,
    /// Where the bases and the qualities of each read lie. Mates are adjacent.
    reads: Vec<[Range<usize>; 2]>,
    is_paired: bool,
}

impl Block {
    /// Takes the templates with these numbers from one column or two.
    pub fn fill(&mut self, py: Python<'_>, columns: &[Column], numbers: Range<usize>) -> PyResult<()> {
        self.text.clear();
        self.reads.clear();
        self.is_paired = columns.len() > 1;
        for number in numbers {
            for ((sequences, qualities), kind) in columns.iter().zip(["read", "second read"]) {
                let named = |cause| format!("the {kind} at index {number}: {cause}");
                let mut append = |column: &Py<PyTuple>, what| {
                    let (item, start) = (column.bind(py).get_borrowed_item(number)?, self.text.len());
                    if !append_text(&mut self.text, &item)? {
                        let cause = format!("its {what} must be str or bytes, not {}", item.get_type().name()?);
                        return Err(PyTypeError::new_err(named(cause)));
                    }
                    Ok(start..self.text.len())
                };
                let bases = append(sequences, "sequence")?;
                let qualities = qualities.as_ref().map(|column| append(column, "qualities")).transpose()?;
                let (letters, rest) = self.text[bases.start..].split_at_mut(bases.len());
                check(letters, qualities.is_some().then_some(rest))
                    .map_err(|cause| PyValueError::new_err(named(cause)))?;
                self.reads.push([bases, qualities.unwrap_or_default()]);
            }
        }
        Ok(())
    }

    pub fn templates(&self) -> impl Iterator<Item = Template<'_>> {
        let read = |[bases, qualities]: &[Range<usize>; 2]| block::Read {
            bases: &self.text[bases.clone()],
            qualities: &self.text[qualities.clone()],
        };
        self.reads.chunks(1 + usize::from(self.is_paired)).map(move |mates| Template {
            first: read(&mates[0]),
            second: mates.get(1).map(read),
            ..Template::default()
        })
    }

    /// The mappings of each template's reads, and whether they are a proper pair.
    pub fn map(&self, aligner: &mut Aligner<'_>) -> Result<Vec<Found>, Error> {
        if !self.is_paired {
            let found = aligner.map_batch(self.templates().map(|template| owned(template.first)))?;
            return Ok(found.into_iter().map(|first| ([first, Vec::new()], false)).collect());
        }
        let pairs = self.templates().map(|pair| (owned(pair.first), owned(pair.second.unwrap_or_default())));
        let found = aligner.map_pair_batch(pairs)?.into_iter();
        Ok(found.map(|PairMappings { first, second, is_proper, .. }| ([first, second], is_proper)).collect())
    }
}

/// The mappings of a template's two reads, and whether they are a proper pair.
pub type Found = ([Vec<astern_mapper::Mapping>; 2], bool);

fn owned(read: block::Read<'_>) -> Read<'_> {
    let bases = Read::new(read.bases);
    if read.qualities.is_empty() { bases } else { bases.with_qualities(read.qualities) }
}

/// Returns `false` if `item` is no text.
fn append_text(out: &mut Vec<u8>, item: &Bound<'_, PyAny>) -> PyResult<bool> {
    if let Ok(text) = item.cast::<PyString>() {
        out.extend_from_slice(text.encode_utf8()?.as_bytes());
    } else if let Ok(bytes) = item.cast::<PyBytes>() {
        out.extend_from_slice(bytes.as_bytes());
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// Also turns the letters into those that the program maps. The loops have no exit, so that they are vectorised.
fn check(bases: &mut [u8], qualities: Option<&[u8]>) -> Result<(), String> {
    if bases.len() > Read::MAX_LENGTH {
        return Err(format!("it has {} bases, and the limit is {}", bases.len(), Read::MAX_LENGTH));
    }
    if let Some(byte) = first_not(bases, |byte| byte.is_ascii_alphabetic() | (byte == b'.')) {
        return Err(format!("its sequence holds '{}', which is no nucleotide", byte.escape_ascii()));
    }
    for base in bases.iter_mut() {
        let upper = if *base | b' ' == b'u' { b'T' } else { *base & !b' ' };
        *base = if letters::is_plain_base(upper) { upper } else { b'N' };
    }
    let Some(qualities) = qualities else { return Ok(()) };
    if let Some(byte) = first_not(qualities, |byte| byte.is_ascii_graphic()) {
        return Err(format!("its qualities hold '{}', and must be Phred+33, as in FASTQ", byte.escape_ascii()));
    }
    if qualities.len() != bases.len() {
        return Err(format!("it has {} bases but {} qualities", bases.len(), qualities.len()));
    }
    Ok(())
}

fn first_not(text: &[u8], is_allowed: impl Fn(u8) -> bool + Copy) -> Option<u8> {
    if letters::all(text, is_allowed) { None } else { text.iter().copied().find(|&byte| !is_allowed(byte)) }
}
