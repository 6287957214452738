//! The genome, from its index or built in memory, and its ALT contigs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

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

/// Where the list of ALT contigs would be: `PREFIX.alt`, also when the index file itself is named. The Broad's bundle
/// has `PREFIX.64.alt` instead, as `bwa index -6` names its files.
pub fn alt_path(prefix: &Path) -> PathBuf {
    let is_index = prefix.extension().is_some_and(|ending| ending == "astern");
    let [usual, of_bundle] = [".alt", ".64.alt"].map(|ending| {
        let mut path = if is_index { prefix.with_extension("") } else { prefix.to_owned() }.into_os_string();
        path.push(ending);
        PathBuf::from(path)
    });
    if !usual.exists() && of_bundle.exists() { of_bundle } else { usual }
}

/// Which contigs are ALTs. As for bwa, the file is SAM, of which only the first column counts.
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
    let text = read_text(path, MAX_ALT_FILE_LENGTH)?;
    let listed = text.split(['\n', '\r']).filter(|line| !line.starts_with('@'));
    let listed: HashSet<_> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    let is_alt: Vec<_> = names.map(|name| listed.contains(name)).collect();
    if !is_alt.contains(&true) {
        log.warn(format_args!("{} names no contig of the reference", path.display()));
        return Ok(Vec::new());
    }
    Ok(is_alt)
}
