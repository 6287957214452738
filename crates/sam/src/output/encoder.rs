//! What a worker makes of a mapped block.

use astern_cpu::{Level, dispatch};
use astern_record::Alignments;
use astern_record::bam::{BamRecord, Locus};
use astern_sort::{Keyed, Sorter};

use super::outlet::{Outlet, Stretch};
use crate::duplicates::{SIGNATURE_WORDS, Umi, push_signatures};
use crate::encode::{Aligned, Bam, Block, Encoding, Origin, Sam, Style};
use crate::error::Error;
use crate::options::OutputOptions;
use crate::tally::Tally;
use crate::write::{Packer, Packing, Piece};

/// A record's place in the output, its template's number, and its own number in the template.
pub(super) const RECORD_KEY_WORDS: usize = 3;
/// A usual block has far fewer bytes of records. One of long reads in many parts may have gigabytes, since each part
/// lists all others, and so is encoded this much at a time.
const MOST_BYTES_AT_ONCE: usize = 16 << 20;

/// Where the workers put what must wait for the end of the input. The records are BAM.
pub(super) struct Held {
    pub records: Sorter<RECORD_KEY_WORDS>,
    pub signatures: Option<Sorter<SIGNATURE_WORDS>>,
}

/// What a block leaves to the serial half of the output.
#[derive(Default)]
pub struct Encoded {
    /// The records, unless they are held.
    pub(super) stretch: Stretch,
    pub(super) unmapped: Piece,
    pub(super) tally: Tally,
}

/// A worker's part of the output.
pub struct Encoder<'a> {
    options: &'a OutputOptions,
    style: Style<'a>,
    outlet: Outlet<'a>,
    /// For `--unmapped`: the packer, and the reads that it is yet to pack.
    unmapped: Option<(Packer, Vec<u8>)>,
    held: Option<&'a Held>,
    /// They have keys only if they are held.
    records: Keyed<RECORD_KEY_WORDS>,
    signatures: Keyed<SIGNATURE_WORDS>,
    /// How many templates of the current alignments are encoded.
    done: usize,
    /// How many records the current template has so far. It may go on in the next alignments.
    written: u64,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(
        options: &'a OutputOptions,
        style: Style<'a>,
        outlet: Outlet<'a>,
        unmapped_packing: Option<Packing>,
        held: Option<&'a Held>,
    ) -> Self {
        Self {
            options,
            outlet,
            style,
            unmapped: unmapped_packing.map(|packing| (packing.packer(), Vec::new())),
            held,
            records: Keyed::default(),
            signatures: Keyed::default(),
            done: 0,
            written: 0,
        }
    }

    /// Encodes the templates of `block`, as far as `alignments` go. If records are held, this also sorts and spills.
    /// While [`Encoder::has_more`], it must be called again with the same templates and alignments.
    pub fn encode(&mut self, block: Block, alignments: &Alignments, out: &mut Encoded) -> Result<(), Error> {
        self.records.clear();
        self.signatures.clear();
        out.stretch.piece.clear();
        out.unmapped.clear();
        // SAM text is written directly where nothing needs to read the records again.
        let as_bam = self.options.format.is_binary() || self.held.is_some() || self.outlet.reports.wants_records();
        let mut bytes = std::mem::take(&mut self.records.bytes);
        dispatch!(Level::current(), || match as_bam {
            true => self.encode_as::<Bam>(block, alignments, &mut bytes, &mut out.tally),
            false => self.encode_as::<Sam>(block, alignments, &mut bytes, &mut out.tally),
        })?;
        self.records.bytes = bytes;
        if let Some((packer, reads)) = &mut self.unmapped {
            packer.pack(reads, &mut out.unmapped);
        }
        match self.held {
            Some(Held { records, signatures }) => {
                records.add(&self.records).map_err(Error::temporary)?;
                signatures.iter().try_for_each(|sorter| sorter.add(&self.signatures)).map_err(Error::temporary)?;
            }
            None if as_bam => self.outlet.pass_bam(&mut self.records.bytes, &mut out.stretch),
            None => self.outlet.pass_sam(&mut self.records.bytes, &mut out.stretch),
        }
        Ok(())
    }

    /// Whether [`Encoder::encode`] stopped early, to bound its memory.
    pub fn has_more(&self) -> bool {
        self.done > 0
    }

    #[inline(always)]
    fn encode_as<E: Encoding>(
        &mut self,
        block: Block,
        store: &Alignments,
        bytes: &mut Vec<u8>,
        tally: &mut Tally,
    ) -> Result<(), Error> {
        let (options, is_held) = (self.options, self.held.is_some());
        for (index, alignments) in store.templates().enumerate().skip(std::mem::take(&mut self.done)) {
            if bytes.len() > MOST_BYTES_AT_ONCE {
                self.done = index;
                break;
            }
            let (template, Origin { extras, read_group }) = (block.templates[index], block.origins[index]);
            let (reads, number) = ([Some(template.first), template.second], block.templates_before + index as u64);
            let aligned = Aligned { name: template.name, reads, extras, read_group, alignments, store };
            let written_before = if alignments.is_continued { self.written } else { 0 };
            let mut first_mapped = None;
            self.written = written_before;
            for end in 0..2 {
                let Some(records) = aligned.read_records(end, &self.style) else { break };
                first_mapped = first_mapped.or((!alignments.reads[end].is_empty()).then_some(bytes.len()));
                records.append::<E>(bytes, |locus, reverse, end| {
                    if is_held {
                        let place = if options.sort { coordinate(locus, reverse) } else { 0 };
                        self.records.push([place, number, self.written], end);
                        self.written += 1;
                    }
                });
            }
            if options.duplicate_metrics.is_some() {
                tally.count_examined(&aligned, self.written - written_before);
            }
            if alignments.is_continued {
                continue;
            }
            tally.templates = number + 1;
            tally.count(&aligned);
            if options.sort {
                tally.measure_spans(&aligned);
            }
            if let Some(start) = first_mapped.filter(|_| options.mark_duplicates) {
                let umi = options.umi.map(|umi| Umi::of(&aligned, umi)).transpose();
                let umi = umi.map_err(|cause| Error::marking(template.name, cause))?.unwrap_or_default();
                let converted = BamRecord::first_of(&bytes[start..]).ok().and_then(|record| record.text_tag(b"XG"));
                push_signatures(&aligned, number, umi, converted, self.style.genome, options, &mut self.signatures);
            }
            if let Some((_, reads)) = &mut self.unmapped
                && alignments.reads.iter().all(|read| read.is_empty())
            {
                append_as_reads(&aligned, options.reads_have_qualities, reads);
            }
        }
        Ok(())
    }
}

/// The order of `samtools sort`: by contig, position and strand, with records that have no place last.
#[inline(always)]
fn coordinate(locus: Option<Locus>, reverse: bool) -> u64 {
    locus.map_or(u64::MAX, |at| u64::from(at.contig) << 33 | u64::from(at.position) << 1 | u64::from(reverse))
}

/// Appends the reads as FASTQ or FASTA.
fn append_as_reads(template: &Aligned, as_fastq: bool, out: &mut Vec<u8>) {
    /// Phred 1, which `samtools fastq` gives to reads without qualities.
    const STAND_IN_QUALITY: u8 = b'"';
    for (read, extras) in template.reads.iter().flatten().zip(template.extras) {
        let parts: [&[u8]; 5] = [if as_fastq { b"@" } else { b">" }, extras.title, b"\n", read.bases, b"\n"];
        parts.iter().for_each(|part| out.extend_from_slice(part));
        if as_fastq {
            out.extend_from_slice(b"+\n");
            let end = out.len() + read.bases.len();
            out.extend_from_slice(read.qualities);
            out.resize(end, STAND_IN_QUALITY);
            out.push(b'\n');
        }
    }
}
