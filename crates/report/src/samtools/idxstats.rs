//! `samtools idxstats`.

use std::io::{self, Write};

use astern_genome::Genome;
use astern_record::Flags;
use astern_record::bam::BamRecord;

use crate::table::{add_counts, entry, of_contig};

/// Mapped and unmapped records.
type Records = [u64; 2];

#[derive(Default)]
pub(crate) struct IdxstatsPart {
    placed: Vec<(u32, Records)>,
    unplaced: u64,
}

impl IdxstatsPart {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let is_unmapped = record.flags().contains(Flags::UNMAPPED);
        match record.locus() {
            Some(locus) => of_contig(&mut self.placed, locus.contig)[usize::from(is_unmapped)] += 1,
            None => self.unplaced += 1,
        }
    }
}

#[derive(Default)]
pub(crate) struct Idxstats {
    contigs: Vec<Records>,
    unplaced: u64,
}

impl Idxstats {
    pub fn merge(&mut self, part: &mut IdxstatsPart) {
        for (contig, mut records) in part.placed.drain(..) {
            add_counts(entry::<Records>(&mut self.contigs, contig as usize), &mut records);
        }
        self.unplaced += std::mem::take(&mut part.unplaced);
    }

    pub fn has_any_on(&self, contig: u32) -> bool {
        self.contigs.get(contig as usize).is_some_and(|records| *records != Records::default())
    }

    pub fn write(&self, genome: &Genome, out: &mut dyn Write) -> io::Result<()> {
        for (number, contig) in genome.contigs().iter().enumerate() {
            let [mapped, unmapped] = self.contigs.get(number).copied().unwrap_or_default();
            writeln!(out, "{}\t{}\t{mapped}\t{unmapped}", contig.name(), contig.len())?;
        }
        writeln!(out, "*\t0\t0\t{}", self.unplaced)
    }
}
