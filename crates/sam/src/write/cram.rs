//! Writes CRAM. The serial stage only bundles pieces of BAM records, and appends the containers that helpers make of them.

use std::{io, mem};

use astern_genome::Genome;
use astern_htslib::{Cram, CramEncoder, CramOptions};
use astern_record::bam;
use astern_threads::Relay;

use super::checksums::with_checksums;
use super::crai;
use super::packer::Piece;
use crate::error::Error;
use crate::files::OutputFile;
use crate::options::OutputOptions;

/// A bundle is full with so many records or bytes. Its last piece brings it to about the size of htslib's containers.
const FULL_RECORDS: usize = 9_000;
const FULL_BYTES: usize = 8 << 20;
/// A usual bundle is one container.
const CONTAINER_RECORDS: usize = 2 * FULL_RECORDS;

#[derive(Default)]
struct Bundle {
    pieces: Vec<Vec<u8>>,
    records: usize,
    records_before: u64,
    containers: Vec<u8>,
    entries: Vec<crai::Entry>,
}

impl Bundle {
    fn encode(&mut self, encoder: &mut CramEncoder, is_indexed: bool) -> io::Result<()> {
        let pieces = mem::take(&mut self.pieces);
        let records = || pieces.iter().flat_map(|piece| bam::records(piece));
        encoder.encode(self.records_before, records(), &mut self.containers)?;
        if is_indexed { crai::push_entries(&self.containers, records(), &mut self.entries) } else { Ok(()) }
    }
}

pub(super) struct CramWriter<'a> {
    relay: Relay<Bundle>,
    cram: Cram<'a>,
    open: Bundle,
    written: u64,
    index: Vec<u8>,
}

impl<'a> CramWriter<'a> {
    pub fn new(header: String, genome: &'a Genome, options: &OutputOptions, is_indexed: bool) -> io::Result<Self> {
        // We hold T where the FASTA file has U, so no reader could find our reference.
        let (uses_reference, encoders) = (!genome.has_uracil(), options.threads.max(1));
        let header = if uses_reference { with_checksums(&header, genome, options.threads)? } else { header };
        let version = options.cram_version;
        let options = CramOptions { version, uses_reference, container_records: CONTAINER_RECORDS, encoders };
        let mut cram = Cram::new(&header, genome, &options)?;
        let worker = |mut encoder| move |bundle: &mut Bundle| bundle.encode(&mut encoder, is_indexed);
        let (relay, written) =
            (Relay::of_workers("cram", cram.encoders.drain(..).map(worker))?, cram.start.len() as u64);
        Ok(Self { relay, cram, open: Bundle::default(), written, index: Vec::new() })
    }

    /// What the file must begin with.
    pub fn start(&self) -> &[u8] {
        &self.cram.start
    }

    pub fn write(&mut self, piece: &mut Piece, file: &mut OutputFile) -> Result<(), Error> {
        if piece.records == 0 {
            return Ok(());
        }
        self.open.records += piece.records;
        self.open.pieces.push(mem::take(&mut piece.bytes));
        if self.open.records >= FULL_RECORDS || self.open.pieces.iter().map(Vec::len).sum::<usize>() >= FULL_BYTES {
            if !self.relay.has_room() {
                self.append_oldest(file)?;
            }
            let records_before = self.open.records_before + self.open.records as u64;
            self.relay.send(mem::replace(&mut self.open, Bundle { records_before, ..Bundle::default() }));
        }
        Ok(())
    }

    /// Waits for the oldest bundle and writes it. Returns whether there was one.
    fn append_oldest(&mut self, file: &mut OutputFile) -> Result<bool, Error> {
        let fault = |cause| Error::new(&file.name, cause);
        let Some(mut bundle) = self.relay.receive().map_err(fault)? else { return Ok(false) };
        bundle.entries.iter().try_for_each(|entry| entry.append(self.written, &mut self.index)).map_err(fault)?;
        self.written += bundle.containers.len() as u64;
        file.hand_over(&mut bundle.containers).map(|()| true)
    }

    /// Writes all records. Returns the text of the index, and the end-of-file marker.
    pub fn finish(mut self, file: &mut OutputFile) -> Result<(Vec<u8>, Vec<u8>), Error> {
        if self.open.records > 0 {
            self.relay.send(mem::take(&mut self.open));
        }
        while self.append_oldest(file)? {}
        Ok((self.index, self.cram.end))
    }
}
