//! The counts of each block, and their sums. Unlike the reports, they are kept for every run, and are known before any
//! record is sorted.

use astern_record::Role;
use astern_report::entry;

use crate::bowtie2::Outcomes;
use crate::duplicates::Examined;
use crate::encode::Aligned;

/// What has been written. Only primary records are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Reads, each mate counted.
    pub reads: u64,
    /// Reads that map.
    pub mapped: u64,
    /// Reads with at least [`Counts::CONFIDENT_MAPQ`].
    pub confident: u64,
    /// Reads that map in several parts.
    pub split: u64,
    /// Reads that map and are flagged as duplicates.
    pub duplicates: u64,
    /// Reads without a read group.
    pub ungrouped: u64,
    /// Pairs.
    pub pairs: u64,
    /// Proper pairs.
    pub proper_pairs: u64,
    /// What Bowtie 2's rules made of the templates, if they apply. The other counts are those before the rules.
    pub outcomes: Outcomes,
}

impl Counts {
    /// The MAPQ from which a read counts as confidently placed.
    pub const CONFIDENT_MAPQ: u8 = 30;

    fn add(&mut self, other: Self) {
        self.reads += other.reads;
        self.mapped += other.mapped;
        self.confident += other.confident;
        self.split += other.split;
        self.ungrouped += other.ungrouped;
        self.pairs += other.pairs;
        self.proper_pairs += other.proper_pairs;
        self.outcomes.add(other.outcomes);
    }
}

/// The counts of one block, or of all so far.
#[derive(Default)]
pub(crate) struct Tally {
    pub counts: Counts,
    /// By library.
    pub examined: Vec<Examined>,
    /// The most bases of the reference that a record covers.
    pub longest_span: u32,
    /// Above the number of the last template.
    pub templates: u64,
}

impl Tally {
    /// Adds the counts of a block, and leaves those at 0.
    pub fn merge(&mut self, block: &mut Self) {
        self.counts.add(std::mem::take(&mut block.counts));
        block.examined.drain(..).enumerate().for_each(|(library, seen)| entry(&mut self.examined, library).add(seen));
        self.longest_span = self.longest_span.max(block.longest_span);
        self.templates = self.templates.max(block.templates);
    }

    #[inline(always)]
    pub fn count(&mut self, template: &Aligned) {
        let (counts, is_pair) = (&mut self.counts, template.reads[1].is_some());
        counts.reads += 1 + u64::from(is_pair);
        counts.ungrouped += if template.read_group.is_none() { 1 + u64::from(is_pair) } else { 0 };
        counts.pairs += u64::from(is_pair);
        counts.proper_pairs += u64::from(template.alignments.proper_pair);
        for read in template.alignments.reads {
            let [primary, others @ ..] = read else { continue };
            counts.mapped += 1;
            counts.confident += u64::from(primary.mapq >= Counts::CONFIDENT_MAPQ);
            counts.split += u64::from(others.iter().any(|other| other.role == Role::Supplementary));
        }
    }

    #[inline(always)]
    pub fn measure_spans(&mut self, template: &Aligned) {
        let spans = template.alignments.reads.into_iter().flatten().map(|alignment| alignment.end - alignment.start);
        self.longest_span = spans.fold(self.longest_span, u32::max);
    }

    /// `records` were written for this template, or for this part of it.
    #[inline(always)]
    pub fn count_examined(&mut self, template: &Aligned, records: u64) {
        let reads = if template.alignments.is_continued { 0 } else { 1 + u64::from(template.reads[1].is_some()) };
        let mapped = (template.alignments.reads.iter().filter(|read| !read.is_empty()).count() as u64).min(reads);
        let seen =
            Examined { lone: mapped % 2, pairs: mapped / 2, not_primary: records - reads, unmapped: reads - mapped };
        entry(&mut self.examined, template.library() as usize).add(seen);
    }
}
