//! How many cytosines are methylated in each context, which shows how complete the conversion was.

use astern_genome::Genome;
use astern_record::bam::BamRecord;

use crate::encode::{ConvertedSpan, visit_calls};

/// Misplaced reads and wrong bases would show as methylation where there is next to none.
const MIN_MAPQ: u8 = 20;
const MIN_QUALITY: u8 = 20;

/// Counts of the cytosines under primary alignments, in CpG, CHG and CHH context.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Methylation {
    /// Those that were not converted.
    pub methylated: [u64; 3],
    /// Those, and the converted ones.
    pub all: [u64; 3],
}

impl Methylation {
    pub(super) fn take(&mut self, record: BamRecord, genome: &Genome) {
        let is_counted = record.flags().is_primary() && record.fields().mapq >= MIN_MAPQ;
        let Some(locus) = record.locus().filter(|_| is_counted) else { return };
        let Some(converted) = record.text_tag(b"XG") else { return };
        let span = ConvertedSpan { locus, length: record.reference_length(), is_top: converted == b"CT" };
        let base_at = |column| record.base(column);
        visit_calls(genome, span, record.cigar(), base_at, |column, call| {
            let context = call.context as usize;
            if context < self.all.len() && record.qualities().get(column).is_none_or(|&score| score >= MIN_QUALITY) {
                self.all[context] += 1;
                self.methylated[context] += u64::from(call.is_methylated);
            }
        });
    }

    pub(super) fn merge(&mut self, part: &mut Self) {
        let part = std::mem::take(part);
        for context in 0..self.all.len() {
            self.all[context] += part.all[context];
            self.methylated[context] += part.methylated[context];
        }
    }
}
