//! Builds the index of the gathered contigs, into memory or into a file.

use std::io;
use std::path::Path;

use astern_files::PendingFile;
use astern_fm_index::internal::{BuildResources, DnaIndex, WordBuffer};
use astern_fm_index::{DnaConfig, Error as IndexError};

use crate::builder::GenomeBuilder;
use crate::chunk_writer::ChunkWriter;
use crate::error::BuildError;
use crate::format::{self, Header, encode_contig, encode_run};
use crate::genome::Genome;
use crate::{converted, sizing};

/// Records are encoded this many at a time.
const RECORDS_PER_WRITE: usize = 1 << 14;

/// Of the usual FM-index, and of the converted one.
type Shapes = (DnaConfig, Option<DnaConfig>);

/// Finds out, before any work is done, whether [`GenomeBuilder::write`] can create `path`.
pub fn check_writable(path: &Path) -> Result<(), BuildError> {
    PendingFile::create(path).map(drop).map_err(|cause| BuildError::Write { path: path.into(), cause })
}

impl GenomeBuilder {
    /// Builds the index in memory.
    pub fn build(mut self) -> Result<Genome, BuildError> {
        let (header, shapes) = self.plan()?;
        let in_memory = |cause: io::Error| BuildError::Index(cause.into());
        let mut words = WordBuffer::zeroed(header.sections().checksums.start).map_err(in_memory)?;
        self.emit(&header, &shapes, &|_| (), |offset, part| {
            words[offset..offset + part.len()].copy_from_slice(part);
            Ok(())
        })
        .map_err(BuildError::Index)?;
        format::decode(&header, &words.freeze().map_err(in_memory)?).map_err(|fault| in_memory(io::Error::other(fault)))
    }

    /// Builds the index into a file, which appears at `path` only once it is whole. `progress` is called now and then
    /// with the share of the work that is done, from 0 to 1.
    pub fn write(mut self, path: &Path, progress: &(dyn Fn(f64) + Sync)) -> Result<(), BuildError> {
        let (header, shapes) = self.plan()?;
        let failed = |cause| BuildError::Write { path: path.into(), cause };
        let pending = PendingFile::create(path).map_err(failed)?;
        pending.allocate(header.file_bytes()).map_err(failed)?;
        let mut writer = ChunkWriter::new(pending.file(), header.sections().checksums);
        let mut write_error = None;
        let built = self.emit(&header, &shapes, progress, |offset, part| {
            writer.put(offset, part).map_err(|error| write_error.insert(error).kind().into())
        });
        built.map_err(|error| write_error.map_or(BuildError::Index(error), failed))?;
        writer.finish().and_then(|()| pending.commit()).map_err(failed)
    }

    fn plan(&mut self) -> Result<(Header, Shapes), BuildError> {
        self.end_genome()?;
        let mut header = Header {
            reference_len: self.reference.len(),
            contigs: self.contigs.len() as u64,
            name_bytes: self.contigs.iter().map(|contig| contig.name.len() as u64).sum(),
            runs: self.runs.len() as u64,
            index_words: 0,
            converted_words: 0,
            has_uracil: self.has_uracil,
        };
        let bases = self.contigs.iter().map(|contig| u64::from(contig.len)).sum();
        let shapes = sizing::fit(&mut header, bases, &self.options).map_err(BuildError::Index)?;
        Ok((header, shapes))
    }

    /// Gives `sink` all words of the file that are not zero, except for the checksums.
    fn emit(
        self,
        header: &Header,
        (config, converted_config): &Shapes,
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
