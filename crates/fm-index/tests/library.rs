//! The library's queries against a naive search and against `bio`.
#![cfg(feature = "bytes")]

use astern_fm_index::{
    Alphabet, Bytes, BytesConfig, Dna, DnaConfig, Error, FmIndex, PackedDna, RecordSet, Row, Strands, TextPosition,
    Tolerance, TreeShape, bwt, inverse_bwt,
};
use bio::alignment::distance::{hamming, levenshtein};
use bio::data_structures::fmindex::{BackwardSearchResult, FMIndex, FMIndexable};
use bio::data_structures::{bwt as bio_bwt, suffix_array::suffix_array};
use fastrand::Rng;

/// Random stretches and copies of earlier ones, which may overlap themselves.
fn repetitive(rng: &mut Rng, letters: &[u8], len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        let back = if rng.bool() { rng.usize(..=text.len()) } else { 0 };
        for _ in 0..rng.usize(1..20) {
            let rarely_late = rng.usize(..letters.len()).min(rng.usize(..letters.len()));
            text.push(if back == 0 { letters[rarely_late] } else { text[text.len() - back] });
        }
    }
    text.truncate(len);
    text
}

/// Pieces of the text with a few changes, among them symbols that it lacks.
fn patterns(rng: &mut Rng, text: &[u8], count: usize, longest: usize) -> Vec<Vec<u8>> {
    let pattern = |_| {
        let start = rng.usize(..=text.len());
        let mut pattern = text[start..text.len().min(start + rng.usize(..=longest))].to_vec();
        for _ in 0..rng.usize(..4).saturating_sub(1) {
            let (at, symbol) =
                (rng.usize(..=pattern.len()), text.get(rng.usize(..=text.len() * 5 / 4)).unwrap_or(&b'N'));
            pattern.splice(at..pattern.len().min(at + rng.usize(..2)), rng.bool().then_some(*symbol));
        }
        pattern
    };
    (0..count).map(pattern).collect()
}

fn occurrences(text: &[u8], pattern: &[u8]) -> Vec<TextPosition> {
    (0..=text.len()).filter(|&at| text[at..].starts_with(pattern)).map(|at| TextPosition(at as u64)).collect()
}

fn check_exact<A: Alphabet>(index: &FmIndex<A>, text: &[u8], rng: &mut Rng) {
    let patterns = patterns(rng, text, 100, 14);
    let (counts, located) = (index.count_many(&patterns), index.locate_many(&patterns));
    assert!(located.is_sorted_by_key(|found| found.0));
    for (number, pattern) in patterns.iter().enumerate() {
        let expected = occurrences(text, pattern);
        assert_eq!(index.locate(pattern), expected);
        assert_eq!([index.count(pattern), counts[number]], [expected.len() as u64; 2]);
        let mut batched: Vec<_> = located.iter().filter(|found| found.0 == number).map(|found| found.1).collect();
        batched.sort();
        assert_eq!(batched, expected);

        let stepped = pattern.iter().rfold(index.rows(b""), |rows, &symbol| index.extend_left(rows, symbol));
        assert!(stepped.iter().eq(index.rows(pattern).iter()));
        if let Some(mut cursor) = index.cursor() {
            let (mut left, mut right) = pattern.split_at(rng.usize(..=pattern.len()));
            while !(left.is_empty() && right.is_empty()) {
                cursor = match rng.bool() {
                    true => left.split_off_last().map_or(cursor, |&symbol| cursor.extend_left(symbol)),
                    false => right.split_off_first().map_or(cursor, |&symbol| cursor.extend_right(symbol)),
                };
            }
            assert!(cursor.rows().iter().eq(stepped.iter()));
        }
    }
}

fn check_text<A: Alphabet>(index: &FmIndex<A>, text: &[u8], rng: &mut Rng) {
    let len = text.len() as u64;
    assert_eq!((index.text_len(), index.extract(0..len).unwrap()), (len, text.to_vec()));
    assert_eq!((index.extract(0..len + 1), index.lf(Row(len + 1)), index.position(Row(len + 1))), (None, None, None));
    for _ in 0..30 {
        let end = rng.u64(..=len);
        let start = rng.u64(..=end);
        assert_eq!(index.extract(start..end).unwrap(), text[start as usize..end as usize]);
        let position = index.position(Row(end)).unwrap().0;
        let before = index.lf(Row(end)).map(|(symbol, row)| (symbol, index.position(row).unwrap().0));
        assert_eq!(before, position.checked_sub(1).map(|before| (text[before as usize], before)));
    }
}

fn check_approximate<A: Alphabet>(index: &FmIndex<A>, text: &[u8], errors: u8, rng: &mut Rng) {
    let patterns = patterns(rng, text, 4, 20);
    for (tolerance, slack) in [(Tolerance::Mismatches(errors), 0), (Tolerance::Edits(errors), usize::from(errors))] {
        let mut expected = Vec::new();
        for (number, pattern) in patterns.iter().enumerate() {
            for start in 0..=text.len() {
                let lens = pattern.len().saturating_sub(slack)..=(pattern.len() + slack).min(text.len() - start);
                let distance =
                    |piece| if slack == 0 { hamming(pattern, piece) as u8 } else { levenshtein(pattern, piece) as u8 };
                let best = lens.map(|len| (distance(&text[start..start + len]), len)).min();
                expected.extend(best.filter(|best| best.0 <= errors).map(|best| (number, start as u64, best)));
            }
        }
        let found = index.search_many(&patterns, tolerance).unwrap();
        let found: Vec<_> =
            found.iter().map(|found| (found.pattern, found.start.0, (found.errors, found.len))).collect();
        assert_eq!(found, expected, "{tolerance:?}");
    }
}

fn check_all<A: Alphabet>(index: &FmIndex<A>, text: &[u8], round: usize, rng: &mut Rng) {
    let mut file = Vec::new();
    index.save(&mut file).unwrap();
    for index in [index, &FmIndex::load(&file[..]).unwrap()] {
        check_exact(index, text, rng);
        check_text(index, text, rng);
        if text.len() < 1000 {
            check_approximate(index, text, (round % 7) as u8, rng);
        }
    }
}

fn text_len(round: usize, rng: &mut Rng) -> usize {
    match round {
        0..8 => round / 2,
        8..11 => 9000 + round,
        _ => [64 * rng.usize(1..5), rng.usize(..300)][rng.usize(..2)],
    }
}

#[test]
fn dna_equals_a_naive_search() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let len = text_len(round, &mut rng);
        let mut text = repetitive(&mut rng, &b"TAGC"[..4 - round % 5 % 4], len);
        let mut config = DnaConfig::new([Strands::Forward, Strands::Both][round % 2]);
        (config.sample_rate, config.table_depth) = ([1.0, 2.5, 4.0, 32.0][rng.usize(..4)], rng.u32(1..6));
        let index = FmIndex::from_dna(PackedDna::from_letters(&text.to_ascii_lowercase()).unwrap(), &config).unwrap();
        assert_eq!(index.cursor().is_some(), config.strands == Strands::Both);
        if config.strands == Strands::Both {
            text.extend(bio::alphabets::dna::revcomp(&text));
        }
        check_all(&index, &text, round, &mut rng);
    }
}

#[test]
fn bytes_equal_a_naive_search() {
    let mut rng = Rng::with_seed(2);
    let all: Vec<_> = (0..=u8::MAX).rev().collect();
    for round in 0..80 {
        let len = text_len(round, &mut rng);
        let text = repetitive(&mut rng, [b"\0", &b"$\0\xff"[..], b"etaoin shrd", &all, &all][round % 5], len);
        let mut config = BytesConfig::default();
        config.sample_rate = [1, 3, 4, 32][rng.usize(..4)];
        config.shape = [TreeShape::Balanced, TreeShape::Huffman][round / 2 % 2];
        config.bidirectional = round % 2 == 1;
        let index = FmIndex::from_bytes(&text, &config).unwrap();
        assert_eq!(index.cursor().is_some(), config.bidirectional);
        check_all(&index, &text, round, &mut rng);
        let (transform, sentinel) = bwt(&text).unwrap();
        assert_eq!(inverse_bwt(&transform, sentinel).unwrap(), text);
    }
}

#[test]
fn transforms_and_rows_equal_those_of_bio() {
    let mut rng = Rng::with_seed(3);
    let alphabet = bio::alphabets::Alphabet::new(b"ACGTN");
    for len in [1, 2, 50, 3000] {
        let text = repetitive(&mut rng, b"ACGT", len);
        let ended = [&text[..], b"$"].concat();
        let suffixes = suffix_array(&ended);
        let transform = bio_bwt::bwt(&ended, &suffixes);
        assert_eq!(bwt(&text).unwrap().0, transform);
        let (less, occ) = (bio_bwt::less(&transform, &alphabet), bio_bwt::Occ::new(&transform, 3, &alphabet));
        let theirs = FMIndex::new(&transform, &less, &occ);
        let dna = FmIndex::from_dna(PackedDna::from_letters(&text).unwrap(), &DnaConfig::small()).unwrap();
        let bytes = FmIndex::from_bytes(&text, &BytesConfig::default()).unwrap();
        for pattern in patterns(&mut rng, &text, 300, 12).iter().filter(|pattern| !pattern.is_empty()) {
            let rows = match theirs.backward_search(pattern.iter()) {
                BackwardSearchResult::Complete(rows) => rows.lower as u64..rows.upper as u64,
                _ => 0..0,
            };
            assert!([dna.rows(pattern), bytes.rows(pattern)].iter().all(|ours| ours.iter().eq(rows.clone().map(Row))));
        }
        for (row, &position) in (0..).zip(&suffixes) {
            assert_eq!([dna.position(Row(row)), bytes.position(Row(row))], [Some(TextPosition(position as u64)); 2]);
        }
    }
}

#[test]
fn records_equal_a_naive_search() {
    let mut rng = Rng::with_seed(4);
    for count in [0, 1, 2, 40, 300] {
        let records: Vec<_> = (0..count).map(|number| repetitive(&mut rng, b"a\0$\n", number * 7 % 23)).collect();
        let mut file = Vec::new();
        RecordSet::new(&records, &BytesConfig::default()).unwrap().save(&mut file).unwrap();
        let set = RecordSet::load(&file[..]).unwrap();
        assert_eq!((set.len(), set.get(count), set.get(usize::MAX)), (count, None, None));
        assert!((0..count).all(|number| set.get(number).unwrap() == records[number]));
        for pattern in patterns(&mut rng, &records.concat(), 100, 9) {
            let holds = |&number: &usize| !occurrences(&records[number], &pattern).is_empty();
            assert_eq!(set.containing(&pattern), (0..count).filter(holds).collect::<Vec<_>>());
        }
    }
}

#[test]
fn the_small_configurations_are_small() {
    let mut rng = Rng::with_seed(5);
    let bases = (0..400_000).map(|_| rng.u8(..4)).collect();
    assert!(FmIndex::from_dna(bases, &DnaConfig::small()).unwrap().size_in_bytes() <= 200_000);
    // The milestones, which this leaves out, take 38 bits for 512 bases at most.
    for bases in [3_100_000_000, 1 << 37] {
        assert!((8 * DnaConfig::small().index_words(bases).unwrap()) as f64 / bases as f64 + 38.0 / 8.0 / 512.0 <= 0.5);
    }

    let text: Vec<_> = (0..200_000).map(|at| if at % 20 == 0 { rng.u8(..) } else { rng.u8(..3) }).collect();
    let [balanced, huffman] = [TreeShape::Balanced, TreeShape::Huffman].map(|shape| {
        let mut config = BytesConfig::default();
        config.shape = shape;
        FmIndex::from_bytes(&text, &config).unwrap().size_in_bytes()
    });
    assert!(huffman < text.len() * 3 / 5 && balanced > text.len(), "{huffman} and {balanced} bytes");
}

#[test]
fn damaged_files_are_refused() {
    let mut file = Vec::new();
    FmIndex::from_bytes(b"mississippi", &BytesConfig::default()).unwrap().save(&mut file).unwrap();
    assert!(matches!(FmIndex::<Dna>::load(&file[..]), Err(Error::Malformed(cause)) if cause.contains("another kind")));
    for at in 0..file.len() {
        assert!(matches!(FmIndex::<Bytes>::load(&file[..at]), Err(Error::Malformed("the index is cut off"))));
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 7);
        assert!(FmIndex::<Bytes>::load(&damaged[..]).is_err(), "byte {at}");
    }
}

/// The files were written by the first release, and stay as they are.
#[test]
fn files_of_version_1_load() {
    let dna = FmIndex::<Dna>::load(&include_bytes!("saved/dna-1.fm")[..]).unwrap();
    check_all(&dna, b"GATTACAGGCGCCTGTAATC", 1, &mut Rng::with_seed(6));
    let bytes = FmIndex::<Bytes>::load(&include_bytes!("saved/bytes-1.fm")[..]).unwrap();
    check_all(&bytes, b"abracadabra, said the mississippi", 1, &mut Rng::with_seed(7));
    assert_eq!(RecordSet::load(&include_bytes!("saved/records-1.fm")[..]).unwrap().containing(b"ana"), [0, 2]);
}

#[test]
fn bad_arguments_are_refused() {
    assert_eq!(
        PackedDna::from_letters(b"ACnT").unwrap_err().to_string(),
        "'n' at offset 2 is not one of A, C, G and T"
    );
    let mut config = BytesConfig::default();
    let index = FmIndex::from_bytes(b"abc", &config).unwrap();
    assert!(index.search(b"a", Tolerance::Edits(Tolerance::MAX_ERRORS + 1)).is_err());
    config.sample_rate = 0;
    assert!(FmIndex::from_bytes(b"abc", &config).is_err());
    assert!(inverse_bwt(b"ab$", Row(2)).is_ok() && inverse_bwt(b"ba$", Row(2)).is_err());
    assert!(inverse_bwt(b"", Row(0)).is_err());
}
