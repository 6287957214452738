//! Builds the index of the gathered contigs, into memory or into a file.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::Path;

use astern_fm_index::{BuildResources, DnaConfig, DnaIndex, Error as IndexError, WordBuffer};
use rayon::prelude::*;

use crate::builder::GenomeBuilder;
use crate::error::BuildError;
use crate::format::{self, CHUNK_WORDS, Header, checksum, encode_contig, encode_run};
use crate::genome::Genome;
use crate::load::read_words;
use crate::sizing;

impl GenomeBuilder {
    /// Builds the index in memory.
    pub fn build(mut self) -> Result<Genome, BuildError> {
        let (header, config) = self.plan()?;
        let in_memory = |cause: io::Error| BuildError::Index(cause.into());
        let mut words = WordBuffer::zeroed(header.sections().checksums.start).map_err(in_memory)?;
        self.emit(&header, &config, &|_| (), |offset, part| {
            words[offset..offset + part.len()].copy_from_slice(part);
            Ok(())
        })
        .map_err(BuildError::Index)?;
        format::decode(&header, &words.freeze().map_err(in_memory)?).map_err(|fault| in_memory(io::Error::other(fault)))
    }

    /// Builds the index into a file, which appears at `path` only once it is whole. `progress` is called now and then
    /// with the share of the work that is done, from 0 to 1.
    pub fn write(mut self, path: &Path, progress: &(dyn Fn(f64) + Sync)) -> Result<(), BuildError> {
        let (header, config) = self.plan()?;
        let failed = |cause| BuildError::Write { path: path.into(), cause };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let temporary =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder).map_err(failed)?;
        let file = temporary.as_file();
        file.set_len(header.file_bytes()).map_err(failed)?;
        self.emit(&header, &config, progress, |offset, part| write_words(file, offset, part))
            .map_err(BuildError::Index)?;
        write_checksums(file, &header).map_err(failed)?;
        temporary.persist(path).map_err(|error| failed(error.error))?;
        Ok(())
    }

    fn plan(&mut self) -> Result<(Header, DnaConfig), BuildError> {
        self.end_genome()?;
        let mut header = Header {
            reference_len: self.reference.len(),
            contigs: self.contigs.len() as u64,
            name_bytes: self.contigs.iter().map(|contig| contig.name.len() as u64).sum(),
            runs: self.runs.len() as u64,
            index_words: 0,
        };
        let bases = self.contigs.iter().map(|contig| u64::from(contig.len)).sum();
        let config = sizing::fit(&mut header, bases, self.options.compact).map_err(BuildError::Index)?;
        Ok((header, config))
    }

    /// Gives `sink` all words of the file that are not zero, except for the checksums.
    fn emit(
        self,
        header: &Header,
        config: &DnaConfig,
        progress: &(dyn Fn(f64) + Sync),
        mut sink: impl FnMut(usize, &[u64]) -> io::Result<()> + Send,
    ) -> Result<(), IndexError> {
        let sections = header.sections();
        sink(0, &header.to_words())?;
        sink(sections.contigs.start, &self.contigs.iter().flat_map(encode_contig).collect::<Vec<_>>())?;
        let mut names = vec![0; sections.names.len()];
        let name_bytes = self.contigs.iter().flat_map(|contig| contig.name.bytes());
        bytemuck::cast_slice_mut::<u64, u8>(&mut names).iter_mut().zip(name_bytes).for_each(|(to, byte)| *to = byte);
        sink(sections.names.start, &names)?;
        sink(sections.runs.start, &self.runs.iter().flat_map(encode_run).collect::<Vec<_>>())?;
        sink(sections.reference.start, self.reference.words())?;
        let mut resources = BuildResources::default();
        resources.memory = self.options.memory;
        resources.progress = Some(progress);
        DnaIndex::build_into(self.reference, config, resources, |offset, part| {
            sink(sections.index.start + offset, part)
        })
    }
}

fn write_words(file: &File, offset: usize, words: &[u64]) -> io::Result<()> {
    file.write_all_at(bytemuck::cast_slice(words), offset as u64 * 8)
}

/// The parts were written side by side, so their checksums are taken from the file.
fn write_checksums(file: &File, header: &Header) -> io::Result<()> {
    let place = header.sections().checksums;
    let of_chunk = |buffer: &mut Vec<u64>, number: usize| {
        let start = number * CHUNK_WORDS;
        buffer.resize(CHUNK_WORDS.min(place.start - start), 0);
        read_words(file, start, buffer).map(|()| checksum(buffer))
    };
    let checksums = (0..place.len()).into_par_iter().map_init(Vec::new, of_chunk).collect::<io::Result<Vec<_>>>()?;
    write_words(file, place.start, &checksums)
}
