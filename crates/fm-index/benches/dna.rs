//! Rank, search, locate and building, on a random text whose index is far larger than the caches.
//!
//! `ASTERN_BENCH_BASES` sets its length, and `ASTERN_SIMD` caps the instructions.
#![allow(missing_docs, reason = "Criterion's macros define undocumented functions")]

use std::hint::black_box;

use astern_cpu::Level;
use astern_fm_index::internal::{DnaIndex, LocateScratch};
use astern_fm_index::{DnaConfig, PackedDna, Row, Rows, Strands};
use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;

const DEFAULT_BASES: u64 = 100_000_000;
const BUILD_BASES: u64 = 4_000_000;
/// Each iteration gets this many fresh queries, so that none is in the cache.
const QUERIES: usize = 4096;
/// The searches that take a step in turn.
const LANES: usize = 64;
const PATTERN_LEN: u32 = 32;

fn random_sequence(bases: u64) -> PackedDna {
    let (mut rng, mut sequence) = (Rng::with_seed(1), PackedDna::new());
    (0..bases.div_ceil(32)).for_each(|_| sequence.push_word(rng.u64(..), 32));
    sequence
}

/// Close to what astern chooses for a genome of this size.
fn config(bases: u64) -> DnaConfig {
    let mut config = DnaConfig::new(Strands::Both);
    (config.sample_rate, config.table_depth) = (8.0, (bases / 16).max(4).ilog(4).min(15));
    config
}

#[inline(always)]
fn rank_dependent(index: &DnaIndex, start: Row) -> Row {
    let mut row = start;
    for _ in 0..QUERIES {
        row = index.step_back(row).map_or(Row(0), |(_, previous)| previous);
    }
    row
}

#[inline(always)]
fn rank_prefetched(index: &DnaIndex, rows: &[Row]) -> u64 {
    let mut sum = 0;
    for (number, &row) in rows.iter().enumerate() {
        let ahead = rows[(number + LANES) % QUERIES];
        index.prefetch_rows(Rows { start: ahead, end: ahead });
        sum += index.extend_left(Rows { start: row, end: row }, number as u8).start.0;
    }
    sum
}

/// Counts the occurrences of patterns of one word each.
#[inline(always)]
fn search(index: &DnaIndex, patterns: &[u64]) -> u64 {
    let before_kmer = PATTERN_LEN - index.table_depth();
    let mut total = 0;
    for patterns in patterns.as_chunks::<LANES>().0 {
        let mut lanes = [Rows::default(); LANES];
        patterns.iter().for_each(|pattern| index.prefetch_kmer(pattern >> (2 * before_kmer)));
        for (rows, pattern) in lanes.iter_mut().zip(patterns) {
            *rows = index.kmer_rows(pattern >> (2 * before_kmer));
            index.prefetch_rows(*rows);
        }
        for place in (0..before_kmer).rev() {
            for (rows, pattern) in lanes.iter_mut().zip(patterns) {
                *rows = index.extend_left(*rows, (pattern >> (2 * place)) as u8);
                index.prefetch_rows(*rows);
            }
        }
        total += lanes.iter().map(|rows| rows.len()).sum::<u64>();
    }
    total
}

/// Times `$work`, compiled for this CPU, on a fresh `$input` each time.
macro_rules! measure {
    ($group:ident, $name:literal, $input:ident = $fresh:expr, $work:expr) => {
        $group.bench_function($name, |bencher| {
            bencher.iter_batched_ref(
                || $fresh,
                |$input| {
                    Level::current().run(
                        #[inline(always)]
                        || $work,
                    )
                },
                BatchSize::PerIteration,
            )
        });
    };
}

fn queries(criterion: &mut Criterion) {
    let bases = std::env::var("ASTERN_BENCH_BASES").map_or(DEFAULT_BASES, |bases| bases.parse().expect("a number"));
    let sequence = random_sequence(bases);
    let index = &DnaIndex::build(sequence.clone(), &config(bases)).expect("enough memory");
    let rows = || -> Vec<Row> { (0..QUERIES).map(|_| Row(fastrand::u64(..index.text_len()))).collect() };
    let word = |_| sequence.words()[fastrand::usize(..sequence.words().len())];
    let (mut positions, mut scratch) = (Vec::new(), LocateScratch::default());

    let mut group = criterion.benchmark_group("dna");
    group.throughput(Throughput::Elements(QUERIES as u64));
    measure!(group, "rank/dependent", rows = rows(), rank_dependent(index, rows[0]));
    measure!(group, "rank/prefetched", rows = rows(), rank_prefetched(index, rows));
    measure!(group, "search/32-mers", patterns = Vec::from_iter((0..QUERIES).map(word)), search(index, patterns));
    measure!(group, "locate/batched", rows = rows(), {
        index.locate_batch(rows, &mut positions, &mut scratch);
        black_box(&positions);
    });
    measure!(group, "locate/singly", rows = rows(), {
        for &row in rows.iter() {
            black_box(index.locate(row));
        }
    });
    group.finish();
}

fn building(criterion: &mut Criterion) {
    let sequence = random_sequence(BUILD_BASES);
    let mut group = criterion.benchmark_group("dna");
    group.throughput(Throughput::Elements(BUILD_BASES)).sample_size(10);
    group.bench_function("build", |bencher| bencher.iter(|| DnaIndex::build(sequence.clone(), &config(BUILD_BASES))));
    group.finish();
}

criterion_group!(benches, queries, building);
criterion_main!(benches);
