//! Builds the index of the gathered contigs, into memory or into a file.

use std::io;
use std::path::Path;

use astern_files::PendingFile;
use astern_fm_index::internal::{BuildResources, DnaIndex, WordBuffer, Words};
use astern_fm_index::{DnaConfig, Error as IndexError};

use crate::builder::{BuildOptions, GenomeBuilder};
use crate::chunk_writer::ChunkWriter;
use crate::error::BuildError;
use crate::format::{self, encode_contig, encode_run};
use crate::genome::Genome;
use crate::header::{Header, Reads};
use crate::{converted, sizing};

/// Records are encoded this many at a time.
const RECORDS_PER_WRITE: usize = 1 << 14;

/// What is decided, or built, before the FM-indexes are.
struct Plan {
    header: Header,
    /// Of the usual FM-index, and of the converted one.
    shapes: (DnaConfig, Option<DnaConfig>),
    /// The section of what is known, and the index of the pieces that ends it.
    known: Vec<u64>,
    pieces: Option<Words>,
}

fn in_memory(cause: io::Error) -> BuildError {
    BuildError::Index(cause.into())
}

/// Finds out, before any work is done, whether [`GenomeBuilder::write`] can create `path`.
pub fn check_writable(path: &Path) -> Result<(), BuildError> {
    PendingFile::create(path).map(drop).map_err(|cause| BuildError::Write { path: path.into(), cause })
}

impl GenomeBuilder {
    /// Builds the index in memory.
    pub fn build(self) -> Result<Genome, BuildError> {
        let (header, words) = self.build_words()?;
        format::decode(&header, &words, Reads::Any).map_err(|fault| in_memory(io::Error::other(fault)))
    }

    /// The words of the index file, up to its checksums.
    fn build_words(mut self) -> Result<(Header, Words), BuildError> {
        let plan = self.plan()?;
        let header = plan.header;
        let mut words = WordBuffer::zeroed(header.sections().checksums.start).map_err(in_memory)?;
        self.emit(plan, &|_| (), |offset, part| {
            words[offset..offset + part.len()].copy_from_slice(part);
            Ok(())
        })
        .map_err(BuildError::Index)?;
        Ok((header, words.freeze().map_err(in_memory)?))
    }

    /// Builds the index into a file, which appears at `path` only once it is whole. `progress` is called now and then
    /// with the share of the work that is done, from 0 to 1.
    pub fn write(mut self, path: &Path, progress: &(dyn Fn(f64) + Sync)) -> Result<(), BuildError> {
        let plan = self.plan()?;
        let header = plan.header;
        let failed = |cause| BuildError::Write { path: path.into(), cause };
        let pending = PendingFile::create(path).map_err(failed)?;
        pending.allocate(header.file_bytes()).map_err(failed)?;
        let mut writer = ChunkWriter::new(pending.file(), header.sections().checksums);
        let mut write_error = None;
        let built = self.emit(plan, progress, |offset, part| {
            writer.put(offset, part).map_err(|error| write_error.insert(error).kind().into())
        });
        built.map_err(|error| write_error.map_or(BuildError::Index(error), failed))?;
        writer.finish().and_then(|()| pending.commit()).map_err(failed)
    }

    fn plan(&mut self) -> Result<Plan, BuildError> {
        self.end_genome()?;
        let mut header = Header {
            reference_len: self.reference.len(),
            contigs: self.contigs.len() as u64,
            name_bytes: self.contigs.iter().map(|contig| contig.name.len() as u64).sum(),
            runs: self.runs.len() as u64,
            index_words: 0,
            converted_words: 0,
            known_words: 0,
            has_uracil: self.has_uracil,
        };
        let bases = self.contigs.iter().map(|contig| u64::from(contig.len)).sum();
        let shapes = sizing::fit(&mut header, bases, &self.options).map_err(BuildError::Index)?;
        // What is known comes on top of the budget, so that the reference's index is the same with and without it.
        let (known, pieces) = self.build_known()?;
        header.known_words = (known.len() + pieces.as_ref().map_or(0, |words| words.len())) as u64;
        Ok(Plan { header, shapes, known, pieces })
    }

    fn build_known(&mut self) -> Result<(Vec<u64>, Option<Words>), BuildError> {
        if self.known.is_empty() {
            return Ok((Vec::new(), None));
        }
        let circles = self.contigs.iter().filter(|contig| contig.is_circular());
        let circles: Vec<_> = circles.map(|contig| [contig.start, contig.len.into(), contig.overhang.into()]).collect();
        let mut known = std::mem::take(&mut self.known).finish(&self.reference, &circles);
        let mut builder = Self::new(BuildOptions {
            compact: self.options.compact,
            memory: self.options.memory,
            ..Default::default()
        });
        builder.set_known(std::mem::take(&mut known.of_pieces));
        for piece in known.pieces() {
            builder.start_piece()?;
            builder.push_letters(piece)?;
        }
        let pieces = known.pieces().next().map(|_| builder.build_words()).transpose()?.map(|built| built.1);
        Ok((known.encode(pieces.as_ref().map_or(0, |words| words.len())), pieces))
    }

    /// Gives `sink` all words of the file that are not zero, except for the checksums.
    fn emit(
        self,
        Plan { header, shapes: (ref config, ref converted_config), known, pieces }: Plan,
        progress: &(dyn Fn(f64) + Sync),
        mut sink: impl FnMut(usize, &[u64]) -> io::Result<()> + Send,
    ) -> Result<(), IndexError> {
        let sections = header.sections();
        sink(0, &header.to_words())?;
        emit_records(&self.contigs, encode_contig, sections.contigs.start, &mut sink)?;
        let mut names = vec![0; sections.names.len()];
        let name_bytes = self.contigs.iter().flat_map(|contig| contig.name.bytes());
        bytemuck::cast_slice_mut::<u64, u8>(&mut names).iter_mut().zip(name_bytes).for_each(|(to, byte)| *to = byte);
        sink(sections.names.start, &names)?;
        emit_records(&self.runs, encode_run, sections.runs.start, &mut sink)?;
        sink(sections.reference.start, self.reference.words())?;
        if !known.is_empty() {
            sink(sections.known.start, &known)?;
            pieces.map_or(Ok(()), |pieces| sink(sections.known.start + known.len(), &pieces))?;
        }
        drop(known);
        let mut resources = BuildResources::default();
        resources.memory = self.options.memory.map(|memory| memory - self.tally().other_memory());
        let share = if converted_config.is_some() { 0.5 } else { 1.0 };
        if let Some(config) = converted_config {
            let report = |done: f64| progress(done * share);
            let mut resources = resources;
            resources.progress = Some(&report);
            let sink = |offset, part: &[u64]| sink(sections.converted.start + offset, part);
            DnaIndex::build_into(converted::text(&self.reference), config, resources, sink)?;
        }
        let report = |done: f64| progress(1.0 - share + done * share);
        resources.progress = Some(&report);
        DnaIndex::build_into(self.reference, config, resources, |offset, part| {
            sink(sections.index.start + offset, part)
        })
    }
}

fn emit_records<T>(
    records: &[T],
    encode: impl Fn(&T) -> [u64; 2],
    start: usize,
    sink: &mut impl FnMut(usize, &[u64]) -> io::Result<()>,
) -> io::Result<()> {
    let mut batches = records.chunks(RECORDS_PER_WRITE).zip((start..).step_by(2 * RECORDS_PER_WRITE));
    batches.try_for_each(|(batch, offset)| sink(offset, &batch.iter().flat_map(&encode).collect::<Vec<_>>()))
}
