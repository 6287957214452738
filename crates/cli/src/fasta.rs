//! From a reference FASTA into the builder of its index.

use std::path::Path;

use anyhow::{Result, anyhow};
use astern_genome::GenomeBuilder;
use astern_reads::{ReferenceItem, ReferenceReader};

const SHOWN_NAMES: usize = 5;

/// What a FASTA file held.
#[derive(Default)]
pub struct Contents {
    pub contigs: u64,
    pub bases: u64,
    empty_contigs: usize,
    /// The names of the first few.
    empty_names: Vec<String>,
}

impl Contents {
    /// Gives all contigs to `builder`. `progress` gets the number of bases so far.
    pub fn read(
        fasta: &Path,
        mut reader: ReferenceReader,
        builder: &mut GenomeBuilder,
        progress: impl Fn(u64),
    ) -> Result<Self> {
        let (mut contents, fault) = (Self::default(), |cause| anyhow!("{}: {cause}", fasta.display()));
        while let Some(item) = reader.next_item()? {
            match item {
                ReferenceItem::Contig(name) => {
                    contents.contigs += 1;
                    builder.start_contig(name.as_bytes()).map_err(fault)?;
                }
                ReferenceItem::Letters(letters) => {
                    contents.bases += letters.len() as u64;
                    builder.push_letters(letters).map_err(fault)?;
                    progress(contents.bases);
                }
                ReferenceItem::EmptyContig(name) => {
                    contents.empty_contigs += 1;
                    contents.empty_names.extend((contents.empty_contigs <= SHOWN_NAMES).then(|| name.to_owned()));
                    // Its name takes memory all the same.
                    builder.start_contig(name.as_bytes()).map_err(fault)?;
                }
            }
            if builder.is_over_budget() {
                reader.forget_names();
            }
        }
        Ok(contents)
    }

    pub fn warning(&self, fasta: &Path) -> Option<String> {
        (self.empty_contigs > 0).then(|| {
            let (fasta, names) = (fasta.display(), first_of(&self.empty_names, self.empty_contigs));
            format!("{fasta}: empty contigs are left out, as SAM forbids a length of 0: {names}")
        })
    }
}

/// The warning for an index whose FASTA file changed later.
pub fn stale_index_warning(index: &Path, fasta: &Path) -> String {
    format!("{} is older than {}; if that has changed, run astern-index on it again", index.display(), fasta.display())
}

/// The first few names of contigs, and how many more there are.
pub fn some_of(names: &[impl AsRef<str>]) -> String {
    first_of(names, names.len())
}

fn first_of(names: &[impl AsRef<str>], count: usize) -> String {
    let shown = names.iter().take(SHOWN_NAMES).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if count > SHOWN_NAMES { format!("{shown} and {} more", count - SHOWN_NAMES) } else { shown }
}
