//! How many cytosines are methylated in each context, which shows how complete the conversion was.

use astern_genome::Genome;
use astern_record::bam::BamRecord;

use super::calls::{CONTEXTS, visit_record};
use crate::table::add_counts;

/// Misplaced reads and wrong bases would show as methylation where there is next to none.
const MIN_MAPQ: u8 = 20;
const MIN_QUALITY: u8 = 20;

/// Counts of the cytosines under primary alignments, in CpG, CHG and CHH context.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Methylation {
    /// Those that were not converted.
    pub methylated: [u64; CONTEXTS.len()],
    /// Those, and the converted ones.
    pub all: [u64; CONTEXTS.len()],
}

impl Methylation {
    pub(crate) fn take(&mut self, record: BamRecord, genome: &Genome) {
        if record.flags().is_primary() && record.fields().mapq >= MIN_MAPQ {
            visit_record(record, genome, MIN_QUALITY, |call| {
                self.all[call.context as usize] += 1;
                self.methylated[call.context as usize] += u64::from(call.is_methylated);
            });
        }
    }

    pub(crate) fn merge(&mut self, part: &mut Self) {
        add_counts(&mut self.all, &mut part.all);
        add_counts(&mut self.methylated, &mut part.methylated);
    }
}
