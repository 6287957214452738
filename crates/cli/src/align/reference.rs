//! The genome, from its index or built in memory, and its ALT contigs.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use astern_genome::{BuildOptions, Genome, GenomeBuilder, Loading, Reads, Source};
use astern_reads::ReferenceReader;

use super::arguments::Arguments;
use super::log::Log;
use super::text_file::read_text;
use crate::fasta::{Contents, some_of, stale_index_warning};
use crate::memory;

const MAX_ALT_FILE_LENGTH: u64 = 1 << 30;

pub fn path_of(source: &Source) -> &Path {
    match source {
        Source::Index { path, .. } | Source::Fasta(path) => path,
    }
}

pub fn load(source: &Source, arguments: &Arguments, threads: usize, log: &Log) -> Result<Genome> {
    let is_converted = arguments.conversion.meth;
    let Source::Index { path, newer_fasta } = source else { return build(path_of(source), is_converted, threads, log) };
    let genome = Genome::open_for(
        path,
        if arguments.mmap { Loading::Map } else { Loading::Auto },
        if is_converted { Reads::Converted } else { Reads::Ordinary },
    )?;
    if is_converted && genome.converted_index().is_none() {
        let prefix = path.with_extension("");
        let arguments = match prefix.is_file() {
            true => prefix.display().to_string(),
            false => format!("-p {} REF.fa", prefix.display()),
        };
        bail!(
            "{}: this index does not serve --meth; build it again with `astern-index --meth {arguments}`",
            path.display()
        );
    }
    if let Some(fasta) = newer_fasta {
        log.warn(format_args!("{}", stale_index_warning(path, fasta)));
    }
    Ok(genome)
}

fn build(fasta: &Path, is_converted: bool, threads: usize, log: &Log) -> Result<Genome> {
    let mut options = BuildOptions::default();
    options.converted = is_converted;
    options.memory = memory::of_machine();
    let mut builder = GenomeBuilder::new(options);
    let contents = Contents::read(fasta, ReferenceReader::open(fasta, threads)?, &mut builder, |_| {})?;
    for warning in contents.warnings(fasta) {
        log.warn(format_args!("{warning}"));
    }
    let file = fasta.display();
    log.note(format_args!("{file} has no index, so one is built in memory; astern-index builds one to keep"));
    builder.build().map_err(|cause| anyhow!("{file}: {cause}"))
}

/// Which contigs are ALTs.
pub fn alt_contigs(path: &Path, genome: &Genome, log: &Log) -> Result<Vec<bool>> {
    let names = genome.contigs().iter().map(|contig| contig.name());
    if !path.exists() {
        let named_alt: Vec<_> = names.filter(|name| name.ends_with("_alt")).collect();
        if !named_alt.is_empty() {
            log.warn(format_args!(
                "the reference has ALT contigs ({}) but no {}, so reads that fit both an ALT and its chromosome get \
                 MAPQ 0; add that file, or use a reference without ALTs",
                some_of(&named_alt),
                path.display()
            ));
        }
        return Ok(Vec::new());
    }
    let is_alt = genome.alt_contigs(&read_text(path, MAX_ALT_FILE_LENGTH)?);
    if is_alt.is_empty() {
        log.warn(format_args!("{} names no contig of the reference", path.display()));
    }
    Ok(is_alt)
}
