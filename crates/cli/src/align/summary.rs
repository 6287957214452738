//! What a run did: in a few lines for the user, and as JSON.

use std::path::Path;
use std::time::Duration;

use astern_mapper::internal::Statistics;
use astern_sam::Counts;
use indicatif::HumanCount;
use serde_json::{Map, Value, json};

use super::log::Log;
use crate::pipeline::StageTimes;

const MULTIQC_ENDING: &str = "_mqc.json";
/// With a lower share of at least this many reads mapped, the reference may be the wrong one.
const LOW_MAPPED_PERCENT: f64 = 50.0;
const ENOUGH_READS: u64 = 100;

pub struct Summary {
    pub counts: Counts,
    pub marked_duplicates: bool,
    pub statistics: Statistics,
    pub times: StageTimes,
    pub threads: usize,
    pub elapsed: Duration,
}

fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

fn percent(part: u64, whole: u64) -> f64 {
    rounded(100.0 * part as f64 / whole.max(1) as f64)
}

impl Summary {
    fn reads_per_second(&self) -> u64 {
        (self.counts.reads as f64 / self.elapsed.as_secs_f64()) as u64
    }

    fn stages(&self) -> [(&'static str, Duration); 6] {
        let StageTimes { reading, checking, mapping, encoding, writing, finishing, .. } = self.times;
        [
            ("reading", reading),
            ("checking", checking),
            ("mapping", mapping),
            ("encoding", encoding),
            ("writing", writing),
            ("finishing", finishing),
        ]
    }

    pub fn print(&self, log: &Log) {
        let Counts { reads, mapped, confident, duplicates, pairs, proper_pairs, .. } = self.counts;
        let (mapped, confident, mapq) = (percent(mapped, reads), percent(confident, reads), Counts::CONFIDENT_MAPQ);
        let duplicates = self.marked_duplicates.then(|| format!(", {:.2}% duplicates", percent(duplicates, reads)));
        let (count, duplicates) = (HumanCount(reads), duplicates.unwrap_or_default());
        log.note(format_args!(
            "{count} reads: {mapped:.2}% mapped, {confident:.2}% with MAPQ {mapq} or more{duplicates}"
        ));
        if pairs > 0 {
            let insert_size = self.statistics.inserts().map_or("unknown (too few pairs)".to_owned(), |size| {
                format!("{:.0} (SD {:.0}, {})", size.mean, size.deviation, size.orientation)
            });
            let (count, proper) = (HumanCount(pairs), percent(proper_pairs, pairs));
            log.note(format_args!("{count} pairs: {proper:.2}% proper pairs, insert size {insert_size}"));
        }
        let (seconds, rate) = (self.elapsed.as_secs_f64(), HumanCount(self.reads_per_second()));
        log.note(format_args!("done in {seconds:.1} s with -t {}: {rate} reads a second", self.threads));
        for (name, time) in self.stages() {
            log.detail(format_args!("stage {name}: {:.3} s", time.as_secs_f64()));
        }
        log.detail(format_args!(
            "serial CPU time of reading and writing: {:.3} s",
            self.times.serial_cpu.as_secs_f64()
        ));
        for (name, count, time) in self.statistics.rungs() {
            log.detail(format_args!("rung {name}: {} reads, {:.3} s", HumanCount(count), time.as_secs_f64()));
        }
        if reads >= ENOUGH_READS && mapped < LOW_MAPPED_PERCENT {
            log.warn(format_args!("only {mapped:.1}% of the reads map; is this the right reference?"));
        }
    }

    /// The figures that suit one row of a table, each with its key and title.
    fn row(&self) -> impl Iterator<Item = (&'static str, &'static str, Value)> {
        let (counts, size) = (self.counts, self.statistics.inserts());
        let if_marked = |value: Value| if self.marked_duplicates { value } else { Value::Null };
        let proper_percent = (counts.pairs > 0).then(|| percent(counts.proper_pairs, counts.pairs));
        [
            ("reads", "Reads", json!(counts.reads)),
            ("mapped", "Mapped", json!(counts.mapped)),
            ("mapped_percent", "% mapped", json!(percent(counts.mapped, counts.reads))),
            ("mapq_30", "MAPQ 30+", json!(counts.confident)),
            ("split", "Split reads", json!(counts.split)),
            ("duplicates", "Duplicates", if_marked(json!(counts.duplicates))),
            ("duplicates_percent", "% duplicates", if_marked(json!(percent(counts.duplicates, counts.reads)))),
            ("pairs", "Pairs", json!(counts.pairs)),
            ("proper_pairs", "Proper pairs", json!(counts.proper_pairs)),
            ("proper_pairs_percent", "% proper pairs", json!(proper_percent)),
            ("insert_size_mean", "Insert size", json!(size.map(|size| rounded(size.mean)))),
            ("insert_size_sd", "Insert SD", json!(size.map(|size| rounded(size.deviation)))),
            ("orientation", "Orientation", json!(size.map(|size| size.orientation))),
            ("seconds", "Seconds", json!(rounded(self.elapsed.as_secs_f64()))),
            ("reads_per_second", "Reads a second", json!(self.reads_per_second())),
        ]
        .into_iter()
    }

    /// The text of the statistics file at `path`.
    pub fn json(&self, path: &Path) -> String {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        format!(
            "{:#}\n",
            name.strip_suffix(MULTIQC_ENDING).map_or_else(|| self.plain(), |sample| self.for_multiqc(sample))
        )
    }

    fn plain(&self) -> Value {
        let seconds = |time: Duration| json!(rounded(time.as_secs_f64()));
        let rung = |(name, reads, time)| json!({ "name": name, "reads": reads, "seconds": seconds(time) });
        let more = [
            ("threads", json!(self.threads)),
            ("stage_seconds", self.stages().into_iter().map(|(name, time)| (name, seconds(time))).collect()),
            ("rungs", self.statistics.rungs().map(rung).collect()),
            ("version", json!(env!("CARGO_PKG_VERSION"))),
        ];
        self.row().map(|(key, _, value)| (key, value)).chain(more).collect()
    }

    /// MultiQC's "custom content": it joins the files with one `id` into one table.
    fn for_multiqc(&self, sample: &str) -> Value {
        let (mut headers, mut row) = (Map::new(), Map::new());
        for (key, title, value) in self.row().filter(|(_, _, value)| !value.is_null()) {
            let format = if value.is_f64() { "{:,.1f}" } else { "{:,.0f}" };
            headers.insert(key.to_owned(), json!({ "title": title, "format": format }));
            row.insert(key.to_owned(), value);
        }
        json!({
            "id": "astern",
            "section_name": "astern",
            "description": "Alignment of short reads by astern-align.",
            "plot_type": "table",
            "pconfig": { "id": "astern_table", "title": "astern: alignment" },
            "headers": headers,
            "data": { sample: row },
        })
    }
}
