//! The JSON report of fastp.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::counts::ReadCounts;
use super::cycles::{Cycle, Cycles, LETTERS};
use crate::table::ratio;

/// Rates are rounded to so many parts.
const RATE_PARTS: f64 = 1e6;

fn rate(part: u64, whole: u64) -> f64 {
    (ratio(part, whole) * RATE_PARTS).round() / RATE_PARTS
}

fn sum(cycles: &Cycles) -> Cycle {
    let mut sum = Cycle::default();
    cycles.cycles().into_iter().for_each(|cycle| sum.add(cycle));
    sum
}

fn gc(cycle: &Cycle) -> f64 {
    let strong = LETTERS.iter().zip(cycle.letters).filter(|(letter, _)| b"GC".contains(letter));
    rate(strong.map(|(_, count)| count).sum(), cycle.bases())
}

fn joined(parts: [&Cycles; 2]) -> Cycles {
    let mut both = parts[0].clone();
    both.merge(parts[1]);
    both
}

fn totals(cycles: &Cycles) -> Value {
    let all = sum(cycles);
    json!({"total_reads": cycles.reads, "total_bases": all.bases(), "q20_bases": all.good[0], "q30_bases": all.good[1]})
}

fn summary(mates: &[Cycles; 2]) -> Value {
    let both = joined(mates.each_ref());
    let (mut summary, all) = (totals(&both), sum(&both));
    summary["q20_rate"] = json!(rate(all.good[0], all.bases()));
    summary["q30_rate"] = json!(rate(all.good[1], all.bases()));
    for (number, mate) in (1..).zip(mates).filter(|(number, mate)| *number == 1 || mate.reads > 0) {
        summary[format!("read{number}_mean_length")] = json!(sum(mate).bases() / mate.reads.max(1));
    }
    summary["gc_content"] = json!(gc(&all));
    summary
}

fn curves(reads: &Cycles) -> Value {
    let (mut section, cycles) = (totals(reads), reads.cycles());
    let curve = |of: &dyn Fn(&Cycle) -> f64| Value::from_iter(cycles.iter().map(of));
    let share = |number: usize| (char::from(LETTERS[number]).into(), curve(&|it| rate(it.letters[number], it.bases())));
    let contents: Map<_, _> = (0..LETTERS.len()).map(share).chain([("GC".to_owned(), curve(&gc))]).collect();
    section["total_cycles"] = json!(cycles.len());
    section["quality_curves"] = json!({"mean": curve(&|cycle| rate(cycle.quality_sum, cycle.bases()))});
    section["content_curves"] = contents.into();
    section
}

/// `inserts` has the mapped pairs at each size.
pub(crate) fn write_fastp(counts: &ReadCounts, inserts: &[u64], sample: &str, out: &mut dyn Write) -> io::Result<()> {
    let before = counts.mates.each_ref().map(|mate| joined([&mate.whole, &mate.before]));
    let after = counts.mates.each_ref().map(|mate| joined([&mate.whole, &mate.after]));
    let sequencing = match before.each_ref().map(|mate| mate.cycles().len()) {
        [first, _] if before[1].reads == 0 => format!("single end ({first} cycles)"),
        [first, second] => format!("paired end ({first} cycles + {second} cycles)"),
    };
    let mut report = json!({
        "summary": {"sequencing": sequencing, "before_filtering": summary(&before), "after_filtering": summary(&after)},
        "filtering_result": {
            "passed_filter_reads": after[0].reads + after[1].reads,
            "low_quality_reads": 0, "too_many_N_reads": 0, "too_short_reads": 0, "too_long_reads": 0,
        },
        "adapter_cutting": {"adapter_trimmed_reads": counts.adapter.reads, "adapter_trimmed_bases": counts.adapter.bases},
        "polyx_trimming": {
            "total_polyx_trimmed_reads": counts.poly_g.reads, "total_polyx_trimmed_bases": counts.poly_g.bases,
        },
    });
    if let Some((peak, _)) = inserts.iter().enumerate().max_by_key(|(_, pairs)| **pairs) {
        let unknown = before[1].reads.saturating_sub(inserts.iter().sum());
        report["insert_size"] = json!({"peak": peak, "unknown": unknown, "histogram": inserts});
    }
    for (when, mates) in [("before", &before), ("after", &after)] {
        for (number, mate) in (1..).zip(mates).filter(|(number, mate)| *number == 1 || mate.reads > 0) {
            report[format!("read{number}_{when}_filtering")] = curves(mate);
        }
    }
    if counts.merged.reads > 0 {
        report["merged_and_filtered"] = curves(&counts.merged);
    }
    // MultiQC takes the sample's name from here. In our real command line, it would mistake `-R` for that.
    report["command"] = json!(format!("astern wrote this file, in the format of fastp --report_title {sample}"));
    writeln!(out, "{report:#}")
}
