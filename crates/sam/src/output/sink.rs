//! Takes encoded batches in input order, and writes them at once or, sorted and marked, at the end.

use std::sync::atomic::AtomicBool;

use astern_cpu::ordered::{self, Done, Stages};
use astern_record::flag;

use super::duplicates::{Duplicates, SIGNATURE_WORDS};
use super::encoder::{Encoded, Encoder, RECORD_KEY_WORDS};
use super::encoding::{Bam, Encoding, Sam};
use super::template::Style;
use super::writer::{Finished, Packer, Packing, Piece, Writer};
use super::{Counts, Format, Header, Output, OutputOptions, bgzf};
use crate::error::Error;
use crate::sort::Sorter;

/// Sorted records go to the workers in pieces just short of a whole number of blocks.
const PIECE_LENGTH: usize = 8 * bgzf::BLOCK_CONTENT - 2048;
/// Signatures get one part in this many of the memory for sorting.
const SIGNATURE_SHARE: usize = 8;

/// Makes the encoder of each worker.
pub struct Encoders<'a> {
    options: OutputOptions,
    header: &'a Header<'a>,
    packing: Packing,
    unmapped_packing: Option<Packing>,
}

impl Encoders<'_> {
    /// An encoder for one worker.
    pub fn encoder(&self) -> Encoder<'_> {
        let style = Style {
            contigs: self.header.genome.contigs(),
            soft_clips_only: self.options.soft_clips_only,
            split_as_secondary: self.options.split_as_secondary,
        };
        let (packer, unmapped_packer) = (self.packing.packer(), self.unmapped_packing.map(Packing::packer));
        Encoder { options: &self.options, style, packer, unmapped_packer }
    }
}

/// The serial half of the output.
pub struct Sink {
    options: OutputOptions,
    writer: Writer,
    unmapped: Option<Writer>,
    held: Option<Sorter<RECORD_KEY_WORDS>>,
    signatures: Option<Sorter<SIGNATURE_WORDS>>,
    /// What has been taken so far.
    pub counts: Counts,
}

/// Writes the header, and returns the parallel and the serial half of the output.
pub fn start<'a>(output: Output, header: &'a Header<'a>) -> Result<(Encoders<'a>, Sink), Error> {
    let Output { options, file, unmapped, temporary_folder: folder } = output;
    let signature_memory = if options.mark_duplicates { options.sort_memory / SIGNATURE_SHARE } else { 0 };
    let record_memory = options.sort_memory - signature_memory;
    let held = options.holds_records().then(|| Sorter::new(record_memory, &folder, options.threads)).transpose()?;
    let signatures =
        options.mark_duplicates.then(|| Sorter::new(signature_memory, &folder, options.threads)).transpose()?;
    let writer = Writer::for_alignments(file, header, &options, &folder)?;
    let is_compressed = options.unmapped.as_deref().map(Format::of_path) == Some(Format::SamGz);
    let unmapped = unmapped.map(|file| Writer::for_text(file, is_compressed.then_some(options.compression_level)));
    let encoders = Encoders {
        options: options.clone(),
        header,
        packing: writer.packing,
        unmapped_packing: unmapped.as_ref().map(|writer| writer.packing),
    };
    Ok((encoders, Sink { options, writer, unmapped, held, signatures, counts: Counts::default() }))
}

impl Sink {
    /// Takes the next batch.
    pub fn accept(&mut self, encoded: &Encoded) -> Result<(), Error> {
        self.counts.add(encoded.counts);
        if let Some(writer) = &mut self.unmapped {
            writer.write(&encoded.unmapped)?;
        }
        if let Some(sorter) = &mut self.signatures {
            sorter.add(&encoded.signatures)?;
        }
        match &mut self.held {
            Some(sorter) => sorter.add(&encoded.held),
            None => self.writer.write(&encoded.piece),
        }
    }

    /// Writes all that was held back.
    pub fn finish(mut self) -> Result<(Counts, Finished), Error> {
        let duplicates = self.signatures.take().map(|sorter| Duplicates::find(sorter.finish()?)).transpose()?;
        match (self.held.take(), duplicates.unwrap_or_default()) {
            (Some(held), duplicates) if self.options.format.is_binary() => self.write_held::<Bam>(held, &duplicates)?,
            (Some(held), duplicates) => self.write_held::<Sam>(held, &duplicates)?,
            (None, _) => {}
        }
        // The main output's end marker comes last, when nothing else can fail.
        let mut finished = self.unmapped.map(Writer::finish).transpose()?.unwrap_or_default();
        finished.append(self.writer.finish()?);
        Ok((self.counts, finished))
    }

    fn write_held<E: Encoding>(
        &mut self,
        held: Sorter<RECORD_KEY_WORDS>,
        duplicates: &Duplicates,
    ) -> Result<(), Error> {
        let (mut records, packing) = (held.finish()?, self.writer.packing);
        let mut mark = |flag: u16| {
            let is_mapped_primary = flag & (flag::UNMAPPED | flag::SECONDARY | flag::SUPPLEMENTARY) == 0;
            self.counts.duplicates += u64::from(is_mapped_primary);
            if is_mapped_primary { flag | flag::DUPLICATE } else { flag }
        };
        let stages = Stages {
            take: |(_, out): &mut (Packer, Vec<u8>)| {
                out.clear();
                while out.len() < PIECE_LENGTH
                    && records.next(|[_, template], record| match duplicates.contains(template) {
                        true => E::append_with_flag(out, record, &mut mark),
                        false => out.extend_from_slice(record),
                    })?
                {}
                Ok(!out.is_empty())
            },
            work: |(packer, out): &mut (Packer, Vec<u8>), piece: &mut Piece| {
                std::mem::swap(out, &mut piece.records);
                packer.pack(piece);
                Ok(Done::All)
            },
            hand_on: |piece: &mut Piece| self.writer.write(piece),
        };
        ordered::run(self.options.threads, &AtomicBool::new(false), || (packing.packer(), Vec::new()), stages).map(drop)
    }
}
