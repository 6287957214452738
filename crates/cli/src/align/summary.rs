//! What a run did: in a few lines for the user, and as JSON.

use std::time::Duration;

use astern_mapper::Statistics;
use astern_report::{Depth, Distributions, Methylation};
use astern_sam::Counts;
use indicatif::HumanCount;
use nix::time::ClockId;
use serde_json::{Value, json};

use super::arguments::Arguments;
use super::log::Log;
use crate::pipeline::StageTimes;

/// With a lower share of at least this many reads mapped, the reference may be the wrong one.
const LOW_MAPPED_PERCENT: f64 = 50.0;
/// With a lower share of the mapped reads in proper pairs, the sizes of `-I` may be the wrong ones.
const LOW_PROPER_PERCENT: f64 = 50.0;
const ENOUGH_READS: u64 = 100;

pub struct Summary {
    pub counts: Counts,
    pub distributions: Distributions,
    pub adapter_reads: u64,
    /// Set if merging was asked for.
    pub merged_pairs: Option<u64>,
    pub marked_duplicates: bool,
    /// Its type, if the reads are converted.
    pub converted_library: Option<&'static str>,
    pub statistics: Statistics,
    pub times: StageTimes,
    pub threads: usize,
    pub elapsed: Duration,
}

fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

pub fn percent(part: u64, whole: u64) -> f64 {
    rounded(100.0 * part as f64 / whole.max(1) as f64)
}

impl Summary {
    fn reads_per_second(&self) -> u64 {
        (self.counts.reads as f64 / self.elapsed.as_secs_f64()) as u64
    }

    fn adapter_percent(&self) -> f64 {
        percent(self.adapter_reads, self.counts.reads + self.merged_pairs.unwrap_or(0))
    }

    fn on_target_percent(&self) -> Option<f64> {
        self.distributions.reads_on_target.map(|reads| percent(reads, self.counts.mapped))
    }

    fn stages(&self) -> [(&'static str, Duration); 7] {
        let StageTimes { reading, checking, trimming, mapping, encoding, writing, finishing, .. } = self.times;
        [
            ("reading", reading),
            ("checking", checking),
            ("trimming", trimming),
            ("mapping", mapping),
            ("encoding", encoding),
            ("writing", writing),
            ("finishing", finishing),
        ]
    }

    pub fn print(&self, arguments: &Arguments) {
        let log = &Log { verbosity: arguments.verbosity };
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
        if self.adapter_reads > 0 {
            let (count, share) = (HumanCount(self.adapter_reads), self.adapter_percent());
            log.note(format_args!("{count} reads ran into an adapter ({share:.2}%)"));
        }
        if let Some(merged) = self.merged_pairs {
            let (count, share) = (HumanCount(merged), percent(merged, merged + pairs));
            log.note(format_args!("{count} pairs were merged ({share:.2}%), and count as one read each"));
        }
        if let Some(share) = self.on_target_percent() {
            log.note(format_args!("{share:.2}% of the mapped reads are on target"));
        }
        if let Some(library) = self.converted_library {
            log.note(format_args!("the converted library is {library}"));
        }
        let (seconds, rate) = (self.elapsed.as_secs_f64(), HumanCount(self.reads_per_second()));
        log.note(format_args!("done in {seconds:.1} s with -t {}: {rate} reads a second", self.threads));
        for (name, time) in self.stages() {
            log.detail(format_args!("stage {name}: {:.3} s", time.as_secs_f64()));
        }
        self.print_serial_time(log);
        for (name, count, time) in self.statistics.rungs() {
            log.detail(format_args!("rung {name}: {} reads, {:.3} s", HumanCount(count), time.as_secs_f64()));
        }
        self.warn_of_doubts(arguments, log);
    }

    fn warn_of_doubts(&self, arguments: &Arguments, log: &Log) {
        let Counts { reads, mapped, pairs, proper_pairs, .. } = self.counts;
        let share = percent(mapped, reads);
        // Whoever keeps the unmapped reads is removing a host, and may expect few to map.
        if reads >= ENOUGH_READS && share < LOW_MAPPED_PERCENT && arguments.output.unmapped.is_empty() {
            log.warn(format_args!("only {share:.1}% of the reads map; is this the right reference?"));
        }
        let mapped_mates = mapped.saturating_sub(reads - 2 * pairs);
        if let Some(sizes) = arguments.mapping.insert_size.filter(|_| !arguments.mapping.skip_pairing)
            && mapped_mates >= ENOUGH_READS
            && percent(2 * proper_pairs, mapped_mates) < LOW_PROPER_PERCENT
        {
            log.warn(format_args!(
                "only {:.1}% of the pairs are proper, with -I giving a mean insert size of {}; leave it out to have the \
                 sizes estimated, or use astern-bowtie2 if Bowtie 2's -I was meant",
                percent(proper_pairs, pairs),
                sizes.mean
            ));
        }
    }

    fn print_serial_time(&self, log: &Log) {
        let all = ClockId::CLOCK_PROCESS_CPUTIME_ID.now().map(Duration::from).unwrap_or_default().as_secs_f64();
        let parts @ [starting, reading, writing, finishing] = self.times.serial_cpu.map(|time| time.as_secs_f64());
        let serial: f64 = parts.iter().sum();
        log.detail(format_args!(
            "serial CPU time: {serial:.3} s of {all:.3} s, {:.2}% (starting {starting:.3}, reading {reading:.3}, \
             writing {writing:.3}, finishing {finishing:.3})",
            100.0 * serial / all
        ));
    }

    /// The figures that suit one row of a table, each with its key and title.
    pub fn row(&self) -> impl Iterator<Item = (&'static str, &'static str, Value)> {
        let (counts, size) = (self.counts, self.statistics.inserts());
        let if_marked = |value: Value| if self.marked_duplicates { value } else { Value::Null };
        let proper_percent = (counts.pairs > 0).then(|| percent(counts.proper_pairs, counts.pairs));
        let depth = self.distributions.depth.as_ref();
        let covered =
            |least| json!(depth.map(|depth| percent(depth.bases_with_at_least(least), depth.bases_with_at_least(0))));
        let Methylation { methylated, all, .. } = self.distributions.methylation;
        let methylated = |context: usize| json!((all[context] > 0).then(|| percent(methylated[context], all[context])));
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
            ("adapter_percent", "% adapter", json!(self.adapter_percent())),
            ("merged_pairs", "Merged pairs", json!(self.merged_pairs)),
            ("on_target_percent", "% on target", json!(self.on_target_percent())),
            ("depth_mean", "Depth", json!(depth.map(Depth::mean))),
            ("depth_1_percent", "% at 1x", covered(1)),
            ("depth_10_percent", "% at 10x", covered(10)),
            ("depth_20_percent", "% at 20x", covered(20)),
            ("depth_30_percent", "% at 30x", covered(30)),
            ("meth_library", "Library type", json!(self.converted_library)),
            ("methylation_cpg_percent", "% mCpG", methylated(0)),
            ("methylation_chg_percent", "% mCHG", methylated(1)),
            ("methylation_chh_percent", "% mCHH", methylated(2)),
            ("seconds", "Seconds", json!(rounded(self.elapsed.as_secs_f64()))),
            ("reads_per_second", "Reads a second", json!(self.reads_per_second())),
        ]
        .into_iter()
    }

    /// All figures.
    pub fn json(&self) -> Value {
        let seconds = |time: Duration| json!(rounded(time.as_secs_f64()));
        let rung = |(name, reads, time)| json!({ "name": name, "reads": reads, "seconds": seconds(time) });
        let more = [
            ("threads", json!(self.threads)),
            ("stage_seconds", self.stages().into_iter().map(|(name, time)| (name, seconds(time))).collect()),
            ("rungs", self.statistics.rungs().map(rung).collect()),
            ("mapq", json!(self.distributions.mapq)),
            ("insert_sizes", json!(self.distributions.insert_sizes)),
            ("version", json!(env!("CARGO_PKG_VERSION"))),
        ];
        self.row().map(|(key, _, value)| (key, value)).chain(more).collect()
    }
}
