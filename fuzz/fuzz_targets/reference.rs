//! Any bytes as a reference: they are refused, or give contigs that the index builder accepts.
#![no_main]

use std::io::Cursor;

use astern_genome::{BuildOptions, GenomeBuilder};
use astern_reads::{ReferenceItem, ReferenceReader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(mut reader) = ReferenceReader::new("reference", Cursor::new(data.to_vec()), 1) else { return };
    let (mut builder, mut awaits_letters) = (GenomeBuilder::new(BuildOptions::default()), false);
    while let Ok(Some(item)) = reader.next_item() {
        match item {
            ReferenceItem::Letters(letters) => {
                assert!(!letters.is_empty() && letters.iter().all(u8::is_ascii_uppercase));
                builder.push_letters(letters).unwrap();
            }
            ReferenceItem::Contig(name) | ReferenceItem::EmptyContig(name) => {
                assert!(!awaits_letters);
                builder.start_contig(name.as_bytes()).unwrap();
            }
        }
        awaits_letters = matches!(item, ReferenceItem::Contig(_));
    }
});
