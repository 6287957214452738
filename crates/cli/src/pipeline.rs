//! From reads to finished files, around a mapper that the caller brings.

use std::time::{Duration, Instant};

use anyhow::Result;
use astern_genome::Genome;
use astern_reads::{Block, Reads};
use astern_record::{Alignments, Template};
use astern_report::{Distributions, Plan, Reports, Wanted};
use astern_sam::{Counts, Encoded, Encoder, Finished, Header, Output};
use astern_threads::ordered::{self, Done, Stages};
use astern_threads::thread_cpu_time;
use astern_trim::{Adapters, Settings};

pub use crate::preparation::TrimmingCounts;
use crate::preparation::{Input, Prepared, Preparer};

/// What is done before and after mapping.
pub struct Steps<'a> {
    /// What is taken out of the reads.
    pub trimming: Settings,
    /// What is counted.
    pub reports: Plan<'a>,
}

impl<'a> Steps<'a> {
    /// Nothing.
    pub fn none(genome: &'a Genome) -> Self {
        let trimming = Settings { adapters: Adapters::None, ..Settings::default() };
        Self { trimming, reports: Plan::new(genome, Wanted::default(), None) }
    }
}

/// How far a run has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What has been mapped so far.
    pub counts: Counts,
    /// The share of the input that has been read, from 0 to 1, unless the input is a stream.
    pub fraction: Option<f64>,
}

/// The time spent in each stage, summed over the threads. Waiting for input or output is part of it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StageTimes {
    /// Dealing out the records, and reading and cutting them where no other thread has. Serial.
    pub reading: Duration,
    /// Checking the records.
    pub checking: Duration,
    /// Trimming, merging, and counting the reads for the reports.
    pub trimming: Duration,
    /// Mapping.
    pub mapping: Duration,
    /// Encoding the output, and compressing it or else sorting and spilling it.
    pub encoding: Duration,
    /// Writing it, unless it is held. Serial.
    pub writing: Duration,
    /// Marking, merging and writing what was held, in wall time.
    pub finishing: Duration,
    /// The CPU time that only one thread at a time can spend: before the workers start, in `reading`, in `writing` and
    /// in `finishing`.
    pub serial_cpu: [Duration; 4],
}

/// What a run leaves.
#[non_exhaustive]
pub struct Outcome<M> {
    /// What was written.
    pub counts: Counts,
    /// Empty unless the steps ask for them.
    pub distributions: Distributions,
    /// Likewise.
    pub reports: Reports,
    /// What was taken out of the reads.
    pub trimmed: TrimmingCounts,
    /// Where the time went.
    pub times: StageTimes,
    /// The workers' mappers.
    pub mappers: Vec<M>,
    /// The output, which is yet to be committed.
    pub files: Finished,
}

struct Worker<'a, M> {
    block: Block,
    is_planned: bool,
    /// How many of its templates are done.
    done: usize,
    mapper: M,
    alignments: Alignments,
    preparer: Preparer<'a>,
    encoder: Encoder<'a>,
    times: StageTimes,
}

fn timed<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

/// Like [`timed`], and also adds up the CPU time of this thread.
fn timed_with_cpu<R>(total: &mut Duration, cpu_total: &mut Duration, work: impl FnOnce() -> R) -> R {
    let start = thread_cpu_time();
    let result = timed(total, work);
    *cpu_total += thread_cpu_time().saturating_sub(start);
    result
}

/// Maps all `reads` and writes them to `output`. Each worker gets one mapper from `new_mapper`, and calls `map` with it
/// for each of its blocks. `report` is called after each block.
///
/// To bound its memory, `map` may align only the first templates that it is given. Those are then written, and it is
/// called for the rest.
pub fn align<M: Send>(
    mut reads: Reads,
    header: &Header,
    mut output: Output,
    steps: &Steps,
    new_mapper: impl Fn() -> M + Sync,
    map: impl Fn(&mut M, &[Template], &mut Alignments) + Sync,
    mut report: impl FnMut(Progress) + Send,
) -> Result<Outcome<M>> {
    let (threads, mut times) = (output.threads(), StageTimes::default());
    let (stop, gauge) = (reads.stop_flag(), reads.gauge());
    output.expect_qualities(reads.lanes().iter().any(|lane| lane.has_qualities));
    let (encoders, mut sink) = astern_sam::start(output, header, &steps.reports)?;
    let new_worker = || Worker {
        block: Block::default(),
        is_planned: false,
        done: 0,
        mapper: new_mapper(),
        alignments: Alignments::in_parts(),
        preparer: Preparer::new(&steps.trimming, steps.reports.wants_reads()),
        encoder: encoders.encoder(),
        times: StageTimes::default(),
    };
    let (mut reading_cpu, mut writing_cpu) = (Duration::ZERO, Duration::ZERO);
    let stages = Stages {
        take: |worker: &mut Worker<M>| {
            (worker.is_planned, worker.done) = (false, 0);
            anyhow::Ok(timed_with_cpu(&mut times.reading, &mut reading_cpu, || reads.next_block(&mut worker.block))?)
        },
        work: |worker: &mut Worker<M>, encoded: &mut Encoded| {
            let Worker { block, is_planned, done, mapper, alignments, preparer, encoder, times } = worker;
            timed(&mut times.checking, || block.check())?;
            let input = Input::new(block, header);
            if !std::mem::replace(is_planned, true) {
                timed(&mut times.trimming, || preparer.plan(&input))?;
            }
            if !encoder.has_more() {
                let templates = timed(&mut times.trimming, || preparer.for_mapping(&input, *done));
                timed(&mut times.mapping, || map(mapper, &templates, alignments));
                timed(&mut times.trimming, || preparer.restore(&input, *done, alignments));
            }
            let Prepared { templates, origins, sequenced } = timed(&mut times.trimming, || preparer.for_records(input));
            let templates_before = block.templates_before + *done as u64;
            let mapped = astern_sam::Block {
                templates: &templates[*done..],
                sequenced: &sequenced.as_ref().unwrap_or(&templates)[*done..],
                origins: &origins[*done..],
                templates_before,
            };
            timed(&mut times.encoding, || encoder.encode(mapped, alignments, encoded))?;
            assert!(alignments.templates().len() > 0, "the mapper did nothing");
            *done += if encoder.has_more() { 0 } else { alignments.finished_templates() };
            Ok(if *done < block.len() { Done::Part } else { Done::All })
        },
        hand_on: |encoded: &mut Encoded| {
            timed_with_cpu(&mut times.writing, &mut writing_cpu, || sink.accept(encoded))?;
            report(Progress { counts: sink.counts(), fraction: gauge() });
            Ok(())
        },
    };
    let (mut mappers, mut trimmed, starting_cpu) = (Vec::new(), TrimmingCounts::default(), thread_cpu_time());
    for worker in ordered::run(threads, &stop, new_worker, stages)? {
        times.checking += worker.times.checking;
        times.trimming += worker.times.trimming;
        times.mapping += worker.times.mapping;
        times.encoding += worker.times.encoding;
        trimmed.merge(&worker.preparer.counts);
        mappers.push(worker.mapper);
    }
    let (written, files) = timed(&mut times.finishing, || sink.finish())?;
    times.serial_cpu = [starting_cpu, reading_cpu, writing_cpu, written.serial_cpu];
    let astern_sam::Report { counts, distributions, reports, .. } = written;
    Ok(Outcome { counts, distributions, reports, trimmed, times, mappers, files })
}
