//! An index file with some bytes changed: it is refused, or its contigs can be read.
//!
//! Checksums would stop nearly every change, so they are made right again to reach the checks behind them.
#![no_main]

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use astern_genome::{BuildOptions, Genome, GenomeBuilder, Loading};
use tempfile::TempDir;

const HEADER_LENGTH: usize = 128;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
static WHOLE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut options = BuildOptions::default();
    options.circular = vec!["ring".to_owned()];
    let mut builder = GenomeBuilder::new(options);
    for (name, letters) in [("chr1", "ACGTTGCANNNNGGATCRYACCAGTAGGCATTACAGGA"), ("ring", "TTGACNAGCATTTAGC")] {
        builder.start_contig(name.as_bytes()).unwrap();
        builder.push_letters(letters.as_bytes()).unwrap();
    }
    builder.write(&path(), &|_| {}).unwrap();
    fs::read(path()).unwrap()
});

fn path() -> PathBuf {
    FOLDER.path().join("ref.astern")
}

/// Puts the checksum of all that comes before into the last word.
fn seal(bytes: &mut [u8]) {
    let (content, checksum) = bytes.split_last_chunk_mut().unwrap();
    *checksum = u64::from(crc32fast::hash(content)).to_le_bytes();
}

fn open(bytes: &[u8]) -> Option<Genome> {
    fs::remove_file(path()).unwrap();
    fs::write(path(), bytes).unwrap();
    // Reading would clear a huge page for every input.
    Genome::open(path(), Loading::Map).ok()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut bytes, (changes, rest)) = (WHOLE.clone(), data.as_chunks());
    for &[low, high, value] in changes {
        bytes[usize::from(u16::from_le_bytes([low, high])) % WHOLE.len()] = value;
    }
    if let &[low, high] = rest {
        bytes.truncate(u16::from_le_bytes([low, high]).into());
        assert_eq!(open(&bytes).is_some(), bytes == *WHOLE);
        return;
    }
    seal(&mut bytes[..HEADER_LENGTH]);
    seal(&mut bytes);
    let Some(genome) = open(&bytes) else { return assert!(bytes != *WHOLE) };
    let mut letters = Vec::new();
    for (number, contig) in genome.contigs().iter().enumerate() {
        genome.letters(contig.start()..contig.start() + u64::from(contig.len()), &mut letters);
        assert!(letters.len() == contig.len() as usize && letters.iter().all(u8::is_ascii_uppercase));
        assert_eq!(genome.contig_at(contig.start()) as usize, number);
    }
});
