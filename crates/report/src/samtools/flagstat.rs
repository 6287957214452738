//! `samtools flagstat`.

use std::io::{self, Write};

use astern_record::Flags;
use astern_record::bam::BamRecord;

use crate::table::add_counts;

const ALL: usize = 0;
const PRIMARY: usize = 1;
const PAIRED: usize = 8;
/// The words of each line, and the line that it gives a percentage of.
const LINES: [(&str, Option<usize>); 16] = [
    ("in total (QC-passed reads + QC-failed reads)", None),
    ("primary", None),
    ("secondary", None),
    ("supplementary", None),
    ("duplicates", None),
    ("primary duplicates", None),
    ("mapped", Some(ALL)),
    ("primary mapped", Some(PRIMARY)),
    ("paired in sequencing", None),
    ("read1", None),
    ("read2", None),
    ("properly paired", Some(PAIRED)),
    ("with itself and mate mapped", None),
    ("singletons", Some(PAIRED)),
    ("with mate mapped to a different chr", None),
    ("with mate mapped to a different chr (mapQ>=5)", None),
];
const LAST_LINE_MAPQ: u8 = 5;

/// The count of each line, for records that passed QC and for those that failed.
#[derive(Default)]
pub(crate) struct Flagstat([[u64; LINES.len()]; 2]);

impl Flagstat {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let fields = record.fields();
        let has = |flag| fields.flags.contains(flag);
        let (is_primary, is_mapped) = (fields.flags.is_primary(), !has(Flags::UNMAPPED));
        let is_paired = is_primary & has(Flags::PAIRED);
        let both_mapped = is_paired & is_mapped & !has(Flags::MATE_UNMAPPED);
        let are_apart = both_mapped & (fields.locus.map(|own| own.contig) != fields.mate_locus.map(|it| it.contig));
        let counts_in = [
            true,
            is_primary,
            has(Flags::SECONDARY),
            has(Flags::SUPPLEMENTARY),
            has(Flags::DUPLICATE),
            is_primary & has(Flags::DUPLICATE),
            is_mapped,
            is_primary & is_mapped,
            is_paired,
            is_paired & has(Flags::FIRST),
            is_paired & has(Flags::LAST),
            is_paired & is_mapped & has(Flags::PROPER_PAIR),
            both_mapped,
            is_paired & is_mapped & has(Flags::MATE_UNMAPPED),
            are_apart,
            are_apart & (fields.mapq >= LAST_LINE_MAPQ),
        ];
        let counts = &mut self.0[usize::from(has(Flags::QC_FAILED))];
        counts.iter_mut().zip(counts_in).for_each(|(count, is_in)| *count += u64::from(is_in));
    }

    pub fn merge(&mut self, part: &mut Self) {
        add_counts(self.0.as_flattened_mut(), part.0.as_flattened_mut());
    }

    pub fn has_pairs(&self) -> bool {
        self.0.iter().any(|counts| counts[PAIRED] > 0)
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (line, (words, whole)) in LINES.into_iter().enumerate() {
            write!(out, "{} + {} {words}", self.0[0][line], self.0[1][line])?;
            if let Some(whole) = whole {
                // samtools divides in single precision.
                let [passed, failed] = self.0.map(|counts| match counts[whole] {
                    0 => "N/A".to_owned(),
                    all => format!("{:.2}%", f64::from(counts[line] as f32 / all as f32) * 100.0),
                });
                write!(out, " ({passed} : {failed})")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
