//! The genome, from its index or built in memory, and its ALT contigs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use astern_genome::{BuildOptions, Genome, GenomeBuilder, Loading, OpenOptions, Source};
use astern_io::{ReferenceItem, ReferenceReader};

use crate::log::Log;
use crate::memory;
use crate::settings::read_text;

const MAX_ALT_FILE_LENGTH: u64 = 1 << 30;

pub fn path_of(source: &Source) -> &Path {
    match source {
        Source::Index { path, .. } | Source::Fasta(path) => path,
    }
}

pub fn load(source: &Source, mmap: bool, threads: usize, log: &Log) -> Result<Genome> {
    let Source::Index { path, newer_fasta } = source else { return build(path_of(source), threads, log) };
    let mut options = OpenOptions::default();
    options.loading = if mmap { Loading::Map } else { options.loading };
    let genome = Genome::open(path, options)?;
    if let Some(fasta) = newer_fasta {
        let (index, fasta) = (path.display(), fasta.display());
        log.warn(format_args!("{index} is older than {fasta}; if that has changed, run astern-index on it again"));
    }
    Ok(genome)
}

fn build(fasta: &Path, threads: usize, log: &Log) -> Result<Genome> {
    let mut options = BuildOptions::default();
    options.memory = memory::of_machine();
    let (mut reader, mut builder) = (ReferenceReader::open(fasta, threads)?, GenomeBuilder::new(options));
    let (file, mut empty_contigs) = (fasta.display(), Vec::new());
    let fault = |cause| anyhow!("{file}: {cause}");
    while let Some(item) = reader.next_item()? {
        match item {
            ReferenceItem::Contig(name) => builder.start_contig(name.as_bytes()).map_err(fault)?,
            ReferenceItem::Letters(letters) => builder.push_letters(letters).map_err(fault)?,
            ReferenceItem::EmptyContig(name) => empty_contigs.push(name.to_owned()),
        }
    }
    if !empty_contigs.is_empty() {
        let names = some_of(&empty_contigs);
        log.warn(format_args!("{file}: empty contigs are left out, as SAM forbids a length of 0: {names}"));
    }
    log.note(format_args!("{file} has no index, so one is built in memory; astern-index builds one to keep"));
    builder.build().map_err(fault)
}

/// The first few names, and how many more there are.
fn some_of(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 5;
    let shown = names.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}

/// Where the list of ALT contigs would be: `PREFIX.alt`, also when the index file itself is named.
pub fn alt_path(prefix: &Path) -> PathBuf {
    let is_index = prefix.extension().is_some_and(|ending| ending == "astern");
    let mut path = if is_index { prefix.with_extension("") } else { prefix.to_owned() }.into_os_string();
    path.push(".alt");
    path.into()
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
