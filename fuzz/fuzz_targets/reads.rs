//! Any bytes as reads, all the way to the output: they are refused, or give well-formed SAM with every read in it.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use astern::pipeline::Steps;
use astern_genome::{BuildOptions, GenomeBuilder};
use astern_mapper::{Aligner, Index};
use astern_reads::{ReadOptions, Reads};
use astern_sam::{Header, HeaderOptions, LaneHeader, Output, OutputOptions};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut builder = GenomeBuilder::new(BuildOptions::default());
    builder.start_contig(b"chr1").unwrap();
    for line in include_str!("../../test-data/ref.fa").lines().skip(1).take(100) {
        builder.push_letters(line.as_bytes()).unwrap();
    }
    Index::new(builder.build().unwrap())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((count, sam)) = align(data) {
        check(count, &sam);
    }
});

/// The number of reads, and the output.
fn align(data: &[u8]) -> Option<(u64, String)> {
    let mut read_options = ReadOptions::default();
    (read_options.interleaved, read_options.keep_comments, read_options.block_size) = (data.len() & 1 == 0, true, 2);
    let reads = Reads::from_stream("reads", Cursor::new(data.to_vec()), &read_options).ok()?;
    let lanes = vec![LaneHeader::new("reads".to_owned(), None, &reads.lanes()[0].header).ok()?];
    let header = Header::new(INDEX.genome(), HeaderOptions { lanes, ..HeaderOptions::default() }).ok()?;
    let (path, mut output) = (FOLDER.path().join("out.sam"), OutputOptions::default());
    output.path = path.clone();
    let steps = Steps { trimming: Default::default(), ..Steps::none(INDEX.genome()) };
    let new_mapper = || Aligner::new(&INDEX);
    let outcome = astern::pipeline::align(
        reads,
        &header,
        Output::create(output).unwrap(),
        &steps,
        new_mapper,
        Aligner::map_block,
        |_| {},
    )
    .ok()?;
    outcome.files.commit().unwrap();
    let sam = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
    std::fs::remove_file(path).unwrap();
    Some((outcome.counts.reads, sam))
}

fn check(count: u64, sam: &str) {
    let mut primaries = 0;
    for line in sam.lines().skip_while(|line| line.starts_with('@')) {
        let fields: Vec<_> = line.split('\t').collect();
        assert!(
            fields[1..11].iter().all(|field| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_graphic()))
        );
        assert!((1..=254).contains(&fields[0].chars().count()) && !fields[0].starts_with('@'));
        assert!(fields[9] == "*" || fields[9].bytes().all(|base| b"ACGTN".contains(&base)));
        assert!(fields[10] == "*" || fields[10].len() == fields[9].len());
        assert!(fields[11..].iter().all(|tag| matches!(tag.as_bytes(), [_, _, b':', _, b':', ..])));
        primaries += u64::from(fields[1].parse::<u16>().unwrap() & 0x900 == 0);
    }
    assert_eq!(primaries, count);
}
