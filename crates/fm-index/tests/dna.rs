//! The DNA index against a plain sorted list of suffixes.

use std::sync::Mutex;

use astern_cpu::Level;
use astern_fm_index::internal::{BiRows, BuildResources, DnaIndex, LocateScratch, Lockstep, Stretch, WordBuffer};
use astern_fm_index::{DnaConfig, Error, PackedDna, Row, Rows, Strands};
use fastrand::Rng;

struct Naive {
    text: Vec<u8>,
    suffixes: Vec<usize>,
}

impl Naive {
    fn new(sequence: &[u8], strands: Strands) -> Self {
        let mut text = sequence.to_vec();
        if strands == Strands::Both {
            text.extend(reverse_complement(sequence));
        }
        let mut suffixes: Vec<usize> = (0..=text.len()).collect();
        suffixes.sort_unstable_by_key(|&start| &text[start..]);
        Self { text, suffixes }
    }

    fn rows(&self, pattern: &[u8]) -> Rows {
        let start = self.suffixes.partition_point(|&start| &self.text[start..] < pattern);
        let len = self.suffixes[start..].partition_point(|&start| self.text[start..].starts_with(pattern));
        Rows { start: Row(start as u64), end: Row((start + len) as u64) }
    }

    #[track_caller]
    fn check(&self, found: BiRows, pattern: &[u8]) {
        assert_eq!(found.len, self.rows(pattern).len(), "{pattern:?}");
        if !found.is_empty() {
            assert_eq!(found.rows(), self.rows(pattern), "{pattern:?}");
            assert_eq!(found.reverse_complement().rows(), self.rows(&reverse_complement(pattern)), "{pattern:?}");
        }
    }
}

fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    bases.iter().rev().map(|base| 3 - base).collect()
}

fn config(strands: Strands, sample_rate: f64, table_depth: u32) -> DnaConfig {
    let mut config = DnaConfig::new(strands);
    (config.sample_rate, config.table_depth) = (sample_rate, table_depth);
    config
}

/// Texts that end at every place in a word and in a block, over one to four letters.
fn cases(strands: Strands) -> impl Iterator<Item = (Naive, DnaIndex)> {
    let mut rng = Rng::with_seed(2);
    (0..200).chain([383, 384, 385, 5000]).map(move |len| {
        let (first, letters) = (rng.u8(..4), rng.u8(1..=6).min(4));
        let sequence: Vec<u8> = (0..len).map(|_| (first + rng.u8(..letters)) % 4).collect();
        let config = config(strands, [1.0, 1.5, 2.0, 8.0, 500.0][rng.usize(..5)], rng.u32(1..=5));
        (Naive::new(&sequence, strands), DnaIndex::build(sequence.into_iter().collect(), &config).unwrap())
    })
}

fn all_cases() -> impl Iterator<Item = (Naive, DnaIndex)> {
    cases(Strands::Forward).chain(cases(Strands::Both))
}

#[test]
fn every_row_is_located_and_steps_back() {
    let mut positions = Vec::new();
    for (naive, index) in all_cases() {
        let rows: Vec<Row> = index.all_rows().iter().collect();
        for level in Level::supported() {
            index.locate_batch(&rows, &mut positions, &mut LocateScratch::new(level));
            assert!(positions.iter().map(|position| position.0 as usize).eq(naive.suffixes.iter().copied()));
        }
        for (&row, &start) in rows.iter().zip(&naive.suffixes) {
            assert_eq!(index.locate(row).0, start as u64);
            let stepped = index.step_back(row).map(|(base, row)| (base, naive.suffixes[row.0 as usize]));
            assert_eq!(stepped, start.checked_sub(1).map(|before| (naive.text[before], before)));
        }
    }
}

#[test]
fn every_kmer_has_its_rows() {
    for (naive, index) in all_cases() {
        let depth = index.table_depth();
        for kmer in 0..1u64 << (2 * depth) {
            let pattern: Vec<u8> = (0..depth).map(|place| (kmer >> (2 * place)) as u8 & 3).collect();
            let with_further_bases = kmer | u64::MAX << (2 * depth);
            assert_eq!(index.kmer_rows(with_further_bases), naive.rows(&pattern), "{pattern:?} in {:?}", naive.text);
            if index.strands() == Strands::Both {
                naive.check(index.bi_kmer_rows(with_further_bases), &pattern);
            }
        }
    }
}

#[test]
fn searches_in_lockstep_pause_with_their_rows_at_every_level() {
    let mut rng = Rng::with_seed(9);
    for ((naive, index), level) in all_cases().zip(Level::supported().collect::<Vec<_>>().into_iter().cycle()) {
        let (mut searches, mut open) = (Lockstep::default(), Vec::new());
        for _ in 0..rng.usize(1..=Lockstep::LANES) {
            let known = naive.text[..rng.usize(..=naive.text.len())].iter().rev().take(rng.usize(..40));
            let bases: Vec<u8> = known.copied().chain(std::iter::repeat_with(|| rng.u8(..4))).take(32).collect();
            let packed = bases.iter().rev().fold(0, |word, &base| word << 2 | u64::from(base));
            let stretch = Stretch { bases: packed, steps: rng.u32(1..=32), few: rng.u32(..3) };
            let after = |steps: u32| naive.rows(&Vec::from_iter(bases[..steps as usize].iter().rev().copied()));
            assert_eq!(index.first_steps(packed), after(index.table_depth()));
            let pause =
                (1..stretch.steps).find(|&steps| after(steps).len() <= stretch.few.into()).unwrap_or(stretch.steps);
            searches.push(index.all_rows(), stretch);
            open.push((pause, (after(pause - 1), after(pause), stretch.steps - pause)));
        }
        for round in 1..=32 {
            let paused = searches.advance(&index, level);
            assert_eq!(paused, open.iter().rev().fold(0, |bits, search| bits << 1 | u64::from(search.0 == round)));
            for lane in (0..open.len()).rev().filter(|lane| paused >> lane & 1 == 1) {
                let found = (searches.rows_before(lane), searches.rows(lane), searches.steps_left(lane));
                assert_eq!(found, open.swap_remove(lane).1);
                searches.swap_remove(lane);
            }
        }
    }
}

#[test]
fn backward_search_finds_the_rows() {
    let mut rng = Rng::with_seed(3);
    for (naive, index) in all_cases() {
        for end in [naive.text.len(), rng.usize(..=naive.text.len())] {
            let mut rows = index.all_rows();
            for start in (0..=end).rev().take(50) {
                for base in 0..4 {
                    let expected = naive.rows(&[&[base], &naive.text[start..end]].concat());
                    assert_eq!(index.extend_left(rows, base), expected);
                    assert_eq!(index.extend_left_all(rows)[usize::from(base)], expected);
                }
                rows = index.extend_left(rows, naive.text[..start].last().copied().unwrap_or(0));
            }
        }
    }
}

#[test]
fn bidirectional_search_is_exact_up_to_both_ends_of_the_text() {
    let mut rng = Rng::with_seed(4);
    for (naive, index) in cases(Strands::Both) {
        let len = naive.text.len();
        for origin in [0, len, len / 2, rng.usize(..=len)] {
            let (mut start, mut end, mut rows) = (origin, origin, index.bi_all_rows());
            for _ in 0..len.min(30) {
                let pattern = &naive.text[start..end];
                for (base, place) in (0..4).zip(0..) {
                    naive.check(index.bi_extend_left_all(rows)[place], &[&[base], pattern].concat());
                    naive.check(index.bi_extend_right_all(rows)[place], &[pattern, &[base]].concat());
                }
                if end == len || (start > 0 && rng.bool()) {
                    start -= 1;
                    rows = index.bi_extend_left(rows, naive.text[start]);
                } else {
                    rows = index.bi_extend_right(rows, naive.text[end]);
                    end += 1;
                }
                naive.check(rows, &naive.text[start..end]);
            }
        }
    }
}

/// Too long for a naive sort, so the order is checked by walking the whole text backwards from the last suffix.
#[test]
fn a_text_longer_than_a_superblock_is_walked_back_whole() {
    let mut rng = Rng::with_seed(5);
    let mut sequence = PackedDna::new();
    (0..400_000).for_each(|_| sequence.push_word(rng.u64(..), 32));
    let index = DnaIndex::build(sequence.clone(), &DnaConfig::new(Strands::Forward)).unwrap();
    let mut row = Row(0);
    for position in (0..sequence.len()).rev() {
        let base;
        (base, row) = index.step_back(row).unwrap();
        assert_eq!(Some(base), sequence.get(position));
        assert!(position % 1000 != 0 || index.locate(row).0 == position);
    }
    assert_eq!(index.step_back(row), None);
}

#[test]
fn copies_of_a_sequence_all_meet_samples_soon() {
    let mut rng = Rng::with_seed(6);
    let contig: Vec<u8> = (0..5000).map(|_| rng.u8(..4)).collect();
    for copies in [2, 4, 8] {
        let index = DnaIndex::build(contig.repeat(copies).into_iter().collect(), &config(Strands::Forward, 8.0, 3));
        let index = index.unwrap();
        // The rule of the format: see docs/index-format.md.
        let density = index.as_words()[3];
        let (mut row, mut since_sample, mut longest) = (Row(0), 0, 0);
        while let Some((_, previous)) = index.step_back(row) {
            row = previous;
            since_sample = if row.0.wrapping_mul(density) < density { 0 } else { since_sample + 1 };
            longest = longest.max(since_sample);
        }
        assert!(longest < 150, "a walk of {longest} steps among {copies} copies");
    }
}

#[test]
fn memory_and_threads_do_not_change_the_index() {
    let mut rng = Rng::with_seed(7);
    let unit: Vec<u8> = (0..40_000).map(|_| rng.u8(..4)).collect();
    let sequence: PackedDna = [unit.repeat(3), vec![0; 3000], unit[..7].repeat(900)].concat().into_iter().collect();
    let config = config(Strands::Both, 5.3, 7);
    let expected = DnaIndex::build(sequence.clone(), &config).unwrap();
    for threads in [1, 2, 7] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let least = config.least_build_memory(sequence.len()).unwrap();
            let shares = Mutex::new(Vec::new());
            let report = |share| shares.lock().unwrap().push(share);
            let build = |memory| {
                let mut resources = BuildResources::default();
                resources.memory = Some(memory);
                resources.progress = Some(&report);
                let mut words = vec![0; config.index_words(sequence.len())?];
                DnaIndex::build_into(sequence.clone(), &config, resources, |offset, part| {
                    words[offset..][..part.len()].copy_from_slice(part);
                    Ok(())
                })
                .map(|()| words)
            };
            assert!(matches!(build(least - 1), Err(Error::TooLittleMemory { needed, .. }) if needed == least));
            assert!(build(least).unwrap() == expected.as_words());
            let shares = shares.into_inner().unwrap();
            assert!(shares.is_sorted() && shares.last() == Some(&1.0));
        });
    }
}

#[test]
fn a_failing_sink_ends_the_build() {
    let sequence = (0..1000).map(|position| (position % 3) as u8).collect();
    let refuse = |_: usize, _: &[u64]| Err(std::io::Error::other("full"));
    let outcome = DnaIndex::build_into(sequence, &DnaConfig::new(Strands::Both), BuildResources::default(), refuse);
    assert_eq!(outcome.unwrap_err().to_string(), "full");
}

#[test]
fn impossible_settings_are_refused() {
    for (rate, depth) in [(0.5, 4), (f64::NAN, 4), (1e9, 4), (8.0, 0), (8.0, 16)] {
        assert!(matches!(config(Strands::Both, rate, depth).index_words(10), Err(Error::InvalidConfig(_))));
    }
    let too_long = DnaIndex::MAX_TEXT_LEN / 2 + 1;
    assert!(matches!(DnaConfig::new(Strands::Both).index_words(too_long), Err(Error::TextTooLong { .. })));
}

#[test]
fn damaged_words_give_answers_within_the_text() {
    let mut rng = Rng::with_seed(8);
    let sound = DnaIndex::build((0..150).map(|_| rng.u8(..4)).collect(), &config(Strands::Both, 6.0, 3)).unwrap();
    let (mut positions, mut opened) = (Vec::new(), 0);
    for _ in 0..300 {
        let mut words = WordBuffer::zeroed(sound.as_words().len()).unwrap();
        words.copy_from_slice(sound.as_words());
        for _ in 0..rng.u32(1..10) {
            let place = rng.usize(..words.len());
            words[place] = [0, u64::MAX, rng.u64(..), words[place] ^ 1 << rng.u32(..64)][rng.usize(..4)];
        }
        let Ok(index) = DnaIndex::from_words(words.freeze().unwrap()) else { continue };
        opened += 1;
        let mut rows = vec![Row(u64::MAX)];
        for kmer in 0..64 {
            let found = (0..5).fold(index.bi_kmer_rows(kmer), |found, _| {
                index.prefetch_bi_left(found);
                index.bi_extend_right(index.bi_extend_left(found, rng.u8(..)), rng.u8(..))
            });
            rows.extend([found.forward, found.reverse, index.kmer_rows(kmer).end]);
        }
        for level in Level::supported() {
            index.locate_batch(&rows, &mut positions, &mut LocateScratch::new(level));
            assert!(positions.iter().chain([&index.locate(rows[1])]).all(|position| position.0 <= index.text_len()));
        }
    }
    assert!(opened > 100);
}
