//! From reads to finished files, around a mapper that the caller brings.

use std::time::{Duration, Instant};

use anyhow::Result;
use astern_reads::{Block, Reads};
use astern_record::{Alignments, Template};
use astern_sam::{Counts, Distributions, Encoded, Encoder, Finished, Header, Origin, Output};
use astern_threads::ordered::{self, Done, Stages};
use astern_threads::thread_cpu_time;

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
    /// Empty unless the output was asked for them.
    pub distributions: Distributions,
    /// Where the time went.
    pub times: StageTimes,
    /// The workers' mappers.
    pub mappers: Vec<M>,
    /// The output, which is yet to be committed.
    pub files: Finished,
}

struct Worker<M, E> {
    block: Block,
    /// How many of its templates are done.
    done: usize,
    mapper: M,
    alignments: Alignments,
    encoder: E,
    times: StageTimes,
}

fn origin<'a>(block: &'a Block, index: usize, header: &'a Header) -> Origin<'a> {
    let extras = block.extras(index);
    Origin { extras, read_group: header.read_group_of(block.lane, extras[0].tags) }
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
    new_mapper: impl Fn() -> M + Sync,
    map: impl Fn(&mut M, &[Template], &mut Alignments) + Sync,
    mut report: impl FnMut(Progress) + Send,
) -> Result<Outcome<M>> {
    let (threads, mut times) = (output.threads(), StageTimes::default());
    let (stop, gauge) = (reads.stop_flag(), reads.gauge());
    output.expect_qualities(reads.lanes().iter().any(|lane| lane.has_qualities));
    let (encoders, mut sink) = astern_sam::start(output, header)?;
    let new_worker = || Worker {
        block: Block::default(),
        done: 0,
        mapper: new_mapper(),
        alignments: Alignments::in_parts(),
        encoder: encoders.encoder(),
        times: StageTimes::default(),
    };
    let (mut reading_cpu, mut writing_cpu) = (Duration::ZERO, Duration::ZERO);
    let stages = Stages {
        take: |worker: &mut Worker<M, _>| {
            worker.done = 0;
            anyhow::Ok(timed_with_cpu(&mut times.reading, &mut reading_cpu, || reads.next_block(&mut worker.block))?)
        },
        work: |worker: &mut Worker<M, Encoder>, encoded: &mut Encoded| {
            let Worker { block, done, mapper, alignments, encoder, times } = worker;
            timed(&mut times.checking, || block.check())?;
            let origins: Vec<_> = (*done..block.len()).map(|index| origin(block, index, header)).collect();
            let grouped = |(template, origin): (_, &Origin)| Template {
                read_group: origin.read_group.map_or(0, |group| group.number),
                ..template
            };
            let templates: Vec<_> = block.templates().skip(*done).zip(&origins).map(grouped).collect();
            if !encoder.has_more() {
                timed(&mut times.mapping, || map(mapper, &templates, alignments));
            }
            let templates_before = block.templates_before + *done as u64;
            let mapped = astern_sam::Block { templates: &templates, origins: &origins, templates_before };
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
    let (mut mappers, starting_cpu) = (Vec::new(), thread_cpu_time());
    for worker in ordered::run(threads, &stop, new_worker, stages)? {
        times.checking += worker.times.checking;
        times.mapping += worker.times.mapping;
        times.encoding += worker.times.encoding;
        mappers.push(worker.mapper);
    }
    let (written, files) = timed(&mut times.finishing, || sink.finish())?;
    times.serial_cpu = [starting_cpu, reading_cpu, writing_cpu, written.serial_cpu];
    Ok(Outcome { counts: written.counts, distributions: written.distributions, times, mappers, files })
}
