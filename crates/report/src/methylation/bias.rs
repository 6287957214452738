//! The calls that count for `--methylation`, and Bismark's M-bias table of them: the methylation at each cycle.

use std::io::{self, Write};

use astern_genome::Genome;
use astern_record::Flags;
use astern_record::bam::BamRecord;

use super::calls::{CONTEXTS, Context, visit_record};
use super::cpgs::Cpgs;
use crate::records::{NOT_COUNTED, blocks_of_first_mate, natural_tag};
use crate::table::{add_counts, entry, ratio};

/// The defaults of MethylDackel.
const MIN_MAPQ: u8 = 10;
const MIN_QUALITY: u8 = 5;

/// Unmethylated and methylated calls in each context.
type Cycle = [[u64; 2]; CONTEXTS.len()];

/// The cycles of first and of second reads.
#[derive(Default)]
pub(crate) struct Bias([Vec<Cycle>; 2]);

impl Bias {
    /// Also adds the calls to `cpgs`. Where mates overlap, the first one's count.
    pub fn take(&mut self, record: BamRecord, genome: &Genome, cpgs: &Cpgs) {
        let fields = record.fields();
        if !fields.flags.is_primary() || fields.flags.intersects(NOT_COUNTED) || fields.mapq < MIN_MAPQ {
            return;
        }
        let mate_counts = natural_tag(record, b"MQ").is_some_and(|mapq| mapq >= MIN_MAPQ.into());
        let mut of_mate = blocks_of_first_mate(record).take_while(|_| mate_counts).peekable();
        let (cycles, length) =
            (&mut self.0[usize::from(fields.flags.contains(Flags::LAST))], fields.base_count as usize);
        cycles.resize(cycles.len().max(length), Cycle::default());
        visit_record(record, genome, MIN_QUALITY, |call| {
            while of_mate.next_if(|block| block.end <= call.locus.position).is_some() {}
            if of_mate.peek().is_some_and(|block| block.contains(&call.locus.position)) {
                return;
            }
            let cycle = if fields.flags.contains(Flags::REVERSE) { length - 1 - call.column } else { call.column };
            cycles[cycle][call.context as usize][usize::from(call.is_methylated)] += 1;
            if call.context == Context::Cpg {
                cpgs.add(genome, call);
            }
        });
    }

    pub fn merge(&mut self, part: &mut Self) {
        for (total, part) in self.0.iter_mut().zip(&mut part.0) {
            for (number, mut cycle) in part.drain(..).enumerate() {
                add_counts(entry(total, number).as_flattened_mut(), cycle.as_flattened_mut());
            }
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let reads: &[&str] = if self.0[1].is_empty() { &[""] } else { &[" (R1)", " (R2)"] };
        for (read, cycles) in reads.iter().zip(&self.0) {
            for (context, name) in CONTEXTS.iter().enumerate() {
                let title = format!("{name} context{read}");
                writeln!(out, "{title}\n{}", "=".repeat(title.len()))?;
                writeln!(out, "position\tcount methylated\tcount unmethylated\t% methylation\tcoverage")?;
                for (position, [unmethylated, methylated]) in (1..).zip(cycles.iter().map(|cycle| cycle[context])) {
                    let all = methylated + unmethylated;
                    let percent = if all > 0 { format!("{:.2}", ratio(100 * methylated, all)) } else { String::new() };
                    writeln!(out, "{position}\t{methylated}\t{unmethylated}\t{percent}\t{all}")?;
                }
                writeln!(out)?;
            }
        }
        Ok(())
    }
}
