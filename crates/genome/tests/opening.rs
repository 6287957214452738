//! Finding index files, and refusing those that cannot be used.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use astern_genome::{Genome, Loading, OpenFault, Source, find};
use fastrand::Rng;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-data/format-v1").join(name)
}

fn open(bytes: &[u8], loading: Loading) -> Result<Genome, OpenFault> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Genome::open(&file, loading).map_err(|error| error.fault)
}

#[test]
fn every_version_still_opens_and_finds_its_reads() {
    let fasta = fs::read_to_string(fixture("ref.fa")).unwrap();
    let reads = fs::read_to_string(fixture("reads.fq")).unwrap();
    for name in ["default.astern", "compact.astern", "../format-v2/default.astern", "../format-v2/compact.astern"] {
        let genome = Genome::open(fixture(name), Loading::Auto).unwrap();
        genome.self_test().unwrap();
        let (index, mut letters) = (genome.index(), Vec::new());
        assert_eq!(genome.contigs().len(), 4);
        for (contig, record) in genome.contigs().iter().zip(fasta.split('>').skip(1)) {
            let (name, lines) = record.split_once('\n').unwrap();
            genome.letters(contig.start()..contig.start() + u64::from(contig.len()), &mut letters);
            assert_eq!((contig.name(), contig.is_circular()), (name, name == "chrM"));
            assert_eq!(letters, lines.replace('\n', "").to_uppercase().as_bytes());
        }
        for [title, read, _, _] in reads.lines().collect::<Vec<_>>().as_chunks().0 {
            let bases = read.chars().rev().map(|letter| "ACGT".find(letter).unwrap() as u8);
            let rows = bases.fold(index.all_rows(), |rows, base| index.extend_left(rows, base));
            let place_of = |row| {
                let at = index.locate(row).0;
                let (at, strand) = if at < genome.len() { (at, '+') } else { (index.text_len() - at - 100, '-') };
                let contig = &genome.contigs()[genome.contig_at(at) as usize];
                format!("@{}:{}:{strand}", contig.name(), (at - contig.start()) % u64::from(contig.len()) + 1)
            };
            assert!(!rows.is_empty() && rows.iter().all(|row| place_of(row) == *title), "{title}");
        }
    }
}

#[test]
fn any_cut_or_changed_bit_is_noticed() {
    let (sound, mut rng) = (fs::read(fixture("compact.astern")).unwrap(), Rng::with_seed(1));
    for loading in [Loading::Read, Loading::Map] {
        for place in (0..300).chain((300..sound.len()).step_by(61)).chain(sound.len() - 8..sound.len()) {
            assert!(matches!(open(&sound[..place], loading), Err(OpenFault::Truncated { .. })), "cut at {place}");
            let mut changed = sound.clone();
            changed[place] ^= 1 << rng.u32(..8);
            match (place, open(&changed, loading).err()) {
                (0..8, Some(OpenFault::NotAnIndex)) | (8..16, Some(OpenFault::Newer { .. })) => {}
                (8.., Some(OpenFault::Damaged(_))) => {}
                (_, fault) => panic!("a change at {place} gives {fault:?}"),
            }
        }
        assert!(matches!(open(&[&sound[..], b"\n"].concat(), loading), Err(OpenFault::Damaged(_))));
    }
}

/// Puts the checksums of a file of one chunk right, as if its writer had been at fault.
fn seal(words: &mut [u64]) {
    let crc = |words: &[u64]| u64::from(crc32fast::hash(bytemuck::cast_slice(words)));
    words[15] = crc(&words[..15]);
    words[words.len() - 1] = crc(&words[..words.len() - 1]);
}

#[test]
fn wrong_contents_under_right_checksums_cause_no_panic() {
    let bytes = fs::read(fixture("compact.astern")).unwrap();
    let sound: Vec<u64> = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect();
    let index_start = sound.len() - 1 - sound[6] as usize;
    let (mut rng, mut refused, mut failed_self_test) = (Rng::with_seed(2), 0, 0);
    for place in (0..56).chain(index_start..index_start + 16) {
        for value in [0, u64::MAX, 1 << 31, sound[place] + 1, sound[place] ^ 1 << rng.u32(..64)] {
            let mut words = sound.clone();
            words[place] = value;
            seal(&mut words);
            let Ok(genome) = open(bytemuck::cast_slice(&words), Loading::Read) else {
                refused += 1;
                continue;
            };
            genome.letters(0..u64::MAX, &mut Vec::new());
            assert_eq!(genome.contigs()[genome.contig_at(genome.len() - 1) as usize].end_with_overhang(), genome.len());
            if place >= index_start && value == u64::MAX {
                failed_self_test += usize::from(genome.self_test().is_err());
            }
        }
    }
    assert!(refused > 100 && failed_self_test >= 8, "{refused} refused, {failed_self_test} failed");
}

#[test]
fn a_prefix_is_resolved() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let index = |name: &str, newer: Option<&str>| Source::Index { path: path(name), newer_fasta: newer.map(path) };
    fs::write(path("ref.fa"), ">a\nACGT\n").unwrap();
    fs::write(path("ref.fa.bwt"), "bwa's").unwrap();
    assert_eq!(find(&path("ref.fa")).unwrap(), Source::Fasta(path("ref.fa")));
    for name in ["ref.fa.astern", "prefix.astern", "renamed.idx"] {
        fs::copy(fixture("compact.astern"), path(name)).unwrap();
    }
    assert_eq!(find(&path("ref.fa")).unwrap(), index("ref.fa.astern", None));
    assert_eq!(find(&path("prefix")).unwrap(), index("prefix.astern", None));
    assert_eq!(find(&path("renamed.idx")).unwrap(), index("renamed.idx", None));

    let later = SystemTime::now() + Duration::from_secs(60);
    File::options().write(true).open(path("ref.fa")).unwrap().set_modified(later).unwrap();
    for name in ["ref.fa", "ref.fa.astern"] {
        assert_eq!(find(&path(name)).unwrap(), index("ref.fa.astern", Some("ref.fa")));
    }
}

#[test]
fn indexes_of_other_aligners_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let fault = |name: &str| find(&folder.path().join(name)).unwrap_err().fault;
    for (prefix, file, expected) in [("a", "a.bwt", "bwa"), ("b", "b.1.bt2", "Bowtie 2"), ("c", "c.1.ebwt", "Bowtie")] {
        assert!(matches!(fault(prefix), OpenFault::NotFound));
        fs::write(folder.path().join(file), [1, 0, 0, 0]).unwrap();
        for given in [prefix, file] {
            assert!(matches!(fault(given), OpenFault::Foreign { tool } if tool == expected), "{given}");
        }
    }
}
