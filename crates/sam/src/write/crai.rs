//! The index of a sorted CRAM file (CRAM specification, section 12): a line for each contig of each slice.

use std::io::{self, Write};
use std::ops::Range;

use astern_record::bam::BamRecord;
use astern_record::cram::HeaderReader;

pub(super) struct Entry {
    /// `None` for records without a place.
    contig: Option<u32>,
    covered: Range<u64>,
    /// Where the container starts among those that were encoded together, and the slice after the container's header.
    container: usize,
    slice: Range<u32>,
}

/// Lists `containers`, which hold `records` in one slice each.
pub(super) fn push_entries<'a>(
    containers: &[u8],
    mut records: impl Iterator<Item = BamRecord<'a>>,
    entries: &mut Vec<Entry>,
) -> io::Result<()> {
    let mut rest = containers;
    while !rest.is_empty() {
        let container = containers.len() - rest.len();
        let mut reader = HeaderReader { from: &mut rest, bytes: Vec::new() };
        let (header, _checksum) = (reader.container()?, reader.word()?);
        rest = &rest[header.length as usize..];
        for record in records.by_ref().take(header.records as usize) {
            let (contig, start) = record.locus().map(|locus| (locus.contig, u64::from(locus.position) + 1)).unzip();
            let covered = start.map_or(0..0, |start| start..start + u64::from(record.reference_length().max(1)));
            match entries.last_mut().filter(|last| (last.container, last.contig) == (container, contig)) {
                Some(last) => last.covered.end = last.covered.end.max(covered.end),
                None => {
                    let slice = header.first_slice.unwrap_or(0)..header.length;
                    entries.push(Entry { contig, covered, container, slice });
                }
            }
        }
    }
    Ok(())
}

impl Entry {
    /// Appends its line, given the bytes of the file before the containers that it was listed with.
    pub fn append(&self, written: u64, text: &mut Vec<u8>) -> io::Result<()> {
        let Self { covered, slice, .. } = self;
        let (contig, container) = (self.contig.map_or(-1, i64::from), written + self.container as u64);
        let (span, size) = (covered.end - covered.start, slice.len());
        writeln!(text, "{contig}\t{}\t{span}\t{container}\t{}\t{size}", covered.start, slice.start)
    }
}
