//! Takes encoded batches in input order, and writes them at once or, sorted and marked, at the end.

use std::sync::Arc;
use std::time::Duration;

use astern_record::flag;

use super::encoder::{Encoded, Encoder, Held, RECORD_KEY_WORDS, place_of};
use super::open::Output;
use crate::crew::Crew;
use crate::duplicates::{self, Duplicates};
use crate::encode::{Bam, Header, Sam, Style, Written};
use crate::error::Error;
use crate::files::{Finished, OutputFile};
use crate::options::{Format, OutputOptions};
use crate::sort::{Keyed, Ranges, Sorter};
use crate::statistics::{Counts, DepthSweep, Distributions, Steps, Totals};
use crate::write::{Packer, Packing, Piece, Writer};

/// One part in this many of the memory for sorting is left for the threads' buffers.
const BUFFER_SHARE: usize = 3;
/// Signatures get one part in this many of the rest.
const SIGNATURE_SHARE: usize = 8;

/// Makes the encoder of each worker.
pub struct Encoders<'a> {
    options: OutputOptions,
    header: &'a Header<'a>,
    packing: Packing,
    unmapped_packing: Option<Packing>,
    held: Option<Arc<Held>>,
}

impl Encoders<'_> {
    /// An encoder for one worker.
    pub fn encoder(&self) -> Encoder<'_> {
        let style = Style {
            genome: self.header.genome,
            conversion_tags: self.options.conversion_tags,
            soft_clips_only: self.options.soft_clips_only,
            split_as_secondary: self.options.split_as_secondary,
        };
        Encoder {
            options: &self.options,
            style,
            packer: self.packing.packer(),
            unmapped_packer: self.unmapped_packing.map(Packing::packer),
            held: self.held.as_deref(),
            records: Keyed::default(),
            signatures: Keyed::default(),
            written: 0,
        }
    }
}

/// The serial half of the output.
pub struct Sink<'a> {
    options: OutputOptions,
    header: &'a Header<'a>,
    writer: Writer<'a>,
    unmapped: Option<Writer<'a>>,
    duplicate_metrics: Option<OutputFile>,
    held: Option<Arc<Held>>,
    totals: Totals,
}

/// What is known once all is written.
#[non_exhaustive]
pub struct Report {
    /// The counts.
    pub counts: Counts,
    /// Empty unless [`OutputOptions::distributions`] is set.
    pub distributions: Distributions,
    /// The CPU time of [`Sink::finish`] that only one thread at a time can spend.
    pub serial_cpu: Duration,
}

/// Writes the header, and returns the parallel and the serial half of the output.
pub fn start<'a>(output: Output, header: &'a Header<'a>) -> Result<(Encoders<'a>, Sink<'a>), Error> {
    let Output { options, file, unmapped, duplicate_metrics, temporary_folder: folder } = output;
    let new_held = || {
        let memory = options.sort_memory - options.sort_memory / BUFFER_SHARE;
        let signature_memory = options.mark_duplicates.then_some(memory / SIGNATURE_SHARE);
        let records = Sorter::new(memory - signature_memory.unwrap_or(0), &folder, options.threads)?;
        let signatures = signature_memory.map(|memory| Sorter::new(memory, &folder, options.threads)).transpose()?;
        Ok(Arc::new(Held { records, signatures }))
    };
    let held = options.holds_records().then(new_held).transpose()?;
    let writer = Writer::for_alignments(file, header, &options)?;
    let is_compressed = options.unmapped.as_deref().map(Format::of_path) == Some(Format::SamGz);
    let unmapped = unmapped.map(|file| Writer::for_text(file, is_compressed.then_some(options.compression_level)));
    let encoders = Encoders {
        options: options.clone(),
        header,
        packing: writer.packing,
        unmapped_packing: unmapped.as_ref().map(|writer| writer.packing),
        held: held.clone(),
    };
    Ok((encoders, Sink { options, header, writer, unmapped, duplicate_metrics, held, totals: Totals::default() }))
}

impl Sink<'_> {
    /// What has been taken so far.
    pub fn counts(&self) -> Counts {
        self.totals.counts
    }

    /// Takes the next batch.
    pub fn accept(&mut self, encoded: &Encoded) -> Result<(), Error> {
        self.totals.add(&encoded.tally);
        if let Some(writer) = &mut self.unmapped {
            writer.write(&encoded.unmapped)?;
        }
        if self.held.is_some() { Ok(()) } else { self.writer.write(&encoded.piece) }
    }

    /// Writes all that was held back.
    pub fn finish(mut self) -> Result<(Report, Finished), Error> {
        let (mut crew, mut files) = (Crew::new(self.options.threads), Finished::default());
        if let Some(held) = self.held.take() {
            let duplicates = self.find_duplicates(&held, &mut crew)?;
            let ranges = held.records.finish(&mut crew, RECORD_KEY_WORDS)?;
            match self.options.format.is_binary() {
                true => self.write_held::<Bam>(&ranges, &duplicates, &mut crew)?,
                false => self.write_held::<Sam>(&ranges, &duplicates, &mut crew)?,
            }
            ranges.release(&mut crew)?;
        }
        files.files.extend(self.duplicate_metrics);
        self.unmapped.map_or(Ok(()), |writer| writer.finish(&mut files))?;
        // The main output's end marker comes last, when nothing else can fail.
        self.writer.finish(&mut files)?;
        let Totals { counts, distributions, .. } = self.totals;
        Ok((Report { counts, distributions, serial_cpu: crew.serial_time() }, files))
    }

    fn find_duplicates(&mut self, held: &Held, crew: &mut Crew) -> Result<Duplicates, Error> {
        let Some(signatures) = &held.signatures else { return Ok(Duplicates::default()) };
        let distance = self.options.optical_distance;
        let wanted_distance = self.duplicate_metrics.is_some().then_some(distance);
        let duplicates = duplicates::find(signatures, self.totals.templates, wanted_distance, crew)?;
        self.totals.counts.duplicates = duplicates.found.reads();
        if let Some(file) = &mut self.duplicate_metrics {
            let (names, examined) = (self.header.libraries(), &self.totals.examined);
            file.write(duplicates::picard_metrics(names, examined, &duplicates.found, distance).as_bytes())?;
        }
        Ok(duplicates)
    }

    fn write_held<W: Written>(
        &mut self,
        ranges: &Ranges<RECORD_KEY_WORDS>,
        duplicates: &Duplicates,
        crew: &mut Crew,
    ) -> Result<(), Error> {
        let (packing, longest_span) = (self.writer.packing, self.totals.longest_span);
        let measures_depth = self.options.sort && self.options.distributions;
        let mut sweep =
            DepthSweep::new(self.header.genome.contigs().iter().map(|contig| u64::from(contig.len())).sum());
        let merge = |(packer, out): &mut (Packer, Vec<u8>), range, (piece, steps): &mut (Piece, Steps)| {
            out.clear();
            ranges.visit(range, |&[coordinate, template, _], record| {
                if duplicates.contains(template) {
                    W::append_flagged(out, record, flag::DUPLICATE);
                    return Ok(());
                }
                out.extend_from_slice(record);
                if measures_depth {
                    steps.add::<W>(place_of(coordinate), record);
                }
                Ok(())
            })?;
            steps.measure_inside(longest_span);
            packer.pack_from(out, piece);
            Ok(())
        };
        let write = |(piece, steps): &mut (Piece, Steps)| {
            sweep.take_from(steps);
            self.writer.write(piece)
        };
        crew.run(ranges.count(), || (packing.packer(), Vec::new()), merge, write)?;
        self.totals.distributions.depth = measures_depth.then(|| sweep.finish());
        Ok(())
    }
}
