//! The public interface, on input that a caller may get wrong.

use crate::tests::random::{Rng, reverse_complement};
use crate::{Aligner, Error, Index, Options, Read};

#[test]
fn any_bytes_and_options_give_mappings_within_the_contig_or_an_error() {
    let mut rng = Rng::new(1);
    let contig = rng.bases(3000);
    let index = Index::from_sequences([("a", &contig)]).unwrap();
    let mut mapped = 0;
    for _ in 0..150 {
        let mut byte = || [0, 1, 2, 7, 255][rng.below(5)];
        let options = Options::default().scores(byte(), byte()).gap_penalties(byte(), byte());
        let size = [f64::NAN, -1.0, 1.0, 300.0, 300.0, 1e6][rng.below(6)];
        let options = options.clip_penalty([0, 5, u16::MAX][rng.below(3)]).insert_size(size, size / 4.0);
        let options = options.min_score([i32::MIN, 0, 30, i32::MAX][rng.below(4)]);
        let Ok(mut aligner) = Aligner::with_options(&index, &options) else { continue };
        for len in [0, 1, 17, 150, 2500] {
            let mut bases = contig[..len].to_vec();
            let noise: Vec<u8> = (0..len).map(|_| rng.below(256) as u8).collect();
            bases
                .iter_mut()
                .zip(&noise)
                .filter(|(_, noise)| **noise % 16 == 0)
                .for_each(|(base, &noise)| *base = noise);
            let mate = reverse_complement(&contig[200..200 + len]);
            let pair = aligner.map_pair(Read::new(&bases).with_qualities(&noise), &mate).unwrap();
            assert!(pair.first.iter().chain(&pair.second).all(|found| found.start < found.end && found.end <= 3000));
            mapped += pair.first.len();
        }
    }
    assert!(mapped > 30, "{mapped}");
}

#[test]
fn errors_say_what_is_at_fault() {
    let index = Index::from_sequences([("a", "GATTACA")]).unwrap();
    let long = vec![b'A'; Read::MAX_LENGTH + 1];
    let error = Aligner::new(&index).map_batch([&b"ACGT"[..], &long]).unwrap_err();
    assert!(matches!(error, Error::ReadTooLong { index: 1, length: 10_001 }));
    for sequences in [&[][..], &[("a", "AC-GT")], &[("a", "ACGT"), ("a", "ACGT")], &[("", "ACGT")]] {
        assert!(matches!(Index::from_sequences(sequences.iter().copied()), Err(Error::Sequences { .. })));
    }
}

#[test]
fn an_index_can_be_shared_and_an_aligner_sent() {
    fn shared(_: &(impl Send + Sync)) {}
    let index = Index::from_sequences([("a", "GATTACA")]).unwrap();
    shared(&index);
    let mut aligner = Aligner::new(&index);
    assert_eq!(std::thread::scope(|threads| threads.spawn(move || aligner.map("").unwrap()).join().unwrap()), []);
}

#[test]
fn an_explanation_tells_why_a_tie_has_no_quality_and_changes_no_mapping() {
    let mut rng = Rng::new(2);
    let repeat = rng.bases(200);
    let index =
        Index::from_sequences(["a", "b"].map(|name| (name, [rng.bases(500), repeat.clone()].concat()))).unwrap();
    let reads = [Read::new(&repeat[..100]).with_name(b"other"), Read::new(&repeat[50..150]).with_name(b"why\n")];
    let options = Options { explain: Some(b"why\n".to_vec()), ..Options::default() };
    let mut aligner = Aligner::with_options(&index, &options).unwrap();
    assert_eq!(aligner.map_batch(reads).unwrap(), Aligner::new(&index).map_batch(reads).unwrap());
    let text = aligner.take_explanation();
    for part in
        ["explaining why\\n\n", "a:551+ 100M score 100", "b:551+ 100M score 100", "seen rivals 0", "settled", "MAPQ 0"]
    {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert!(!text.contains(":501") && aligner.take_explanation().is_empty(), "{text}");
}
