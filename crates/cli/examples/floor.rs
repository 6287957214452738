//! Measures the floor under any run: reading, checking, encoding and writing, with no mapping.
//!
//!     cargo run --release --example floor -- THREADS OUT.sam INDEX.astern READS1 [READS2]
//!
//! Each worker maps its first batch and writes those alignments for all its batches of that size, so the records are as
//! costly to write as real ones, and wrong. All reads must have one length.

use std::time::Instant;

use anyhow::{Result, anyhow, bail};
use astern::pipeline::Steps;
use astern_genome::{Genome, Loading};
use astern_mapper::{Aligner, Index};
use astern_reads::{LaneFiles, ReadOptions, Reads};
use astern_sam::{Format, Header, HeaderOptions, Output, OutputOptions};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [threads, out, index, first, second @ ..] = &arguments[..] else {
        bail!("usage: floor THREADS OUT.sam INDEX.astern READS1 [READS2]");
    };
    let (mut read_options, mut output_options) = (ReadOptions::default(), OutputOptions::default());
    read_options.threads = threads.parse()?;
    output_options.threads = read_options.threads;
    (output_options.path, output_options.format) = (out.into(), Format::of_path(out.as_ref()));
    let index = Index::new(Genome::open(index, Loading::Auto)?);
    let reads = Reads::open(&[LaneFiles::new(first.into(), second.first().map(Into::into))], &read_options)?;
    let header = HeaderOptions { program: "floor".to_owned(), command_line: arguments.join(" "), ..Default::default() };
    let header = Header::new(index.genome(), header).map_err(|cause| anyhow!(cause))?;

    let start = Instant::now();
    let outcome = astern::pipeline::align(
        reads,
        &header,
        Output::create(output_options)?,
        &Steps::none(index.genome()),
        || Aligner::new(&index),
        |mapper, templates, alignments| {
            if alignments.templates().len() != templates.len() {
                mapper.map_block(templates, alignments);
            }
        },
        |_| {},
    )?;
    outcome.files.commit()?;

    let (reads, times) = (outcome.counts.reads, outcome.times);
    eprintln!("{reads} reads in {:.3} s; nanoseconds a read:", start.elapsed().as_secs_f64());
    for (stage, time) in [
        ("reading", times.reading),
        ("checking", times.checking),
        ("encoding", times.encoding),
        ("writing", times.writing),
        ("serial CPU time, within reading and writing", times.serial_cpu[1] + times.serial_cpu[2]),
    ] {
        eprintln!("{:>6} {stage}", time.as_nanos() / u128::from(reads.max(1)));
    }
    Ok(())
}
