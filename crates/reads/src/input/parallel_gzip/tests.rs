use std::io::{Seek, Write};
use std::sync::Arc;

use flate2::{Compression, GzBuilder};

use super::*;
use crate::input::read_until_fault;

const SHORT_PART: u64 = 20_000;

fn reads(count: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut record = |number: usize| {
        let mut letters =
            |of: &str| (0..100).map(|_| rng.choice(of.as_bytes()).copied().unwrap() as char).collect::<String>();
        // Rare letters get codes that are too long for the table.
        let rare = char::from(b'!' + (number.trailing_zeros() % 20 * 4) as u8);
        format!(
            "@run:{number}{rare}\n{}\n+\n{}\n",
            letters("ACGT"),
            letters(["FFFFFFFFFFFFFFFF:,", "F", "AB"][number % 3])
        )
    };
    (0..count).flat_map(|number| record(number).into_bytes()).collect()
}

/// Ends a deflate block, and adds an empty stored one, after each `flushed` bytes, as pigz does.
fn member(content: &[u8], level: u32, flushed: usize) -> Vec<u8> {
    let builder = GzBuilder::new().filename("reads.fq").comment("a comment").extra([1, 2, 0, 0]);
    let mut encoder = builder.write(Vec::new(), Compression::new(level));
    for (number, part) in content.chunks(flushed).enumerate() {
        if number > 0 {
            encoder.flush().unwrap();
        }
        encoder.write_all(part).unwrap();
    }
    encoder.finish().unwrap()
}

fn by_libdeflate(content: &[u8]) -> Vec<u8> {
    let mut compressed = vec![0; 2 * content.len()];
    let length = libdeflater::Compressor::default().gzip_compress(content, &mut compressed).unwrap();
    compressed[..length].to_vec()
}

/// Files with dynamic blocks first, then those with fixed and stored ones.
fn layouts(content: &[u8]) -> [Vec<u8>; 7] {
    let members =
        |length| content.chunks(length).flat_map(|part| member(part, 6, length)).chain(member(b"", 6, 1)).collect();
    let whole = |level| member(content, level, usize::MAX);
    [whole(9), member(content, 4, 30_000), by_libdeflate(content), members(3000), members(100_000), whole(1), whole(0)]
}

fn file(compressed: &[u8]) -> PlainFile {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(compressed).unwrap();
    file.rewind().unwrap();
    PlainFile::new(file, Arc::default())
}

fn outcome(mut stream: Stream, room: usize) -> (Vec<u8>, Option<String>) {
    let mut content = vec![0; room];
    let (length, fault) = read_until_fault(&mut stream, &mut content);
    content.truncate(length);
    (content, fault.map(|fault| fault.to_string()))
}

#[test]
fn sound_files_need_no_serial_decoder_and_the_helpers_find_their_blocks() {
    let content = reads(6000);
    for (number, compressed) in layouts(&content).iter().enumerate() {
        for part_length in [999, SHORT_PART, PART_LENGTH] {
            let (mut reader, mut found) = (Reader::new(file(compressed), 3, part_length).unwrap(), Vec::new());
            reader.read_to_end(&mut found).unwrap();
            assert!(found == content, "layout {number} in parts of {part_length}");
            assert!(
                number >= 5 || part_length < SHORT_PART || reader.redone <= 1,
                "layout {number}: {}",
                reader.redone
            );
        }
    }
}

#[test]
fn cut_damaged_and_padded_files_end_as_with_one_thread() {
    let (mut rng, content, mut refused) = (fastrand::Rng::with_seed(2), reads(1500), 0);
    for whole in layouts(&content) {
        for case in 0..48 {
            let mut bytes = whole.clone();
            let at = [rng.usize(2..bytes.len()), rng.usize(2..12), bytes.len() - rng.usize(1..12)][case / 4 % 3];
            match case % 4 {
                0 => bytes.truncate(at),
                1 => bytes[at] ^= 1 << rng.usize(..8),
                2 => bytes.extend([0; 100].into_iter().chain((case % 8 == 2).then_some(1))),
                _ => bytes.extend(&whole[..if case % 8 == 3 { whole.len() } else { at }]),
            }
            let parallel = outcome(in_parts(&file(&bytes), 2, SHORT_PART).unwrap(), 4 * content.len());
            let serial = outcome(gzip::decoder(Box::new(file(&bytes))), 4 * content.len());
            assert_eq!(parallel.1, serial.1, "case {case}");
            // The serial decoder drops what it inflated in the call that met the fault.
            assert!(parallel.0.starts_with(&serial.0) || serial.0.starts_with(&parallel.0), "case {case}");
            assert!(parallel.1.is_some() || parallel.0 == serial.0, "case {case}");
            refused += usize::from(parallel.1.is_some());
        }
    }
    assert!(refused > 200, "{refused}");
}

#[test]
fn text_that_compresses_a_thousandfold_is_left_to_the_serial_decoder() {
    let content = vec![b'A'; 20 << 20];
    let compressed = member(&content, 6, 1 << 20);
    assert!(Reader::new(file(&compressed), 2, PART_LENGTH).unwrap().read_to_end(&mut Vec::new()).is_err());
    assert!(outcome(decoder(&file(&compressed), 64).unwrap(), content.len() + 1) == (content, None));
}
