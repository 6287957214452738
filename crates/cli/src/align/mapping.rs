//! The mapper's part in a run: its index, its workers, and what the user is told of the reads.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use anyhow::Result;
use astern_genome::{Genome, Source};
use astern_mapper::{Aligner, Guarantee, Index, Options, Pilot, Statistics};
use astern_reads::Reads;
use astern_record::{Alignments, Read, Template};
use astern_sam::Header;

use super::arguments::Arguments;
use super::conversion::ConversionWatch;
use super::log::{self, Log};
use super::reference;
use crate::preparation::Input;

pub struct Mapping<'a> {
    index: Index,
    options: Options,
    pilot: OnceLock<Pilot>,
    conversion: ConversionWatch<'a>,
    /// The reads that were too short for a guaranteed search.
    too_short: AtomicUsize,
    is_explained: AtomicBool,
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
            options.alt_contigs = reference::alt_contigs(&astern_genome::alt_path(&arguments.prefix), &genome, log)?;
        }
        let conversion = ConversionWatch::new(options.converted, log);
        let index = Index::new(genome);
        Aligner::with_options(&index, &options)?;
        Ok(Self {
            index,
            pilot: OnceLock::new(),
            options,
            conversion,
            too_short: AtomicUsize::new(0),
            is_explained: AtomicBool::new(false),
            log,
        })
    }

    pub fn genome(&self) -> &Genome {
        self.index.genome()
    }

    /// For each contig, whether it is an ALT. May be empty.
    pub fn alt_contigs(&self) -> Vec<bool> {
        self.options.alt_contigs.clone()
    }

    /// Learns from the start of the input the insert sizes for blocks that have too few pairs of their own.
    pub fn learn_pilot(&self, reads: &mut Reads, header: &Header) -> Result<()> {
        if self.options.insert_size.is_some() {
            return Ok(());
        }
        let (mut aligner, mut pilot) = (self.new_mapper(), Pilot::default());
        reads.look_ahead(|block| !aligner.add_to_pilot(&Input::new(block, header).templates, &mut pilot))?;
        self.pilot.get_or_init(|| pilot);
        Ok(())
    }

    pub fn new_mapper(&self) -> Aligner<'_> {
        let mut options = self.options.clone();
        options.pilot = self.pilot.get().cloned().unwrap_or_default();
        Aligner::with_options(&self.index, &options).expect("the options were checked")
    }

    pub fn map(&self, mapper: &mut Aligner, templates: &[Template], alignments: &mut Alignments) {
        if self.options.guaranteed.is_some() {
            let too_short = reads_of(templates).filter(|read| read.bases.len() < Guarantee::MIN_READ_LENGTH);
            self.too_short.fetch_add(too_short.count(), Relaxed);
        }
        mapper.map_block(templates, alignments);
        let explanation = mapper.take_explanation();
        if !explanation.is_empty() {
            self.is_explained.store(true, Relaxed);
            log::say(format_args!("{}", explanation.trim_end()));
        }
        self.conversion.observe(mapper.statistics().composition());
    }

    /// Gives the last warnings. Returns the figures of all workers, and the type of a converted library.
    pub fn finish(&self, mappers: &[Aligner]) -> (Statistics, Option<&'static str>) {
        if let count @ 1.. = self.too_short.load(Relaxed) {
            let length = Guarantee::MIN_READ_LENGTH;
            self.log.warn(format_args!(
                "reads shorter than {length} bases are not searched, and are unmapped: {count} of them"
            ));
        }
        if let Some(name) = self.options.explain.as_ref().filter(|_| !self.is_explained.load(Relaxed)) {
            let name = name.escape_ascii();
            self.log.warn(format_args!("no read is named '{name}'; give --explain the name as the SAM file has it"));
        }
        let mut statistics = Statistics::default();
        mappers.iter().for_each(|mapper| statistics.merge(mapper.statistics()));
        let converted_library = self.conversion.finish(statistics.composition());
        (statistics, converted_library)
    }
}

fn reads_of<'a>(templates: &[Template<'a>]) -> impl Iterator<Item = Read<'a>> {
    templates.iter().flat_map(|template| [Some(template.first), template.second]).flatten()
}
