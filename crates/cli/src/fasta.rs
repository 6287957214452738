//! From a reference FASTA into the builder of its index.

use std::path::Path;

use anyhow::{Result, anyhow};
use astern_genome::GenomeBuilder;
use astern_reads::{ReferenceItem, ReferenceReader};

const SHOWN_NAMES: usize = 5;
/// What a contig's name may hold, and the warning for it. The first is for empty contigs instead.
const ODDITIES: [(&str, &str); 3] = [
    ("", "empty contigs are left out, as SAM forbids a length of 0"),
    (
        r#"\"`'()[]{}<>"#,
        "SAM forbids brackets, quotes and backslashes in names; samtools takes them, but not Picard or GATK",
    ),
    (",;", "commas and semicolons in names make the tags SA and XA ambiguous"),
];

/// What a FASTA file held.
#[derive(Default)]
pub struct Contents {
    pub contigs: u64,
    pub bases: u64,
    /// The contigs that each of `ODDITIES` is true of.
    odd: [Names; ODDITIES.len()],
    of_file: Vec<String>,
}

/// How many contigs, and the names of the first few.
#[derive(Default)]
struct Names {
    count: usize,
    first: Vec<String>,
}

impl Names {
    fn add(&mut self, name: &str) {
        self.count += 1;
        self.first.extend((self.count <= SHOWN_NAMES).then(|| name.to_owned()));
    }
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
            item.add_to(builder).map_err(fault)?;
            match item {
                ReferenceItem::Contig(name) => {
                    contents.contigs += 1;
                    for (names, (letters, _)) in contents.odd.iter_mut().zip(ODDITIES) {
                        if name.contains(|letter| letters.contains(letter)) {
                            names.add(name);
                        }
                    }
                }
                ReferenceItem::Letters(letters) => {
                    contents.bases += letters.len() as u64;
                    progress(contents.bases);
                }
                ReferenceItem::EmptyContig(name) => contents.odd[0].add(name),
            }
            if builder.is_over_budget() {
                reader.forget_names();
            }
        }
        Ok(Self { of_file: reader.warnings().take(), ..contents })
    }

    pub fn warnings(&self, fasta: &Path) -> Vec<String> {
        let odd = self.odd.iter().zip(ODDITIES).filter(|(names, _)| names.count > 0);
        let odd = odd
            .map(|(names, (_, text))| format!("{}: {text}: {}", fasta.display(), first_of(&names.first, names.count)));
        self.of_file.iter().cloned().chain(odd).collect()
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
