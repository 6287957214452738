//! What a worker makes of a mapped batch.

use astern_cpu::{Level, dispatch};
use astern_record::Alignments;

use crate::duplicates::{SIGNATURE_WORDS, Umi, push_signatures};
use crate::encode::{Aligned, Bam, Batch, Encoding, Locus, Origin, Sam, Style, Written};
use crate::error::Error;
use crate::options::OutputOptions;
use crate::sort::{Keyed, Sorter};
use crate::statistics::Tally;
use crate::write::{Packer, Piece};

/// A record's place in the output, its template's number, and its own number in the template.
pub(super) const RECORD_KEY_WORDS: usize = 3;

/// Where the workers put what must wait for the end of the input.
pub(super) struct Held {
    pub records: Sorter<RECORD_KEY_WORDS>,
    pub signatures: Option<Sorter<SIGNATURE_WORDS>>,
}

/// What a batch leaves to the serial half of the output.
#[derive(Default)]
pub struct Encoded {
    /// The records, unless they are held.
    pub(super) piece: Piece,
    pub(super) unmapped: Piece,
    pub(super) tally: Tally,
}

/// A worker's part of the output.
pub struct Encoder<'a> {
    pub(super) options: &'a OutputOptions,
    pub(super) style: Style<'a>,
    pub(super) packer: Packer,
    pub(super) unmapped_packer: Option<Packer>,
    pub(super) held: Option<&'a Held>,
    pub(super) records: Keyed<RECORD_KEY_WORDS>,
    pub(super) signatures: Keyed<SIGNATURE_WORDS>,
    /// How many records the current template has so far. It may go on in the next call.
    pub(super) written: u64,
}

impl Encoder<'_> {
    /// Encodes the templates of `batch`, as far as `alignments` go. If records are held, this also sorts and spills.
    pub fn encode(&mut self, batch: Batch, alignments: &Alignments, out: &mut Encoded) -> Result<(), Error> {
        self.records.clear();
        self.signatures.clear();
        out.piece.records.clear();
        out.unmapped.records.clear();
        out.tally.clear();
        let mut records = std::mem::take(self.records_of(out));
        dispatch!(Level::current(), || match self.options.format.is_binary() {
            true => self.encode_as::<Bam>(batch, alignments, &mut records, out),
            false => self.encode_as::<Sam>(batch, alignments, &mut records, out),
        })?;
        *self.records_of(out) = records;
        if let Some(packer) = &mut self.unmapped_packer {
            packer.pack(&mut out.unmapped);
        }
        let Some(held) = self.held else {
            self.packer.pack(&mut out.piece);
            return Ok(());
        };
        held.records.add(&self.records)?;
        held.signatures.as_ref().map_or(Ok(()), |sorter| sorter.add(&self.signatures))
    }

    fn records_of<'b>(&'b mut self, out: &'b mut Encoded) -> &'b mut Vec<u8> {
        if self.held.is_some() { &mut self.records.bytes } else { &mut out.piece.records }
    }

    #[inline(always)]
    fn encode_as<E: Encoding + Written>(
        &mut self,
        batch: Batch,
        store: &Alignments,
        bytes: &mut Vec<u8>,
        out: &mut Encoded,
    ) -> Result<(), Error> {
        let (options, is_held) = (self.options, self.held.is_some());
        for (index, alignments) in store.templates().enumerate() {
            let (template, Origin { extras, read_group }) = (batch.templates[index], batch.origins[index]);
            let (reads, number) = ([Some(template.first), template.second], batch.templates_before + index as u64);
            let aligned = Aligned { name: template.name, reads, extras, read_group, alignments, store };
            let written_before = if alignments.is_continued { self.written } else { 0 };
            let mut first_mapped = None;
            self.written = written_before;
            for end in 0..2 {
                let Some(records) = aligned.read_records(end, &self.style) else { break };
                let (start, is_mapped) = (bytes.len(), !alignments.reads[end].is_empty());
                records.append::<E>(bytes, |locus, reverse, end| {
                    if is_held {
                        let place = if options.sort { coordinate(locus, reverse) } else { 0 };
                        self.records.push([place, number, self.written], end);
                        self.written += 1;
                        first_mapped = first_mapped.or(is_mapped.then_some((start, end)));
                    }
                });
            }
            if options.duplicate_metrics.is_some() {
                out.tally.count_examined(&aligned, self.written - written_before);
            }
            if alignments.is_continued {
                continue;
            }
            out.tally.templates = number + 1;
            out.tally.count(&aligned);
            if options.distributions {
                out.tally.count_distributions(&aligned, self.style.genome);
            }
            if let Some((start, end)) = first_mapped.filter(|_| options.mark_duplicates) {
                let umi = options.umi.map(|umi| Umi::of(&aligned, umi)).transpose();
                let umi = umi.map_err(|cause| Error::marking(template.name, cause))?.unwrap_or_default();
                push_signatures(&aligned, number, umi, E::text_tag(&bytes[start..end], b"XG"), &mut self.signatures);
            }
            if self.unmapped_packer.is_some() && alignments.reads.iter().all(|read| read.is_empty()) {
                append_as_reads(&aligned, &mut out.unmapped.records);
            }
        }
        Ok(())
    }
}

/// The order of `samtools sort`: by contig, position and strand, with records that have no place last.
#[inline(always)]
fn coordinate(locus: Option<Locus>, reverse: bool) -> u64 {
    locus.map_or(u64::MAX, |(contig, position)| u64::from(contig) << 33 | u64::from(position) << 1 | u64::from(reverse))
}

/// The contig and position in a record's key, without the strand.
pub(super) fn place_of(coordinate: u64) -> u64 {
    coordinate >> 1
}

/// Appends the reads as FASTQ, or as FASTA if they have no qualities.
fn append_as_reads(template: &Aligned, out: &mut Vec<u8>) {
    for (read, extras) in template.reads.iter().flatten().zip(template.extras) {
        let parts: &[&[u8]] = match extras.has_qualities {
            true => &[b"@", extras.title, b"\n", read.bases, b"\n+\n", read.qualities, b"\n"],
            false => &[b">", extras.title, b"\n", read.bases, b"\n"],
        };
        parts.iter().for_each(|part| out.extend_from_slice(part));
    }
}
