//! The histograms of MAPQ and of insert sizes.

use astern_record::Flags;
use astern_record::bam::BamRecord;

use crate::samtools::LONGEST_INSERT;
use crate::table::{add_histogram, entry};

#[derive(Default)]
pub(crate) struct Histograms {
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
