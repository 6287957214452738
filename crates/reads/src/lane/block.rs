//! A block of templates, and the checks that a worker makes on it.

use std::ops::Range;
use std::sync::Arc;

use astern_cpu::{Level, dispatch};
use astern_record::{Extras, Flags, Read, Template, describe_byte, letters, quoted, tags};

use crate::error::Error;
use crate::parse::chunk::Chunk;
use crate::parse::span::Format;
use crate::parse::{bam, fastx, names};
use crate::warnings::Warnings;

/// The difference between Phred+64 and Phred+33.
const PHRED_64_SHIFT: u8 = 31;

/// How the records of a lane are to be taken.
#[derive(Clone, Default)]
pub(crate) struct Dialect {
    pub files: [String; 2],
    pub is_phred_64: [bool; 2],
    pub keeps_comments: bool,
    pub warnings: Warnings,
}

/// The records of one template.
#[derive(Clone)]
pub(crate) struct Entry {
    pub first: usize,
    /// In the second chunk if there are two files.
    pub second: Option<usize>,
    /// Set by `Block::check`.
    pub name: Range<usize>,
}

/// Consecutive templates of one lane, with their own copy of the text.
#[derive(Default)]
pub struct Block {
    pub(crate) chunks: [Chunk; 2],
    pub(crate) entries: Vec<Entry>,
    /// The chunk that holds second mates.
    pub(crate) mate_chunk: usize,
    pub(crate) is_checked: bool,
    pub(crate) dialect: Arc<Dialect>,
    /// The lane's place among [`Reads::lanes`](crate::Reads::lanes).
    pub lane: usize,
    /// How many templates this run has taken before.
    pub templates_before: u64,
    scratch: [Vec<u8>; 2],
}

impl Block {
    /// The number of templates.
    #[expect(clippy::len_without_is_empty, reason = "no block that is handed out is empty")]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A template of a checked block.
    #[inline(always)]
    pub fn template(&self, index: usize) -> Template<'_> {
        let read = |chunk: usize, index: usize| {
            let Chunk { text, spans, .. } = &self.chunks[chunk];
            Read { bases: &text[spans[index].bases.clone()], qualities: &text[spans[index].qualities.clone()] }
        };
        let entry = &self.entries[index];
        Template {
            name: &self.chunks[0].text[entry.name.clone()],
            first: read(0, entry.first),
            second: entry.second.map(|index| read(self.mate_chunk, index)),
            read_group: 0,
        }
    }

    /// The templates of a checked block.
    pub fn templates(&self) -> impl Iterator<Item = Template<'_>> {
        (0..self.len()).map(|index| self.template(index))
    }

    /// What the reads of a template bring along.
    #[inline(always)]
    pub fn extras(&self, template: usize) -> [Extras<'_>; 2] {
        let extras = |chunk: usize, index: usize| {
            let (chunk, span) = (&self.chunks[chunk], &self.chunks[chunk].spans[index]);
            Extras {
                title: &chunk.text[span.title.clone()],
                tags: &chunk.text[span.tags.clone()],
                failed_qc: span.flags.contains(Flags::QC_FAILED),
                was_aligned: chunk.format == Format::Bam && !span.flags.contains(Flags::UNMAPPED),
                has_qualities: chunk.format != Format::Fasta && span.qualities.len() == span.bases.len(),
                trimming: None,
            }
        };
        let entry = &self.entries[template];
        [extras(0, entry.first), entry.second.map(|index| extras(self.mate_chunk, index)).unwrap_or_default()]
    }

    /// Gives the block its own copy of its records.
    pub(crate) fn gather(&mut self) {
        self.chunks.iter_mut().for_each(Chunk::gather);
    }

    /// Checks every record and every pair of names, and leaves `ACGTN` and Phred+33.
    pub fn check(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_checked, true) {
            return Ok(());
        }
        self.gather();
        let dialect = &*self.dialect.clone();
        dispatch!(Level::current(), || {
            for side in 0..=self.mate_chunk {
                for index in 0..self.chunks[side].spans.len() {
                    if let Err(cause) = self.check_record(dialect, side, index) {
                        let chunk = &self.chunks[side];
                        let cause = format!("read {}: {cause}", quoted(chunk.name(index)));
                        return Err(Error::new(&dialect.files[side], chunk.location(index), cause));
                    }
                }
            }
            self.settle_names(dialect)
        })
    }

    #[inline(always)]
    fn check_record(&mut self, dialect: &Dialect, side: usize, index: usize) -> Result<(), String> {
        let chunk = &mut self.chunks[side];
        if chunk.format == Format::Bam {
            bam::decode(chunk, index)?;
            if !tags::are_well_formed(&chunk.text[chunk.spans[index].tags.clone()]) {
                return Err("one of its tags is damaged, or holds a character that SAM forbids".to_owned());
            }
        } else if dialect.keeps_comments {
            let [encoded, remainder] = &mut self.scratch;
            encoded.clear();
            tags::append_comment(
                encoded,
                names::split_title(&chunk.text[chunk.spans[index].title.clone()]).1,
                remainder,
            );
            chunk.room(encoded.len()).copy_from_slice(encoded);
            chunk.spans[index].tags = chunk.filled..chunk.filled + encoded.len();
            chunk.filled += encoded.len();
        }
        let bases = &mut chunk.text[chunk.spans[index].bases.clone()];
        if !letters::all(bases, letters::is_plain_base) {
            normalise_bases(bases)?;
        }
        let qualities = &mut chunk.text[chunk.spans[index].qualities.clone()];
        let lowest = if dialect.is_phred_64[side] { b'!' + PHRED_64_SHIFT } else { b'!' };
        if !letters::all(qualities, |quality| quality.wrapping_sub(lowest) <= b'~' - lowest) {
            return Err(why_not_qualities(qualities));
        }
        if dialect.is_phred_64[side] {
            qualities.iter_mut().for_each(|quality| *quality -= PHRED_64_SHIFT);
        }
        Ok(())
    }

    #[inline(always)]
    fn settle_names(&mut self, dialect: &Dialect) -> Result<(), Error> {
        let (chunk, mates) = (&self.chunks[0], &self.chunks[self.mate_chunk]);
        let mut has_odd_names = false;
        for entry in &mut self.entries {
            let first = chunk.name(entry.first);
            let name = match entry.second.map(|index| mates.name(index)) {
                None => names::without_read_number(first),
                Some(second) => names::shared_name(first, second)
                    .ok_or_else(|| names_disagree(&self.chunks, entry.first, &dialect.files))?,
            };
            if name == b"*" && entry.second.is_some() {
                let cause =
                    "the pair is named '*', which stands for no name, but only a name links mates; name the reads";
                return Err(Error::new(&dialect.files[0], chunk.location(entry.first), cause));
            }
            if !names::is_standard(name) {
                if let Some(cause) = names::fault(name) {
                    return Err(Error::new(&dialect.files[0], chunk.location(entry.first), cause));
                }
                has_odd_names = true;
            }
            let start = chunk.spans[entry.first].title.start;
            entry.name = start..start + name.len();
        }
        if has_odd_names {
            let cause = "read names hold '@' or non-ASCII letters, which SAM forbids and some tools refuse";
            dialect.warnings.add(format!("{}: {cause}", dialect.files[0]));
        }
        Ok(())
    }
}

/// For record `index` of two mate files.
pub(crate) fn names_disagree([chunk, mates]: &[Chunk; 2], index: usize, files: &[String; 2]) -> Error {
    let cause = format!(
        "the mates' names disagree: {} here, {} in {}; give the two files of one lane, repair their order with \
         'seqkit pair' or BBMap's 'repair.sh', or list two lanes with --lanes",
        quoted(chunk.name(index)),
        quoted(mates.name(index)),
        files[1]
    );
    Error::new(&files[0], chunk.location(index), cause)
}

fn normalise_bases(bases: &mut [u8]) -> Result<(), String> {
    for i in 0..bases.len() {
        bases[i] = match bases[i].to_ascii_uppercase() {
            base @ (b'A' | b'C' | b'G' | b'T') => base,
            b'U' => b'T',
            b'N' | b'R' | b'Y' | b'S' | b'W' | b'K' | b'M' | b'B' | b'D' | b'H' | b'V' | b'X' | b'.' => b'N',
            _ => {
                let fault = || format!("its sequence holds {}, which is no nucleotide", describe_byte(bases[i]));
                return Err(fastx::colour_space(&bases[i.saturating_sub(1)..]).filter(|_| i < 3).unwrap_or_else(fault));
            }
        };
    }
    Ok(())
}

fn why_not_qualities(qualities: &[u8]) -> String {
    match qualities.iter().find(|quality| !quality.is_ascii_graphic()) {
        Some(&byte) => format!("its qualities hold {}", describe_byte(byte)),
        None => "its qualities are Phred+33, but the file began as Phred+64, or was said to be; convert each part separately".to_owned(),
    }
}
