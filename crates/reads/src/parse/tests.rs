//! The parallel cutter against the serial one.

use std::io::{Seek, Write};
use std::sync::Arc;

use fastrand::Rng;

use super::chunk::Chunk;
use super::cutter::Cutter;
use super::slabs::{Slabs, WORKERS_PER_THREAD};
use super::span::Span;
use crate::input::PlainFile;

fn plain_file(text: &[u8]) -> PlainFile {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(text).unwrap();
    file.rewind().unwrap();
    PlainFile::new(file, Arc::default())
}

/// The fields of all records, and the error that ends them. The last record of a chunk goes into the next one.
fn cut(text: &[u8], slab_length: Option<usize>) -> (Vec<[Vec<u8>; 3]>, Option<String>) {
    let file = plain_file(text);
    let slabs = slab_length.map(|length| Slabs::new(file.clone(), 3 * WORKERS_PER_THREAD, length).unwrap());
    let mut cutter = Cutter::of_text("reads".to_owned(), Box::new(file), slabs);
    let (mut chunk, mut records) = (Chunk::default(), Vec::new());
    loop {
        if let Err(error) = cutter.cut(&mut chunk, 7) {
            return (records, Some(error.to_string()));
        }
        chunk.gather();
        let keep = chunk.len().min(6);
        cutter.hand_back(&mut chunk, keep);
        if keep == 0 {
            return (records, None);
        }
        let fields =
            |span: &Span| [&span.title, &span.bases, &span.qualities].map(|at| chunk.text[at.clone()].to_vec());
        records.extend(chunk.spans.iter().map(fields));
    }
}

/// Qualities are made of the two marks that begin a record's other lines.
fn record(rng: &mut Rng, layout: usize) -> String {
    let (length, name) = (rng.usize(0..30), rng.u32(..));
    let mut letters =
        |from: &str| (0..length).map(|_| rng.choice(from.chars().collect::<Vec<_>>()).unwrap()).collect::<String>();
    let (bases, qualities) = (letters("ACGT"), letters("@+"));
    let wrapped = |text: &str| [&text[..length / 2], &text[length / 2..]].join("\n");
    match layout {
        0 => format!("@{name}\n{bases}\n+\n{qualities}\n"),
        1 => format!("@{name}\n{bases}\n+{name}\n{qualities}\n"),
        2 => format!("@{name}\r\n{bases}\r\n+\r\n{qualities}\r\n"),
        3 => format!("@{name}\n{bases}\n+\n{qualities}\n\n \n"),
        4 => format!("@{name}\n{}\n+\n{}\n", wrapped(&bases), wrapped(&qualities)),
        _ => format!("@{name}\n{bases}\n+\n{qualities}I\n"),
    }
}

#[test]
fn slabs_give_the_records_and_errors_of_the_serial_cutter() {
    let (rng, mut errors) = (&mut Rng::with_seed(1), 0);
    for case in 0..300 {
        let (usual, odd) = (case % 5, rng.usize(0..6));
        let mut text = String::new();
        for _ in 0..100 {
            let layout = if rng.usize(0..100) == 0 { odd } else { usual };
            text += &record(rng, layout);
        }
        text.truncate(text.len() - [0, 0, 1, 9][case % 4]);
        let expected = cut(text.as_bytes(), None);
        errors += usize::from(expected.1.is_some());
        assert_eq!(cut(text.as_bytes(), Some(rng.usize(1..600))), expected, "case {case}");
    }
    assert!((30..200).contains(&errors), "{errors}");
}

#[test]
fn usual_layouts_leave_nothing_to_the_serial_cutter() {
    let rng = &mut Rng::with_seed(2);
    for layout in 0..3 {
        let records = std::iter::repeat_with(|| record(rng, layout)).filter(|record| record.contains(['A', 'C']));
        let text: String = records.take(1000).collect();
        let mut slabs = Slabs::new(plain_file(text.as_bytes()), 2, 300).unwrap();
        assert!(slabs.claim(1000, &mut Vec::new()).unwrap(), "layout {layout}");
    }
}
