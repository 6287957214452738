//! The depth on each contig and in the targets, where the overlap of a proper pair counts once, as in mosdepth.

use astern_record::Flags;
use astern_record::bam::BamRecord;

use super::sweep::{Coverage, Run, Steps, Sweep, place};
use super::targets::Targets;
use crate::records::blocks_of_first_mate;
use crate::table::{entry, of_contig};

#[derive(Clone, Default)]
pub(super) struct ContigDepth {
    pub whole: Coverage,
    pub in_targets: Coverage,
}

impl ContigDepth {
    #[inline(always)]
    fn count(&mut self, run: Run, targets: Option<&Targets>) {
        self.whole.count(run.depth, run.bases());
        if let Some(bases @ 1..) = targets.map(|targets| targets.add(run.places, run.depth)) {
            self.in_targets.count(run.depth, bases);
        }
    }
}

#[derive(Default)]
pub(crate) struct ContigDepthPart {
    steps: Steps,
    inside: Vec<(u32, ContigDepth)>,
    reads_on_target: u64,
}

impl ContigDepthPart {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord, targets: Option<&Targets>) {
        let flags = record.flags();
        self.steps.take(record, blocks_of_first_mate(record).take_while(|_| flags.contains(Flags::PROPER_PAIR)));
        if let Some((targets, locus)) = targets.zip(record.locus())
            && flags.is_primary()
            && !flags.contains(Flags::UNMAPPED)
        {
            let start = place(locus.contig, locus.position);
            self.reads_on_target += u64::from(targets.overlap(start..start + u64::from(record.reference_length())));
        }
    }

    pub fn end(&mut self, longest_span: u32, targets: Option<&Targets>) {
        self.steps.measure_inside(longest_span, |run| of_contig(&mut self.inside, run.contig()).count(run, targets));
    }
}

#[derive(Default)]
pub(crate) struct ContigDepths {
    sweep: Sweep,
    pub(super) contigs: Vec<ContigDepth>,
    /// Mapped reads whose primary alignment overlaps a target.
    pub reads_on_target: u64,
}

impl ContigDepths {
    pub fn merge(&mut self, part: &mut ContigDepthPart, targets: Option<&Targets>) {
        for (contig, mut inside) in part.inside.drain(..) {
            let total = entry(&mut self.contigs, contig as usize);
            total.whole.merge(&mut inside.whole);
            total.in_targets.merge(&mut inside.in_targets);
        }
        self.reads_on_target += std::mem::take(&mut part.reads_on_target);
        self.sweep.merge(&mut part.steps, |run| entry(&mut self.contigs, run.contig() as usize).count(run, targets));
    }

    pub fn finish(&mut self, targets: Option<&Targets>) {
        self.sweep.finish(|run| entry(&mut self.contigs, run.contig() as usize).count(run, targets));
    }
}
