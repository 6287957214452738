//! The counts of each batch, and their sums.

use astern_genome::Genome;
use astern_record::Role;

use super::depth::Depth;
use super::methylation::Methylation;
use crate::duplicates::Examined;
use crate::encode::{Aligned, template_length};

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
    /// Pairs.
    pub pairs: u64,
    /// Proper pairs.
    pub proper_pairs: u64,
}

impl Counts {
    /// The MAPQ from which a read counts as confidently placed.
    pub const CONFIDENT_MAPQ: u8 = 30;

    fn add(&mut self, other: Self) {
        self.reads += other.reads;
        self.mapped += other.mapped;
        self.confident += other.confident;
        self.split += other.split;
        self.pairs += other.pairs;
        self.proper_pairs += other.proper_pairs;
    }
}

/// Histograms: entry `i` counts the value `i`, and the last entry is not 0.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Distributions {
    /// Of mapped reads.
    pub mapq: Vec<u64>,
    /// The absolute TLEN of pairs with both reads on one contig.
    pub insert_sizes: Vec<u64>,
    /// Only of sorted output.
    pub depth: Option<Depth>,
    /// Only of converted reads.
    pub methylation: Methylation,
}

impl Distributions {
    /// Longer inserts count as this, as they do for `samtools stats`.
    pub const LONGEST_INSERT: u16 = 8000;
}

/// The counts of one batch.
#[derive(Default)]
pub(crate) struct Tally {
    counts: Counts,
    /// By library.
    examined: Vec<Examined>,
    mapqs: Vec<u8>,
    insert_sizes: Vec<u16>,
    methylation: Methylation,
    longest_span: u32,
    /// Above the number of its last template.
    pub templates: u64,
}

impl Tally {
    pub fn clear(&mut self) {
        self.counts = Counts::default();
        self.examined.clear();
        self.mapqs.clear();
        self.insert_sizes.clear();
        self.methylation = Methylation::default();
    }

    #[inline(always)]
    pub fn count(&mut self, template: &Aligned) {
        let (counts, is_pair) = (&mut self.counts, template.reads[1].is_some());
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

    #[inline(always)]
    pub fn count_distributions(&mut self, template: &Aligned, genome: &Genome) {
        self.methylation.count(template, genome);
        let reads = template.alignments.reads;
        self.mapqs.extend(reads.iter().filter_map(|read| Some(read.first()?.mapq)));
        if let [[first, ..], [second, ..]] = reads
            && first.contig == second.contig
        {
            let size = template_length(first, second).unsigned_abs().min(Distributions::LONGEST_INSERT.into());
            self.insert_sizes.push(size as u16);
        }
        let spans = reads.into_iter().flatten().map(|alignment| alignment.end - alignment.start);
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

/// The sums over all batches so far.
#[derive(Default)]
pub(crate) struct Totals {
    pub counts: Counts,
    pub examined: Vec<Examined>,
    pub distributions: Distributions,
    /// The most bases of the reference that a record covers.
    pub longest_span: u32,
    pub templates: u64,
}

impl Totals {
    pub fn add(&mut self, tally: &Tally) {
        self.counts.add(tally.counts);
        tally.examined.iter().enumerate().for_each(|(library, &seen)| entry(&mut self.examined, library).add(seen));
        tally.mapqs.iter().for_each(|&mapq| *entry(&mut self.distributions.mapq, mapq.into()) += 1);
        tally.insert_sizes.iter().for_each(|&size| *entry(&mut self.distributions.insert_sizes, size.into()) += 1);
        self.distributions.methylation.add(tally.methylation);
        self.longest_span = self.longest_span.max(tally.longest_span);
        self.templates = self.templates.max(tally.templates);
    }
}

#[inline(always)]
fn entry<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if table.len() <= index {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}
