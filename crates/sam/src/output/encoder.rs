//! What a worker makes of a mapped block.

use astern_cpu::{Level, dispatch};
use astern_record::bam::{BamRecord, Locus};
use astern_record::{Alignments, Template};
use astern_sort::{Keyed, Sorter};

use super::outlet::{Outlet, Stretch};
use super::read_files::ReadFiles;
use crate::bowtie2::{Bowtie2Rules, Kind, Selection};
use crate::duplicates::{SIGNATURE_WORDS, Umi, push_signatures};
use crate::encode::{Aligned, Bam, Block, Encoding, Origin, Sam, Style, as_bowtie2};
use crate::error::Error;
use crate::options::{OutputOptions, Wanted};
use crate::tally::Tally;
use crate::write::{Packing, Piece};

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
    /// For each file of reads.
    pub(super) reads: Vec<Piece>,
    pub(super) tally: Tally,
}

/// A worker's part of the output.
pub struct Encoder<'a> {
    options: &'a OutputOptions,
    style: Style<'a>,
    outlet: Outlet<'a>,
    read_files: ReadFiles<'a>,
    selection: Selection,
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
        read_packings: &[Packing],
        held: Option<&'a Held>,
    ) -> Self {
        Self {
            options,
            outlet,
            style,
            read_files: ReadFiles::new(&options.read_files, read_packings, options.reads_have_qualities),
            selection: Selection::default(),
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
        // SAM text is written directly where nothing needs to read the records again.
        let as_bam = self.options.format.is_binary() || self.held.is_some() || self.outlet.reports.wants_records();
        let mut bytes = std::mem::take(&mut self.records.bytes);
        dispatch!(Level::current(), || match as_bam {
            true => self.encode_as::<Bam>(block, alignments, &mut bytes, &mut out.tally),
            false => self.encode_as::<Sam>(block, alignments, &mut bytes, &mut out.tally),
        })?;
        self.records.bytes = bytes;
        self.read_files.pack(&mut out.reads);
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

    /// Encodes a template as Bowtie 2 would, whose files of reads get them untrimmed.
    fn encode_by_rules<E: Encoding>(
        &mut self,
        template: &Aligned,
        sequenced: &Template,
        rules: &Bowtie2Rules,
        bytes: &mut Vec<u8>,
        tally: &mut Tally,
    ) {
        self.selection.choose(template.reads, template.alignments.reads, template.store, rules);
        as_bowtie2::append::<E>(template, &self.selection, rules, &self.style, bytes);
        tally.count(template);
        tally.counts.outcomes.count(&self.selection);
        let class = match self.selection.kind {
            Kind::Single if self.selection.reads[0].is_empty() => Wanted::UnalignedSingles,
            Kind::Single => Wanted::AlignedSingles,
            Kind::Concordant => Wanted::ConcordantPairs,
            Kind::Discordant | Kind::Apart => Wanted::OtherPairs,
        };
        self.read_files.add(class, [Some(sequenced.first), sequenced.second], &template.extras);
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
            if let Some(rules) = &options.bowtie2 {
                self.encode_by_rules::<E>(&aligned, &block.sequenced[index], rules, bytes, tally);
                continue;
            }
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
            if alignments.reads.iter().all(|read| read.is_empty()) {
                self.read_files.add(Wanted::Unmapped, reads, &extras);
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
