//! The mapper's part in a run: its index, its workers, and what the user is told of the reads.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use astern_genome::{Genome, Source};
use astern_mapper::internal::{Exhaustive, Mapper, Options, Statistics};
use astern_record::{Alignments, Template};

use super::arguments::Arguments;
use super::conversion::ConversionWatch;
use super::log::Log;
use super::reference;

pub struct Mapping<'a> {
    genome: Genome,
    options: Options,
    conversion: ConversionWatch<'a>,
    /// The reads that were too short for a guaranteed search.
    too_short: AtomicUsize,
    log: &'a Log,
}

impl<'a> Mapping<'a> {
    pub fn load(
        source: &Source,
        arguments: &Arguments,
        options: &Options,
        threads: usize,
        log: &'a Log,
    ) -> Result<Self> {
        let (genome, mut options) = (reference::load(source, arguments, threads, log)?, options.clone());
        if !arguments.mapping.ignore_alt {
            options.alt_contigs = reference::alt_contigs(&reference::alt_path(&arguments.prefix), &genome, log)?;
        }
        let conversion = ConversionWatch::new(options.converted, log);
        Ok(Self { genome, options, conversion, too_short: AtomicUsize::new(0), log })
    }

    pub fn genome(&self) -> &Genome {
        &self.genome
    }

    /// For each contig, whether it is an ALT. May be empty.
    pub fn alt_contigs(&self) -> Vec<bool> {
        self.options.alt_contigs.clone()
    }

    pub fn new_mapper(&self) -> Mapper<'_> {
        Mapper::new(&self.genome, &self.options)
    }

    pub fn map(&self, mapper: &mut Mapper, templates: &[Template], alignments: &mut Alignments) {
        if self.options.exhaustive.is_some() {
            self.too_short.fetch_add(count_too_short(templates), Relaxed);
        }
        mapper.map(templates, alignments);
        self.conversion.observe(mapper.statistics().composition());
    }

    /// Gives the last warnings. Returns the figures of all workers, and the type of a converted library.
    pub fn finish(&self, mappers: &[Mapper]) -> (Statistics, Option<&'static str>) {
        if let count @ 1.. = self.too_short.load(Relaxed) {
            let length = Exhaustive::MIN_READ_LENGTH;
            self.log.warn(format_args!(
                "reads shorter than {length} bases are not searched, and are unmapped: {count} of them"
            ));
        }
        let mut statistics = Statistics::default();
        mappers.iter().for_each(|mapper| statistics.merge(mapper.statistics()));
        let converted_library = self.conversion.finish(statistics.composition());
        (statistics, converted_library)
    }
}

fn count_too_short(templates: &[Template]) -> usize {
    let reads = templates.iter().flat_map(|template| [Some(template.first), template.second]).flatten();
    reads.filter(|read| read.bases.len() < Exhaustive::MIN_READ_LENGTH).count()
}
