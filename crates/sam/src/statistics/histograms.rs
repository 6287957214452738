//! The histograms of MAPQ and of insert sizes.

use astern_record::Flags;
use astern_record::bam::BamRecord;

/// Longer inserts count as this, as they do for `samtools stats`.
const LONGEST_INSERT: u32 = 8000;

#[derive(Default)]
pub(super) struct Histograms {
    pub mapq: Vec<u64>,
    pub insert_sizes: Vec<u64>,
}

impl Histograms {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let fields = record.fields();
        if !fields.flags.is_primary() || fields.flags.contains(Flags::UNMAPPED) {
            return;
        }
        *entry(&mut self.mapq, fields.mapq.into()) += 1;
        if fields.flags & (Flags::FIRST | Flags::MATE_UNMAPPED) == Flags::FIRST
            && fields.locus.map(|own| own.contig) == fields.mate_locus.map(|mate| mate.contig)
        {
            *entry(&mut self.insert_sizes, fields.template_length.unsigned_abs().min(LONGEST_INSERT) as usize) += 1;
        }
    }

    pub fn merge(&mut self, part: &mut Self) {
        add_histogram(&mut self.mapq, &mut part.mapq);
        add_histogram(&mut self.insert_sizes, &mut part.insert_sizes);
    }
}

/// Adds `part` to `total`, and leaves it empty.
pub(super) fn add_histogram(total: &mut Vec<u64>, part: &mut Vec<u64>) {
    total.resize(total.len().max(part.len()), 0);
    total.iter_mut().zip(part.drain(..)).for_each(|(count, more)| *count += more);
}

/// An entry of a table that grows as needed.
#[inline(always)]
pub(super) fn entry<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if table.len() <= index {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}
