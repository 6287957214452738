//! The list of a reference's ALT contigs, which lies beside its index as it does for bwa.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use astern_files::with_ending;

use crate::find::is_named_as_index;
use crate::genome::Genome;

/// Where the list would be: `PREFIX.alt`, also when the index file itself is named. The Broad's bundle has
/// `PREFIX.64.alt` instead, as `bwa index -6` names its files.
pub fn alt_path(prefix: &Path) -> PathBuf {
    let prefix = if is_named_as_index(prefix) { &prefix.with_extension("") } else { prefix };
    let [usual, of_bundle] = [".alt", ".64.alt"].map(|ending| with_ending(prefix, ending));
    if !usual.exists() && of_bundle.exists() { of_bundle } else { usual }
}

impl Genome {
    /// For each contig, whether `list` names it; empty if it names none. The list is SAM, of which only the first
    /// column counts.
    pub fn alt_contigs(&self, list: &str) -> Vec<bool> {
        let lines = list.split(['\n', '\r']).filter(|line| !line.starts_with('@'));
        let listed: HashSet<_> = lines.filter_map(|line| line.split_whitespace().next()).collect();
        let is_alt: Vec<_> = self.contigs().iter().map(|contig| listed.contains(contig.name())).collect();
        if is_alt.contains(&true) { is_alt } else { Vec::new() }
    }
}
