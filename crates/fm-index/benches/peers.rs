//! Compares batched `count` and `locate` with the `genedex` and `bio` crates, by the CPU time of one thread.
//!
//! `cargo bench -p astern-fm-index --bench peers -- GENOME.fa` takes the A, C, G and T of a plain FASTA file of up to
//! 2 Gb; without a file it takes random bases. All indexes must give the same answers. A size is that of the saved
//! index, or for `bio` that of its arrays. `bio` has no batched queries.

use std::error::Error;

use astern_fm_index::{DnaConfig, FmIndex, PackedDna, Strands};
use bio::data_structures::bwt::{Occ, bwt, less};
use bio::data_structures::fmindex::{BackwardSearchResult, FMIndex, FMIndexable};
use bio::data_structures::suffix_array::{SuffixArray, suffix_array};
use rustix::time::{ClockId, clock_gettime};

const RANDOM_BASES: usize = 20_000_000;
const PATTERNS: usize = 200_000;
const PATTERN_LEN: usize = 32;
/// The best of this many runs counts.
const RUNS: usize = 3;
/// The sampling rate and table depth of each `genedex` index. The first is its default.
const SHAPES: [(usize, usize); 3] = [(4, 8), (16, 10), (32, 8)];
const BIO_SAMPLE_RATE: usize = 16;
const BIO_OCC_RATE: u32 = 128;

fn cpu_nanoseconds() -> i64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

struct Bench<'a> {
    text: &'a [u8],
    patterns: Vec<&'a [u8]>,
    /// The number of occurrences and the sum of their positions, from the first index.
    answers: Option<[u64; 2]>,
}

impl Bench<'_> {
    fn measure(&mut self, name: &str, bytes: usize, count: impl Fn(&[&[u8]]) -> u64, locate: impl Fn(&[&[u8]]) -> u64) {
        let best = |query: &dyn Fn(&[&[u8]]) -> u64| {
            let run = |_| {
                let start = cpu_nanoseconds();
                let answer = query(&self.patterns);
                (cpu_nanoseconds() - start, answer)
            };
            (0..RUNS).map(run).min().unwrap_or_default()
        };
        let [(counting, hits), (locating, sum)] = [best(&count), best(&locate)];
        assert_eq!([hits, sum], *self.answers.get_or_insert([hits, sum]), "{name} disagrees");
        let size = bytes as f64 / self.text.len() as f64;
        let [counting, locating] = [counting, locating].map(|time| time / PATTERNS as i64);
        println!("| {name} | {size:.3} | {counting} | {locating} |");
    }

    fn astern(&mut self, name: &str, config: &DnaConfig) -> Result<(), Box<dyn Error>> {
        let (index, mut file) = (FmIndex::from_dna(PackedDna::from_letters(self.text)?, config)?, Vec::new());
        index.save(&mut file)?;
        self.measure(
            &format!("astern, {name}: rate {}, table {}", config.sample_rate, config.table_depth),
            file.len(),
            |patterns| index.count_many(patterns).iter().sum(),
            |patterns| index.locate_many(patterns).iter().map(|(_, position)| position.0).sum(),
        );
        Ok(())
    }

    /// Its build needs OpenMP, which not every system's C compiler has.
    #[cfg(target_os = "linux")]
    fn genedex(&mut self, rate: usize, depth: usize) -> Result<(), Box<dyn Error>> {
        let config = genedex::FmIndexConfig::<i32>::new().suffix_array_sampling_rate(rate).lookup_table_depth(depth);
        let (index, mut file) = (config.construct_index([self.text], genedex::alphabet::ascii_dna()), Vec::new());
        index.save_to_writer(&mut file)?;
        self.measure(
            &format!("genedex: rate {rate}, table {depth}"),
            file.len(),
            |patterns| index.count_many(patterns.iter().copied()).sum::<usize>() as u64,
            |patterns| index.locate_many(patterns.iter().copied()).flatten().map(|hit| hit.position as u64).sum(),
        );
        Ok(())
    }

    fn bio(&mut self) {
        let (text, alphabet) = ([self.text, b"$"].concat(), bio::alphabets::Alphabet::new(b"ACGT"));
        let suffixes = suffix_array(&text);
        let transform = bwt(&text, &suffixes);
        let (less, occ) = (less(&transform, &alphabet), Occ::new(&transform, BIO_OCC_RATE, &alphabet));
        let samples = suffixes.sample(&text, &transform, &less, &occ, BIO_SAMPLE_RATE);
        let index = FMIndex::new(&transform, &less, &occ);
        let rows = |pattern: &&[u8]| match index.backward_search(pattern.iter()) {
            BackwardSearchResult::Complete(rows) => rows.lower..rows.upper,
            _ => 0..0,
        };
        let words = text.len() / BIO_SAMPLE_RATE + (alphabet.len() + 1) * text.len() / BIO_OCC_RATE as usize;
        self.measure(
            &format!("bio: rate {BIO_SAMPLE_RATE}"),
            transform.len() + size_of::<usize>() * words,
            |patterns| patterns.iter().map(|pattern| rows(pattern).len() as u64).sum(),
            |patterns| patterns.iter().flat_map(rows).filter_map(|row| samples.get(row)).sum::<usize>() as u64,
        );
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: Vec<u8> = match std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        Some(path) => (std::fs::read(&path).map_err(|cause| format!("{path}: {cause}"))?.split(|&byte| byte == b'\n'))
            .filter(|line| !line.starts_with(b">"))
            .flat_map(|line| line.iter().map(u8::to_ascii_uppercase).filter(|letter| b"ACGT".contains(letter)))
            .collect(),
        None => (0..RANDOM_BASES).map(|_| b"ACGT"[rng.usize(..4)]).collect(),
    };
    let last_start = text.len().checked_sub(PATTERN_LEN).ok_or("the genome is shorter than a pattern")?;
    // The patterns lie side by side, as reads do, so that fetching them costs no cache misses.
    let letters: Vec<u8> =
        (0..PATTERNS).flat_map(|_| &text[rng.usize(..=last_start)..][..PATTERN_LEN]).copied().collect();
    let mut bench = Bench { text: &text, patterns: letters.chunks(PATTERN_LEN).collect(), answers: None };

    println!("| Index | Bytes a base | count, ns a pattern | locate, ns a pattern |\n|---|---|---|---|");
    for (rate, depth) in SHAPES {
        let mut config = DnaConfig::new(Strands::Forward);
        (config.sample_rate, config.table_depth) = (rate as f64, depth as u32);
        bench.astern("forward", &config)?;
        #[cfg(target_os = "linux")]
        bench.genedex(rate, depth)?;
    }
    bench.astern("small", &DnaConfig::small())?;
    bench.bio();
    let [hits, _] = bench.answers.unwrap_or_default();
    println!("\n{} bases; {PATTERNS} patterns of {PATTERN_LEN} bases from them, with {hits} occurrences", text.len());
    Ok(())
}
