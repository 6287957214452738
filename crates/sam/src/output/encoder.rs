//! What a worker makes of a mapped batch.

use astern_cpu::Level;
use astern_mapper::internal::{Alignments, Role};

use super::batch::{Batch, Origin};
use super::duplicates::{SIGNATURE_WORDS, push_signatures};
use super::encoding::{Bam, Encoding, Locus, Sam};
use super::template::{Aligned, Style};
use super::writer::{Packer, Piece};
use super::{Counts, OutputOptions};
use crate::sort::Keyed;

/// A record's place in the output, and its template's number.
pub(crate) const RECORD_KEY_WORDS: usize = 2;

/// The bytes that a batch adds to the output.
#[derive(Default)]
pub struct Encoded {
    /// The records, if they are written at once.
    pub(crate) piece: Piece,
    /// The records, if they must wait for the end of the input.
    pub(crate) held: Keyed<RECORD_KEY_WORDS>,
    pub(crate) signatures: Keyed<SIGNATURE_WORDS>,
    pub(crate) unmapped: Piece,
    pub(crate) counts: Counts,
}

/// A worker's part of the output.
pub struct Encoder<'a> {
    pub(crate) options: &'a OutputOptions,
    pub(crate) style: Style<'a>,
    pub(crate) packer: Packer,
    pub(crate) unmapped_packer: Option<Packer>,
}

impl Encoder<'_> {
    /// Encodes the templates of `batch`, as far as `alignments` go.
    pub fn encode(&mut self, batch: Batch, alignments: &Alignments, out: &mut Encoded) {
        out.piece.records.clear();
        out.held.clear();
        out.signatures.clear();
        out.unmapped.records.clear();
        out.counts = Counts::default();
        Level::current().run(
            #[inline(always)]
            || match self.options.format.is_binary() {
                true => self.encode_as::<Bam>(batch, alignments, out),
                false => self.encode_as::<Sam>(batch, alignments, out),
            },
        );
        if self.options.holds_records() {
            std::mem::swap(out.held.bytes_mut(), &mut out.piece.records);
        } else {
            self.packer.pack(&mut out.piece);
        }
        if let Some(packer) = &mut self.unmapped_packer {
            packer.pack(&mut out.unmapped);
        }
    }

    #[inline(always)]
    fn encode_as<E: Encoding>(&self, batch: Batch, store: &Alignments, out: &mut Encoded) {
        let (options, holds_records) = (self.options, self.options.holds_records());
        for (index, alignments) in store.templates().enumerate() {
            let (template, Origin { extras, read_group }) = (batch.templates[index], batch.origins[index]);
            let (reads, number) = ([Some(template.first), template.second], batch.templates_before + index as u64);
            let aligned = Aligned { name: template.name, reads, extras, read_group, alignments, store };
            for end in 0..2 {
                let Some(records) = aligned.read_records(end, &self.style) else { break };
                records.append::<E>(&mut out.piece.records, |locus, reverse, end| {
                    if holds_records {
                        out.held.push([if options.sort { coordinate(locus, reverse) } else { 0 }, number], end);
                    }
                });
            }
            if alignments.is_continued {
                continue;
            }
            count(&aligned, &mut out.counts);
            if options.mark_duplicates {
                push_signatures(&aligned, number, &mut out.signatures);
            }
            if self.unmapped_packer.is_some() && alignments.reads.iter().all(|read| read.is_empty()) {
                append_as_reads(&aligned, &mut out.unmapped.records);
            }
        }
    }
}

/// The order of `samtools sort`: by contig, position and strand, with records that have no place last.
#[inline(always)]
fn coordinate(locus: Option<Locus>, reverse: bool) -> u64 {
    locus.map_or(u64::MAX, |(contig, position)| u64::from(contig) << 32 | u64::from(position) << 1 | u64::from(reverse))
}

#[inline(always)]
fn count(template: &Aligned, counts: &mut Counts) {
    let is_pair = template.reads[1].is_some();
    counts.reads += 1 + u64::from(is_pair);
    counts.pairs += u64::from(is_pair);
    counts.proper_pairs += u64::from(template.alignments.proper_pair);
    for read in template.alignments.reads {
        let [primary, others @ ..] = read else { continue };
        counts.mapped += 1;
        counts.confident += u64::from(primary.mapq >= Counts::CONFIDENT_MAPQ);
        counts.split += u64::from(others.iter().any(|other| other.role == Role::Supplementary));
    }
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
