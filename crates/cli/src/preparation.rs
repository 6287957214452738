//! A worker's templates on their way from the input to the mapper and on to the encoder: trimmed, and counted.

use std::ops::Range;

use anyhow::{Result, anyhow};
use astern_reads::Block;
use astern_record::{Alignments, Extras, Template, Trimming};
use astern_report::{ReadCounts, Trimmed};
use astern_sam::{Header, Origin};
use astern_trim::{Cause, Settings, Trimmer};

/// What trimming did.
#[derive(Default)]
#[non_exhaustive]
pub struct TrimmingCounts {
    /// Reads that ran into an adapter.
    pub adapter_reads: u64,
    /// Pairs that became one read.
    pub merged_pairs: u64,
    /// Empty unless the reports want it.
    pub reads: ReadCounts,
}

impl TrimmingCounts {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.adapter_reads += other.adapter_reads;
        self.merged_pairs += other.merged_pairs;
        self.reads.merge(&other.reads);
    }
}

/// A block as it was read.
pub(crate) struct Input<'a> {
    block: &'a Block,
    pub templates: Vec<Template<'a>>,
    origins: Vec<Origin<'a>>,
}

impl<'a> Input<'a> {
    pub fn new(block: &'a Block, header: &'a Header) -> Self {
        let origin = |index| {
            let extras = block.extras(index);
            Origin { extras, read_group: header.read_group_of(block.lane, extras[0].tags) }
        };
        let origins: Vec<_> = (0..block.len()).map(origin).collect();
        let grouped = |(template, origin): (_, &Origin)| Template {
            read_group: origin.read_group.map_or(0, |group| group.number),
            ..template
        };
        Self { block, templates: block.templates().zip(&origins).map(grouped).collect(), origins }
    }
}

/// A block as its records show it.
pub(crate) struct Prepared<'a> {
    pub templates: Vec<Template<'a>>,
    pub origins: Vec<Origin<'a>>,
    /// The templates as they were read, if those may be others.
    pub sequenced: Option<Vec<Template<'a>>>,
}

pub(crate) struct Preparer<'a> {
    trimmer: Trimmer<'a>,
    counts_reads: bool,
    pub counts: TrimmingCounts,
}

impl<'a> Preparer<'a> {
    pub fn new(settings: &'a Settings, counts_reads: bool) -> Self {
        Self { trimmer: Trimmer::new(settings), counts_reads, counts: TrimmingCounts::default() }
    }

    pub fn plan(&mut self, input: &Input) -> Result<()> {
        let own_tags = |number: usize| input.origins[number].extras.map(|extras| extras.tags);
        self.trimmer.plan(&input.templates, input.block.templates_before == 0, own_tags).map_err(|cause| anyhow!(cause))
    }

    /// The templates from number `first` on.
    pub fn for_mapping<'b>(&'b self, input: &Input<'b>, first: usize) -> Vec<Template<'b>> {
        (first..).zip(&input.templates[first..]).map(|(number, &it)| self.trimmer.for_mapping(number, it)).collect()
    }

    /// Takes the alignments of the templates from number `first` on.
    pub fn restore(&mut self, input: &Input, first: usize, alignments: &mut Alignments) {
        self.trimmer.restore(first, alignments);
        self.count(input, first..first + alignments.finished_templates());
    }

    fn count(&mut self, input: &Input, numbers: Range<usize>) {
        let Self { trimmer, counts, .. } = self;
        for number in numbers.clone() {
            let cuts = trimmer.cuts(number);
            counts.adapter_reads += cuts.iter().flatten().filter(|cut| cut.cause == Cause::Adapter).count() as u64;
            counts.merged_pairs += u64::from(trimmer.is_merged(number));
        }
        if !self.counts_reads {
            return;
        }
        for mate in 0..2 {
            counts.reads.take(numbers.clone().filter_map(|number| {
                let (whole, cut) = (&input.templates[number], trimmer.cuts(number)[mate]);
                let lost = |cause| cut.filter(|cut| cut.cause == cause).map_or(0, |cut| cut.bases);
                Some(Trimmed {
                    is_second: mate == 1,
                    before: [Some(whole.first), whole.second][mate]?,
                    after: trimmer.kept(number, whole)[mate],
                    adapter: lost(Cause::Adapter),
                    poly_g: lost(Cause::PolyG),
                })
            }));
        }
        let merged = numbers.filter(|&number| trimmer.is_merged(number));
        counts.reads.take_merged(merged.map(|number| trimmer.for_records(number, input.templates[number]).first));
    }

    pub fn for_records<'b>(&'b self, input: Input<'b>) -> Prepared<'b> {
        let Input { mut templates, mut origins, .. } = input;
        let sequenced = self.trimmer.changes_records().then(|| templates.clone());
        if sequenced.is_some() {
            for (number, (template, origin)) in templates.iter_mut().zip(&mut origins).enumerate() {
                origin.extras = self.extras(number, template, origin.extras);
                *template = self.trimmer.for_records(number, *template);
            }
        }
        Prepared { templates, origins, sequenced }
    }

    #[inline(always)]
    fn extras<'b>(&'b self, number: usize, whole: &Template, own: [Extras<'b>; 2]) -> [Extras<'b>; 2] {
        let (shown, is_merged) = (self.trimmer.shown(number), self.trimmer.is_merged(number));
        let lengths = [whole.first.bases.len(), whole.second.map_or(0, |read| read.bases.len())];
        [0, 1].map(|mate| Extras {
            tags: self.trimmer.tags(number).map_or(own[mate].tags, |tags| tags[mate]),
            failed_qc: own[mate].failed_qc || is_merged && own[1].failed_qc,
            trimming: Some(Trimming { sequenced: lengths[mate] as u32, skipped: shown[mate].start as u32, is_merged }),
            ..own[mate]
        })
    }
}
