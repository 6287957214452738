//! The sections `SN` and `IS` of `samtools stats`, as version 1.16 counts them.

use std::io::{self, Write};

use astern_record::Flags;
use astern_record::bam::{BamRecord, FixedFields, NO_QUALITY};

use crate::records::natural_tag;
use crate::table::{add_counts, entry, ratio};

/// Longer inserts count as this.
pub(crate) const LONGEST_INSERT: u32 = 8000;
/// The mean and the deviation are those of this share of the pairs, from the shortest on.
const BULK: f32 = 0.99;

#[derive(Clone, Copy)]
enum Sum {
    Firsts,
    Lasts,
    FirstBases,
    LastBases,
    Unmapped,
    BothMapped,
    Proper,
    Paired,
    Duplicates,
    DuplicateBases,
    Mapq0,
    QcFailed,
    Secondary,
    Supplementary,
    MappedBases,
    AlignedBases,
    Mismatches,
    OnOtherContig,
    Quality,
}

#[derive(Clone, Copy)]
enum Orientation {
    Inward,
    Outward,
    Other,
}

#[derive(Default)]
struct Counts {
    sums: [u64; Sum::Quality as usize + 1],
    /// Of first and of last reads.
    longest: [u64; 2],
}

#[derive(Default)]
pub(crate) struct StatsPart {
    counts: Counts,
    /// One for each mate.
    inserts: Vec<(u16, Orientation)>,
}

impl StatsPart {
    #[inline(always)]
    pub fn take(&mut self, record: BamRecord) {
        let (fields, Counts { sums, longest }) = (record.fields(), &mut self.counts);
        let (has, length) = (|flag| fields.flags.contains(flag), u64::from(fields.base_count));
        let mut add = |sum: Sum, amount: u64| sums[sum as usize] += amount;
        add(Sum::Secondary, has(Flags::SECONDARY).into());
        add(Sum::Supplementary, has(Flags::SUPPLEMENTARY).into());
        if has(Flags::SECONDARY) || length == 0 {
            return;
        }
        if has(Flags::DUPLICATE) {
            add(Sum::Duplicates, 1);
            add(Sum::DuplicateBases, length);
        }
        let bases_in = |letters: &[u8]| -> u64 {
            record.cigar().filter(|op| letters.contains(&op.letter)).map(|op| u64::from(op.length)).sum()
        };
        let (is_last, is_mapped) = (has(Flags::LAST), !has(Flags::UNMAPPED));
        longest[usize::from(is_last)] = longest[usize::from(is_last)].max(length + bases_in(b"H"));
        if is_mapped {
            add(Sum::AlignedBases, bases_in(b"MI"));
            add(Sum::Mismatches, natural_tag(record, b"NM").unwrap_or(0));
        }
        if has(Flags::SUPPLEMENTARY) {
            return;
        }
        add(if is_last { Sum::Lasts } else { Sum::Firsts }, 1);
        add(if is_last { Sum::LastBases } else { Sum::FirstBases }, length);
        add(Sum::QcFailed, has(Flags::QC_FAILED).into());
        add(Sum::Paired, has(Flags::PAIRED).into());
        match record.qualities() {
            [] => add(Sum::Quality, length * u64::from(NO_QUALITY)),
            scores => add(Sum::Quality, scores.iter().map(|&score| u64::from(score)).sum()),
        }
        if !is_mapped {
            return add(Sum::Unmapped, 1);
        }
        add(Sum::MappedBases, length);
        add(Sum::Mapq0, (fields.mapq == 0).into());
        if let Some((own, mate)) = fields.locus.zip(fields.mate_locus).filter(|_| !has(Flags::MATE_UNMAPPED)) {
            add(Sum::BothMapped, 1);
            add(Sum::Proper, has(Flags::PROPER_PAIR).into());
            if own.contig != mate.contig {
                return add(Sum::OnOtherContig, 1);
            }
            self.inserts.push((fields.template_length.unsigned_abs().min(LONGEST_INSERT) as u16, orientation(&fields)));
        }
    }
}

#[inline(always)]
fn orientation(fields: &FixedFields) -> Orientation {
    let has = |flag| fields.flags.contains(flag);
    let (is_first_forward, is_first_left) = match has(Flags::FIRST) {
        true => (!has(Flags::REVERSE), fields.locus <= fields.mate_locus),
        false => (has(Flags::REVERSE), fields.mate_locus <= fields.locus),
    };
    match is_first_forward == is_first_left {
        _ if has(Flags::REVERSE) == has(Flags::MATE_REVERSE) => Orientation::Other,
        true => Orientation::Inward,
        false => Orientation::Outward,
    }
}

#[derive(Default)]
pub(crate) struct Stats {
    counts: Counts,
    /// The mates at each size, in each orientation.
    inserts: Vec<[u64; 3]>,
}

impl Stats {
    pub fn merge(&mut self, part: &mut StatsPart) {
        add_counts(&mut self.counts.sums, &mut part.counts.sums);
        self.counts.longest = [0, 1].map(|end| self.counts.longest[end].max(part.counts.longest[end]));
        for (size, orientation) in part.inserts.drain(..) {
            entry(&mut self.inserts, size.into())[orientation as usize] += 1;
        }
    }

    fn pairs_by_orientation(&self) -> impl Iterator<Item = [u64; 3]> {
        self.inserts.iter().map(|mates| mates.map(|count| count / 2))
    }

    /// The pairs at each insert size, without the longest.
    pub fn bulk_of_pairs(&self) -> Vec<u64> {
        let mut pairs: Vec<u64> = self.pairs_by_orientation().map(|pairs| pairs.iter().sum()).collect();
        let (all, mut so_far) = (pairs.iter().sum(), 0);
        let last = pairs.iter().position(|more| {
            so_far += more;
            ratio(so_far, all) > f64::from(BULK)
        });
        pairs.truncate(last.map_or(0, |last| last + 1));
        pairs
    }

    pub fn write(&self, is_sorted: bool, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "# astern wrote this file, with the sections SN and IS of samtools stats.")?;
        writeln!(out, "# MultiQC knows the format by these words: This file was produced by samtools stats")?;
        let bulk = self.bulk_of_pairs();
        for (name, value) in self.summary_numbers(is_sorted, &bulk) {
            writeln!(out, "SN\t{name}:\t{value}")?;
        }
        writeln!(out, "# IS: the insert size; all pairs; those that point inward, outward and otherwise")?;
        for (size, (all, [inward, outward, other])) in bulk.iter().zip(self.pairs_by_orientation()).enumerate() {
            writeln!(out, "IS\t{size}\t{all}\t{inward}\t{outward}\t{other}")?;
        }
        Ok(())
    }

    /// The comments are part of samtools' format.
    fn summary_numbers(&self, is_sorted: bool, bulk: &[u64]) -> Vec<(&'static str, String)> {
        let (get, longest) = (|sum: Sum| self.counts.sums[sum as usize], self.counts.longest);
        let (reads, bases) = (get(Sum::Firsts) + get(Sum::Lasts), get(Sum::FirstBases) + get(Sum::LastBases));
        let (plain, noted) = (|sum| get(sum).to_string(), |value: u64, note: &str| format!("{value}\t# {note}"));
        // samtools divides in single precision.
        let single = |part: u64, whole: u64| if whole == 0 { 0.0 } else { f64::from(part as f32 / whole as f32) };
        let pairs = |way: Orientation| self.pairs_by_orientation().map(|it| it[way as usize]).sum::<u64>().to_string();
        let (sizes, count) = (bulk.iter().zip(0..), bulk.iter().sum());
        let mean = ratio(sizes.clone().map(|(pairs, size)| pairs * size).sum(), count);
        let squares = sizes.skip(1).map(|(&pairs, size)| ratio(pairs, count) * (size as f64 - mean).powi(2));
        let deviation = squares.fold(0.0, |sum, square| sum + square).sqrt();
        let error_rate = scientific(single(get(Sum::Mismatches), get(Sum::AlignedBases)));
        vec![
            ("raw total sequences", noted(reads, "excluding supplementary and secondary reads")),
            ("filtered sequences", 0.to_string()),
            ("sequences", reads.to_string()),
            ("is sorted", u8::from(is_sorted).to_string()),
            ("1st fragments", plain(Sum::Firsts)),
            ("last fragments", plain(Sum::Lasts)),
            ("reads mapped", (reads - get(Sum::Unmapped)).to_string()),
            (
                "reads mapped and paired",
                noted(get(Sum::BothMapped), "paired-end technology bit set + both mates mapped"),
            ),
            ("reads unmapped", plain(Sum::Unmapped)),
            ("reads properly paired", noted(get(Sum::Proper), "proper-pair bit set")),
            ("reads paired", noted(get(Sum::Paired), "paired-end technology bit set")),
            ("reads duplicated", noted(get(Sum::Duplicates), "PCR or optical duplicate bit set")),
            ("reads MQ0", noted(get(Sum::Mapq0), "mapped and MQ=0")),
            ("reads QC failed", plain(Sum::QcFailed)),
            ("non-primary alignments", plain(Sum::Secondary)),
            ("supplementary alignments", plain(Sum::Supplementary)),
            ("total length", noted(bases, "ignores clipping")),
            ("total first fragment length", noted(get(Sum::FirstBases), "ignores clipping")),
            ("total last fragment length", noted(get(Sum::LastBases), "ignores clipping")),
            ("bases mapped", noted(get(Sum::MappedBases), "ignores clipping")),
            ("bases mapped (cigar)", noted(get(Sum::AlignedBases), "more accurate")),
            ("bases trimmed", 0.to_string()),
            ("bases duplicated", plain(Sum::DuplicateBases)),
            ("mismatches", noted(get(Sum::Mismatches), "from NM fields")),
            ("error rate", format!("{error_rate}\t# mismatches / bases mapped (cigar)")),
            ("average length", (bases / reads.max(1)).to_string()),
            ("average first fragment length", format!("{:.0}", single(get(Sum::FirstBases), get(Sum::Firsts)))),
            ("average last fragment length", format!("{:.0}", single(get(Sum::LastBases), get(Sum::Lasts)))),
            ("maximum length", longest[0].max(longest[1]).to_string()),
            ("maximum first fragment length", longest[0].to_string()),
            ("maximum last fragment length", longest[1].to_string()),
            ("average quality", format!("{:.1}", ratio(get(Sum::Quality), bases))),
            ("insert size average", format!("{mean:.1}")),
            ("insert size standard deviation", format!("{deviation:.1}")),
            ("inward oriented pairs", pairs(Orientation::Inward)),
            ("outward oriented pairs", pairs(Orientation::Outward)),
            ("pairs with other orientation", pairs(Orientation::Other)),
            ("pairs on different chromosomes", (get(Sum::OnOtherContig) / 2).to_string()),
            ("percentage of properly paired reads (%)", format!("{:.1}", single(100 * get(Sum::Proper), reads))),
        ]
    }
}

/// As C's `%e`.
fn scientific(value: f64) -> String {
    let text = format!("{value:.6e}");
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}
