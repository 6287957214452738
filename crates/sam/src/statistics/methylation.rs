//! How many cytosines are methylated in each context, which shows how complete the conversion was.

use astern_genome::Genome;

use crate::encode::{Aligned, visit_calls};

/// Misplaced reads and wrong bases would show as methylation where there is next to none.
const MIN_MAPQ: u8 = 20;
const MIN_QUALITY: u8 = b'!' + 20;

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
    pub(super) fn count(&mut self, template: &Aligned, genome: &Genome) {
        for (read, alignments) in template.reads.iter().flatten().zip(template.alignments.reads) {
            let Some(primary) = alignments.first().filter(|primary| primary.mapq >= MIN_MAPQ) else { continue };
            visit_calls(genome, primary, template.store.cigar(primary), read.bases, |index, call| {
                let context = call.context as usize;
                if context < self.all.len() && read.qualities.get(index).is_none_or(|&quality| quality >= MIN_QUALITY) {
                    self.all[context] += 1;
                    self.methylated[context] += u64::from(call.is_methylated);
                }
            });
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        for context in 0..self.all.len() {
            self.all[context] += other.all[context];
            self.methylated[context] += other.methylated[context];
        }
    }
}
