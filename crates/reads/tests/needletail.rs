//! Our FASTQ and FASTA parsers against `needletail`, on the layouts that both take.

use std::io::Write;

use astern_reads::{Block, LaneFiles, ReadOptions, Reads, ReferenceItem, ReferenceReader};
use fastrand::Rng;

/// Title, bases and qualities.
type Record = [Vec<u8>; 3];

fn letters(rng: &mut Rng, from: &[u8], length: usize) -> String {
    (0..length).map(|_| char::from(from[rng.usize(..from.len())])).collect()
}

/// Titles and qualities are rich in the marks that begin lines.
fn text(rng: &mut Rng, is_fastq: bool, count: usize) -> String {
    let (line_end, width) = (["\n", "\r\n"][rng.usize(..2)], rng.usize(1..200));
    let mut lines = Vec::new();
    for number in 0..count {
        let (length, comment_length) = (rng.usize(usize::from(!is_fastq)..300), rng.usize(..20));
        let comment = [String::new(), format!(" {}x", letters(rng, b"@+> \tab:", comment_length))];
        let title = format!("r{number}{}{}", letters(rng, b"ab:+_", 4), comment[rng.usize(..2)]);
        let alphabet = [&b"ACGT"[..], b"ACGTNacgtn"][rng.usize(..2)];
        let bases = letters(rng, alphabet, length.max(usize::from(number + 1 == count)));
        if is_fastq {
            let qualities = letters(rng, b"@+>!#5I~", bases.len());
            lines.extend([format!("@{title}"), bases, format!("+{}", ["", &title][rng.usize(..2)]), qualities]);
        } else {
            lines.push(format!(">{title}"));
            lines.extend(bases.as_bytes().chunks(width).map(|line| String::from_utf8_lossy(line).into_owned()));
        }
    }
    lines.join(line_end) + ["", line_end][rng.usize(..2)]
}

fn theirs(text: &str) -> Option<Vec<Record>> {
    let (mut reader, mut records) = (needletail::parse_fastx_reader(text.as_bytes()).ok()?, Vec::new());
    while let Some(record) = reader.next() {
        let record = record.ok()?;
        records.push([record.id().to_vec(), record.seq().to_ascii_uppercase(), record.qual().unwrap_or(&[]).to_vec()]);
    }
    Some(records)
}

fn ours(text: &str, rng: &mut Rng) -> Option<Vec<Record>> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let (mut options, mut block, mut records) = (ReadOptions::default(), Block::default(), Vec::new());
    (options.threads, options.block_size) = (rng.usize(1..3), rng.usize(1..500));
    let mut reads = Reads::open(&[LaneFiles::new(file.path().to_owned(), None)], &options).ok()?;
    while reads.next_block(&mut block).ok()? {
        block.check().ok()?;
        for (index, template) in block.templates().enumerate() {
            records.push([block.extras(index)[0].title, template.first.bases, template.first.qualities].map(Vec::from));
        }
    }
    Some(records)
}

#[test]
fn reads_are_those_of_needletail() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..200 {
        // Some files are longer than a block.
        let count = if case % 25 == 0 { 6000 } else { rng.usize(1..60) };
        let text = text(rng, case % 2 == 0, count);
        let expected = theirs(&text).unwrap();
        assert_eq!(expected.len(), count, "case {case}");
        assert!(ours(&text, rng) == Some(expected), "case {case}");
    }
}

#[test]
fn fastq_that_is_cut_off_is_refused_as_by_needletail() {
    let (rng, mut refusals) = (&mut Rng::with_seed(2), 0);
    for case in 0..500 {
        let mut text = text(rng, true, 3).replace('\r', "");
        text.truncate(rng.usize(2..text.len()));
        // A read without bases may end at its `+` line here, while needletail wants the empty line after it.
        if !text.contains("\n\n+") {
            let expected = theirs(&text);
            refusals += usize::from(expected.is_none());
            assert_eq!(ours(&text, rng), expected, "case {case}: {text:?}");
        }
    }
    assert!((400..500).contains(&refusals), "{refusals}");
}

#[test]
fn contigs_are_those_of_needletail() {
    let rng = &mut Rng::with_seed(3);
    for case in 0..100 {
        let count = if case % 25 == 0 { 4000 } else { rng.usize(1..30) };
        let text = text(rng, false, count);
        let named = |[title, bases, _]: Record| (title.split(|&byte| byte == b' ').next().unwrap().to_vec(), bases);
        let expected: Vec<_> = theirs(&text).unwrap().into_iter().map(named).collect();
        let mut reader = ReferenceReader::new("reference", std::io::Cursor::new(text), 1).unwrap();
        let mut contigs = Vec::new();
        while let Some(item) = reader.next_item().unwrap() {
            match item {
                ReferenceItem::Contig(name) | ReferenceItem::EmptyContig(name) => {
                    contigs.push((name.into(), Vec::new()))
                }
                ReferenceItem::Letters(letters) => contigs.last_mut().unwrap().1.extend_from_slice(letters),
            }
        }
        assert!(contigs == expected, "case {case}");
    }
}
