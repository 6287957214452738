//! Takes encoded blocks in input order, and writes them at once or, sorted and marked, at the end.

use std::sync::Arc;
use std::time::Duration;

use astern_record::Flags;
use astern_record::bam::BamRecord;
use astern_report::{Distributions, Plan, Reports, Totals};
use astern_sort::{Merge, Sorter};
use astern_threads::Workers;

use super::encoder::{Encoded, Encoder, Held, RECORD_KEY_WORDS};
use super::open::Output;
use super::outlet::{Outlet, Stretch};
use crate::duplicates::{self, Duplicates};
use crate::encode::{Header, Style};
use crate::error::Error;
use crate::files::{Finished, OutputFile};
use crate::options::OutputOptions;
use crate::tally::{Counts, Tally};
use crate::write::{Packing, Writer};

/// One part in this many of the memory for sorting is left for the threads' buffers.
const BUFFER_SHARE: usize = 3;
/// Signatures get one part in this many of the rest.
const SIGNATURE_SHARE: usize = 8;

/// Makes the encoder of each worker.
pub struct Encoders<'a> {
    options: OutputOptions,
    header: &'a Header<'a>,
    plan: &'a Plan<'a>,
    packing: Packing,
    read_packings: Vec<Packing>,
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
            scratch: Default::default(),
        };
        let outlet = Outlet::new(self.header.genome, &self.options, self.plan, self.packing);
        Encoder::new(&self.options, style, outlet, &self.read_packings, self.held.as_deref())
    }
}

/// The serial half of the output.
pub struct Sink<'a> {
    options: OutputOptions,
    header: &'a Header<'a>,
    plan: &'a Plan<'a>,
    writer: Writer<'a>,
    read_files: Vec<Writer<'a>>,
    duplicate_metrics: Option<OutputFile>,
    held: Option<Arc<Held>>,
    totals: Tally,
    reports: Totals,
}

/// What is known once all is written.
#[non_exhaustive]
pub struct Report {
    /// The counts.
    pub counts: Counts,
    /// Empty unless the plan wants them.
    pub distributions: Distributions,
    /// Likewise.
    pub reports: Reports,
    /// The CPU time of [`Sink::finish`] that only one thread at a time can spend.
    pub serial_cpu: Duration,
}

/// Writes the header, and returns the parallel and the serial half of the output.
pub fn start<'a>(
    output: Output,
    header: &'a Header<'a>,
    plan: &'a Plan<'a>,
) -> Result<(Encoders<'a>, Sink<'a>), Error> {
    let Output { options, file, read_files, duplicate_metrics, temporary_folder: folder } = output;
    let new_held = || {
        let memory = options.sort_memory - options.sort_memory / BUFFER_SHARE;
        let signature_memory = options.mark_duplicates.then_some(memory / SIGNATURE_SHARE);
        let records = Sorter::new(memory - signature_memory.unwrap_or(0), &folder, options.threads);
        let signatures = signature_memory.map(|memory| Sorter::new(memory, &folder, options.threads));
        Arc::new(Held { records, signatures })
    };
    let held = options.holds_records().then(new_held);
    let writer = Writer::for_alignments(file, header, &options)?;
    let levels = options.read_files.iter().map(|it| it.is_compressed.then_some(options.compression_level));
    let read_files: Vec<_> =
        read_files.into_iter().zip(levels).map(|(file, level)| Writer::for_text(file, level)).collect();
    let encoders = Encoders {
        options: options.clone(),
        header,
        plan,
        packing: writer.packing,
        read_packings: read_files.iter().map(|writer| writer.packing).collect(),
        held: held.clone(),
    };
    let (totals, reports) = (Tally::default(), Totals::default());
    Ok((encoders, Sink { options, header, plan, writer, read_files, duplicate_metrics, held, totals, reports }))
}

impl Sink<'_> {
    /// What has been taken so far.
    pub fn counts(&self) -> Counts {
        self.totals.counts
    }

    /// Takes the next block.
    pub fn accept(&mut self, encoded: &mut Encoded) -> Result<(), Error> {
        self.totals.merge(&mut encoded.tally);
        self.read_files.iter_mut().zip(&mut encoded.reads).try_for_each(|(writer, piece)| writer.write(piece))?;
        if self.held.is_some() {
            return Ok(());
        }
        self.reports.merge(&mut encoded.stretch.reports, self.plan);
        self.writer.write(&mut encoded.stretch.piece)
    }

    /// Writes all that was held back.
    pub fn finish(mut self) -> Result<(Report, Finished), Error> {
        let (mut workers, mut files) = (Workers::new(self.options.threads), Finished::default());
        if let Some(held) = self.held.take() {
            let duplicates = self.find_duplicates(&held, &mut workers)?;
            let merge = held.records.finish(&mut workers, RECORD_KEY_WORDS).map_err(Error::temporary)?;
            self.write_held(&merge, &duplicates, &mut workers)?;
            merge.release(&mut workers);
        }
        files.files.extend(self.duplicate_metrics);
        self.read_files.into_iter().try_for_each(|writer| writer.finish(&mut files))?;
        // The main output's end marker comes last, when nothing else can fail.
        self.writer.finish(&mut files)?;
        let (counts, (distributions, reports)) = (self.totals.counts, self.reports.finish(self.plan));
        Ok((Report { counts, distributions, reports, serial_cpu: workers.serial_time() }, files))
    }

    fn find_duplicates(&mut self, held: &Held, workers: &mut Workers) -> Result<Duplicates, Error> {
        let Some(signatures) = &held.signatures else { return Ok(Duplicates::default()) };
        let distance = self.options.optical_distance;
        let wanted_distance = self.duplicate_metrics.is_some().then_some(distance);
        let duplicates = duplicates::find(signatures, self.totals.templates, wanted_distance, workers)?;
        self.totals.counts.duplicates = duplicates.found.reads();
        if let Some(file) = &mut self.duplicate_metrics {
            let (names, examined) = (self.header.libraries(), &self.totals.examined);
            file.write(duplicates::picard_metrics(names, examined, &duplicates.found, distance).as_bytes())?;
        }
        Ok(duplicates)
    }

    fn write_held(
        &mut self,
        merge: &Merge<RECORD_KEY_WORDS>,
        duplicates: &Duplicates,
        workers: &mut Workers,
    ) -> Result<(), Error> {
        let (packing, longest_span) = (self.writer.packing, self.totals.longest_span);
        let new_worker = || (Outlet::new(self.header.genome, &self.options, self.plan, packing), Vec::new());
        let append = |records: &mut Vec<u8>, template, bytes: &[u8]| match duplicates.contains(template) {
            true => BamRecord::first_of(bytes).expect("we encoded it").append_with_flags(Flags::DUPLICATE, records),
            false => records.extend_from_slice(bytes),
        };
        let merge_section = |(outlet, records): &mut (Outlet, Vec<u8>), number, out: &mut Stretch| {
            out.piece.clear();
            let mut section = merge.section(number).map_err(Error::temporary)?;
            // Each range is packed alone, so that the file's bytes do not depend on the sections.
            while section.visit_range(|key, bytes| append(records, key[1], bytes)).map_err(Error::temporary)? {
                outlet.pass_bam(records, out);
            }
            out.reports.end_sorted(longest_span, self.plan);
            Ok(())
        };
        let write = |stretch: &mut Stretch| {
            self.reports.merge(&mut stretch.reports, self.plan);
            self.writer.write(&mut stretch.piece)
        };
        workers.run(merge.section_count(), new_worker, merge_section, write).map(drop)
    }
}
