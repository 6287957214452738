//! From encoded records to a SAM, BAM or CRAM file and its index.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use astern_genome::Genome;
use astern_record::bam_layout;
use astern_record::flag;

use super::bgzf::{BLOCK_CONTENT, Deflater, END_MARKER};
use super::encoding::Bam;
use super::htslib::{BAI_MAX_LENGTH, BamIndex, CramWriter, IndexEntry};
use super::{Format, Header, OutputOptions};
use crate::error::Error;
use crate::files::{OutputFile, TemporaryPath};

/// Some consecutive records, on their way to the file.
#[derive(Default)]
pub(crate) struct Piece {
    pub records: Vec<u8>,
    compressed: Vec<u8>,
    /// With offsets from the start of the piece.
    index_entries: Vec<IndexEntry>,
}

/// The part of writing that a worker does.
pub(crate) struct Packer {
    deflater: Option<Deflater>,
    is_indexed: bool,
}

impl Packer {
    pub fn pack(&mut self, piece: &mut Piece) {
        let Some(deflater) = &mut self.deflater else { return };
        deflater.compress(&piece.records, &mut piece.compressed);
        piece.index_entries.clear();
        if !self.is_indexed {
            return;
        }
        let mut end = 0;
        for (fields, record) in bam_layout::records(&piece.records) {
            end += record.len();
            // The end of the last record is the start of the next piece.
            let content = if end == piece.records.len() { end.next_multiple_of(BLOCK_CONTENT) } else { end };
            let offset =
                (deflater.block_starts[content / BLOCK_CONTENT] as u64) << 16 | (content % BLOCK_CONTENT) as u64;
            let cigar = record[fields.cigar()].as_chunks().0.iter().map(|&op| u32::from_le_bytes(op));
            let span: u32 =
                cigar.filter(|op| matches!(b"MIDNSH"[*op as usize & 15], b'M' | b'D')).map(|op| op >> 4).sum();
            let (start, is_mapped) = (i64::from(fields.position), fields.flag & flag::UNMAPPED == 0);
            let end = start + i64::from(span.max(1));
            piece.index_entries.push(IndexEntry { contig: fields.contig, start, end, is_mapped, offset });
        }
    }
}

/// How the workers must pack what a [`Writer`] is given.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    level: Option<u8>,
    is_indexed: bool,
}

impl Packing {
    pub fn packer(self) -> Packer {
        Packer { deflater: self.level.map(Deflater::new), is_indexed: self.is_indexed }
    }
}

enum Container {
    Plain,
    Bgzf { written: u64, index: Option<BamIndex> },
    Cram { writer: CramWriter, _reference: [TemporaryPath; 2] },
}

pub(crate) struct Writer {
    file: OutputFile,
    container: Container,
    index_file: Option<OutputFile>,
    /// Indexes of other kinds that the file being replaced may have.
    stale_indexes: Vec<PathBuf>,
    pub packing: Packing,
}

impl Writer {
    /// A writer of text, which is compressed if a `level` is given.
    pub fn for_text(file: OutputFile, level: Option<u8>) -> Self {
        let container = level.map_or(Container::Plain, |_| Container::Bgzf { written: 0, index: None });
        Self {
            file,
            container,
            index_file: None,
            stale_indexes: Vec::new(),
            packing: Packing { level, is_indexed: false },
        }
    }

    /// A writer of alignments. It writes the header.
    pub fn for_alignments(
        file: OutputFile,
        header: &Header,
        options: &OutputOptions,
        temporary: &Path,
    ) -> Result<Self, Error> {
        let (text, contigs) = (header.text(options.sort), header.genome.contigs());
        let is_bgzf = matches!(options.format, Format::Bam | Format::SamGz);
        let mut writer = Self::for_text(file, is_bgzf.then_some(options.compression_level));
        let needs_csi = contigs.iter().any(|contig| contig.len() > BAI_MAX_LENGTH);
        let endings: &[&str] = match options.format {
            _ if writer.file.staging.is_none() => &[],
            Format::Bam if needs_csi => &["csi", "bai"],
            Format::Bam => &["bai", "csi"],
            Format::Cram => &["crai"],
            Format::Sam | Format::SamGz => &[],
        };
        let mut index_paths = endings.iter().map(|ending| with_ending(&options.path, ending));
        if options.sort {
            writer.index_file = index_paths.next().map(|path| OutputFile::create(&path)).transpose()?;
        }
        writer.stale_indexes = index_paths.collect();
        if options.format == Format::Cram {
            let reference =
                write_reference(header.genome, temporary).map_err(|cause| super::temporary_error(temporary, cause))?;
            let index = writer.index_file.as_ref().map(OutputFile::current_path);
            let cram = writer
                .file
                .file
                .try_clone()
                .and_then(|file| CramWriter::new(file, &text, reference[0].path(), index, options.threads));
            writer.container = Container::Cram {
                writer: cram.map_err(|cause| Error::new(&writer.file.name, cause))?,
                _reference: reference,
            };
            return Ok(writer);
        }
        let records = if options.format == Format::Bam { Bam::header(&text, contigs) } else { text.into_bytes() };
        let mut piece = Piece { records, ..Piece::default() };
        writer.packing.packer().pack(&mut piece);
        writer.write(&piece)?;
        if let (Container::Bgzf { written, index }, Some(file)) = (&mut writer.container, &writer.index_file) {
            *index = Some(
                BamIndex::new(contigs.len(), needs_csi, *written << 16)
                    .map_err(|cause| Error::new(&file.name, cause))?,
            );
            writer.packing.is_indexed = true;
        }
        Ok(writer)
    }

    pub fn write(&mut self, piece: &Piece) -> Result<(), Error> {
        let fault = |cause| Error::new(&self.file.name, cause);
        match &mut self.container {
            Container::Plain => self.file.write(&piece.records),
            Container::Cram { writer, .. } => writer.write(&piece.records).map_err(fault),
            Container::Bgzf { written, index } => {
                if let Some(index) = index {
                    let placed = |entry: &IndexEntry| IndexEntry { offset: entry.offset + (*written << 16), ..*entry };
                    piece.index_entries.iter().try_for_each(|entry| index.push(placed(entry))).map_err(fault)?;
                }
                *written += piece.compressed.len() as u64;
                self.file.write(&piece.compressed)
            }
        }
    }

    /// Writes the index and the end marker.
    pub fn finish(mut self) -> Result<Finished, Error> {
        match self.container {
            Container::Plain => {}
            Container::Cram { writer, _reference } => {
                writer.close().map_err(|cause| Error::new(&self.file.name, cause))?
            }
            Container::Bgzf { written, index } => {
                self.file.write(&END_MARKER)?;
                if let Some((index, file)) = index.zip(self.index_file.as_ref()) {
                    index.save(written << 16, file.current_path()).map_err(|cause| Error::new(&file.name, cause))?;
                }
            }
        }
        Ok(Finished { files: [self.file].into_iter().chain(self.index_file).collect(), stale: self.stale_indexes })
    }
}

/// Whole files that still have their temporary names.
#[derive(Default)]
#[must_use = "the files appear only when committed"]
pub struct Finished {
    files: Vec<OutputFile>,
    stale: Vec<PathBuf>,
}

impl Finished {
    /// Has one more file appear with the others.
    pub fn add(&mut self, file: OutputFile) {
        self.files.push(file);
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        self.files.append(&mut other.files);
        self.stale.append(&mut other.stale);
    }

    /// Gives the files their names, and removes the index of a file that they replace.
    pub fn commit(self) -> Result<(), Error> {
        for path in self.stale {
            // Usually there is none.
            let _ = std::fs::remove_file(path);
        }
        self.files.into_iter().try_for_each(OutputFile::commit)
    }
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.extend([".".as_ref(), ending.as_ref()]);
    path.into()
}

/// Writes the genome as FASTA with its `.fai`, the only form in which htslib takes a reference.
fn write_reference(genome: &Genome, folder: &Path) -> io::Result<[TemporaryPath; 2]> {
    const LINE_LENGTH: u64 = 1 << 16;
    let (file, path) = TemporaryPath::create_in(folder)?;
    let index_path = TemporaryPath::adopt(with_ending(path.path(), "fai"));
    let (mut fasta, mut index, mut letters, mut offset) = (BufWriter::new(file), Vec::new(), Vec::new(), 0);
    for contig in genome.contigs() {
        let (name, length, end) = (contig.name(), u64::from(contig.len()), contig.start() + u64::from(contig.len()));
        writeln!(fasta, ">{name}")?;
        offset += name.len() as u64 + 2;
        writeln!(index, "{name}\t{length}\t{offset}\t{LINE_LENGTH}\t{}", LINE_LENGTH + 1)?;
        for start in (contig.start()..end).step_by(LINE_LENGTH as usize) {
            genome.letters(start..end.min(start + LINE_LENGTH), &mut letters);
            letters.push(b'\n');
            fasta.write_all(&letters)?;
            offset += letters.len() as u64;
        }
    }
    fasta.flush()?;
    std::fs::write(index_path.path(), index)?;
    Ok([path, index_path])
}
