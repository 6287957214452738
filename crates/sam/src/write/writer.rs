//! The serial part of writing: appends the workers' pieces to a file and its index.

use std::path::{Path, PathBuf};

use astern_files::with_ending;
use astern_htslib::{BAI_MAX_LENGTH, BamIndex, IndexEntry};

use super::bgzf::{Deflater, END_MARKER};
use super::cram::CramWriter;
use super::packer::{Packing, Piece};
use crate::encode::{Bam, Header};
use crate::error::Error;
use crate::files::{Finished, OutputFile, resolve};
use crate::options::{Format, HeaderParts, OutputOptions};

/// How much the index of a CRAM file is compressed.
const INDEX_LEVEL: u8 = 6;

enum Container<'a> {
    Plain,
    Bgzf { written: u64, index: Option<BamIndex> },
    Cram(Box<CramWriter<'a>>),
}

pub(crate) struct Writer<'a> {
    file: OutputFile,
    container: Container<'a>,
    index_file: Option<OutputFile>,
    /// The indexes that the file being replaced may have.
    stale_indexes: Vec<PathBuf>,
    pub packing: Packing,
}

impl<'a> Writer<'a> {
    /// A writer of text, which is compressed if a `level` is given.
    pub fn for_text(file: OutputFile, level: Option<u8>) -> Self {
        let container = level.map_or(Container::Plain, |_| Container::Bgzf { written: 0, index: None });
        Self {
            file,
            container,
            index_file: None,
            stale_indexes: Vec::new(),
            packing: Packing { level, is_indexed: false, is_cram: false },
        }
    }

    /// A writer of alignments. It writes the header.
    pub fn for_alignments(file: OutputFile, header: &Header<'a>, options: &OutputOptions) -> Result<Self, Error> {
        let (text, contigs) = (header.text(options.sort), header.genome.contigs());
        let lengths: Vec<_> = contigs.iter().map(|contig| contig.len()).collect();
        let mut writer = Self::with_index_file(file, options, &lengths)?;
        match options.format {
            Format::Sam | Format::SamGz => {
                let is_wanted = |line: &&str| match options.header {
                    HeaderParts::All => true,
                    HeaderParts::NoContigs => !line.starts_with("@SQ"),
                    HeaderParts::None => false,
                };
                writer
                    .write_header(text.split_inclusive('\n').filter(is_wanted).collect::<String>().into(), &lengths)?
            }
            Format::Bam => writer.write_header(Bam::header(&text, contigs), &lengths)?,
            Format::Cram => {
                writer.packing.is_cram = true;
                let cram = CramWriter::new(text, header.genome, options, writer.index_file.is_some());
                let cram = cram.map_err(|cause| Error::new(&writer.file.name, cause))?;
                writer.file.write(cram.start())?;
                writer.container = Container::Cram(cram.into());
            }
        }
        writer.file.serve(options.threads);
        Ok(writer)
    }

    fn with_index_file(file: OutputFile, options: &OutputOptions, contig_lengths: &[u32]) -> Result<Self, Error> {
        let is_bgzf = matches!(options.format, Format::Bam | Format::SamGz);
        let mut writer = Self::for_text(file, is_bgzf.then_some(options.compression_level));
        if writer.file.pending.is_some() {
            let endings: &[&str] = match options.format {
                Format::Bam if needs_csi(contig_lengths) => &["csi", "bai"],
                Format::Bam => &["bai", "csi"],
                Format::Cram => &["crai", "bai", "csi"],
                Format::SamGz => &["csi", "bai", "tbi"],
                Format::Sam => &[],
            };
            let own = (options.sort && options.format.is_binary()).then(|| index_path(&options.path, endings[0]));
            writer.index_file = own.as_deref().map(OutputFile::create).transpose()?;
            writer.stale_indexes = index_paths(&options.path, endings);
            // The old index goes before the file is replaced, so that it never stands beside the new file. If its name is
            // a link, the link stays and leads to the new index.
            writer.stale_indexes.retain(|path| Some(path) != own.as_ref());
            let is_replaced = writer.index_file.as_ref().is_some_and(|file| file.pending.is_some());
            writer.stale_indexes.extend(own.filter(|_| is_replaced).and_then(|own| resolve(&own).ok()));
        }
        Ok(writer)
    }

    fn write_header(&mut self, mut header: Vec<u8>, contig_lengths: &[u32]) -> Result<(), Error> {
        let mut piece = Piece::default();
        self.packing.packer().pack(&mut header, &mut piece);
        self.write(&mut piece)?;
        if let (Container::Bgzf { written, index }, Some(file)) = (&mut self.container, &self.index_file) {
            let new = BamIndex::new(contig_lengths.len(), needs_csi(contig_lengths), *written << 16);
            *index = Some(new.map_err(|cause| Error::new(&file.name, cause))?);
            self.packing.is_indexed = true;
        }
        Ok(())
    }

    pub fn write(&mut self, piece: &mut Piece) -> Result<(), Error> {
        let fault = |cause| Error::new(&self.file.name, cause);
        match &mut self.container {
            Container::Plain => self.file.hand_over(&mut piece.bytes),
            Container::Cram(writer) => writer.write(piece, &mut self.file),
            Container::Bgzf { written, index } => {
                if let Some(index) = index {
                    let placed = |entry: &IndexEntry| IndexEntry { offset: entry.offset + (*written << 16), ..*entry };
                    piece.index_entries.iter().try_for_each(|entry| index.push(placed(entry))).map_err(fault)?;
                }
                *written += piece.bytes.len() as u64;
                self.file.hand_over(&mut piece.bytes)
            }
        }
    }

    /// Writes the index and the end marker, and adds the files to `finished`.
    pub fn finish(mut self, finished: &mut Finished) -> Result<(), Error> {
        match self.container {
            Container::Plain => self.file.catch_up()?,
            Container::Cram(writer) => {
                let (index, end_marker) = writer.finish(&mut self.file)?;
                if let Some(file) = &mut self.index_file {
                    // BGZF is a form of the gzip that the specification asks for.
                    let mut compressed = Vec::new();
                    Deflater::new(INDEX_LEVEL).compress(&index, &mut compressed);
                    file.write(&[&compressed[..], &END_MARKER].concat())?;
                }
                self.file.write(&end_marker)?;
            }
            Container::Bgzf { written, index } => {
                self.file.write(&END_MARKER)?;
                if let Some((index, file)) = index.zip(self.index_file.as_ref()) {
                    index.save(written << 16, &file.current_path()).map_err(|cause| Error::new(&file.name, cause))?;
                }
            }
        }
        finished.files.extend([self.file].into_iter().chain(self.index_file));
        finished.stale.append(&mut self.stale_indexes);
        Ok(())
    }
}

fn needs_csi(contig_lengths: &[u32]) -> bool {
    contig_lengths.iter().any(|&length| length > BAI_MAX_LENGTH)
}

fn index_path(path: &Path, ending: &str) -> PathBuf {
    with_ending(path, &format!(".{ending}"))
}

/// All names under which htslib or htsjdk would look for an index of `path`: with one of `endings` added to the file's
/// own or in place of it, and also beside the target of a link.
fn index_paths(path: &Path, endings: &[&str]) -> Vec<PathBuf> {
    let target = resolve(path).ok().filter(|_| path.is_symlink());
    let mut paths = Vec::new();
    for file in [path].into_iter().chain(target.as_deref()) {
        paths.extend(endings.iter().map(|ending| index_path(file, ending)));
        // out.bai and out.csi beside out.cram are those of out.bam.
        let in_place: &[&str] = match Format::of_path(file) {
            Format::Bam => &["bai", "csi"],
            Format::Cram => &["crai"],
            Format::Sam | Format::SamGz => &[],
        };
        paths.extend(in_place.iter().map(|ending| file.with_extension(ending)));
    }
    paths
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// A genome with such a contig would take minutes to index, so the records come from samtools.
    #[test]
    fn a_contig_too_long_for_bai_gets_a_csi_that_samtools_can_use() {
        const LENGTH: u32 = i32::MAX as u32;
        let folder = tempfile::tempdir().unwrap();
        let run = |script: &str| {
            let ran =
                Command::new("bash").args(["-eo", "pipefail", "-c", script]).current_dir(&folder).output().unwrap();
            assert!(ran.status.success(), "{script}");
            ran.stdout
        };
        let line = |position| format!("r\t0\tlong\t{position}\t60\t100000M\t*\t0\t0\t*\t*\n");
        let lines: String = (1..LENGTH - 100_000).step_by(70_000).map(line).collect();
        std::fs::write(folder.path().join("in.sam"), format!("@SQ\tSN:long\tLN:{LENGTH}\n{lines}")).unwrap();
        let header = run("touch out.bam.bai; samtools view --no-PG -H -b in.sam | gzip -d");
        let mut records = run("samtools view --no-PG -b in.sam | gzip -d").split_off(header.len());

        let path = folder.path().join("out.bam");
        let options = OutputOptions { path, format: Format::Bam, sort: true, ..OutputOptions::default() };
        let mut writer =
            Writer::with_index_file(OutputFile::create(&options.path).unwrap(), &options, &[LENGTH]).unwrap();
        writer.write_header(header, &[LENGTH]).unwrap();
        let (mut piece, mut finished) = (Piece::default(), Finished::default());
        writer.packing.packer().pack(&mut records, &mut piece);
        writer.write(&mut piece).unwrap();
        writer.finish(&mut finished).unwrap();
        finished.commit().unwrap();

        run("test -s out.bam.csi; test ! -e out.bam.bai");
        for at in [1, BAI_MAX_LENGTH, BAI_MAX_LENGTH + 1, 2_000_000_000] {
            let overlapping = run(&format!("awk '$4 && $4 <= {at} && {at} < $4 + 100000' in.sam"));
            assert!(!overlapping.is_empty() && run(&format!("samtools view out.bam long:{at}-{at}")) == overlapping);
        }
    }
}
