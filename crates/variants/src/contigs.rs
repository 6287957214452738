//! Matches the contig names of a VCF file with the reference's.

use std::collections::HashMap;

use astern_genome::Contig;

pub(crate) struct ContigNames<'a>(HashMap<&'a str, &'a Contig>);

impl<'a> ContigNames<'a> {
    pub fn new(contigs: &'a [Contig]) -> Self {
        Self(contigs.iter().map(|contig| (contig.name(), contig)).collect())
    }

    /// The contig of this name, or else of the name that UCSC or Ensembl gives the same one.
    pub fn find(&self, name: &str) -> Option<&'a Contig> {
        let bare = name.strip_prefix("chr").unwrap_or(name);
        let others = if ["M", "MT"].contains(&bare) { &["chrM", "MT", "chrMT", "M"][..] } else { &[] };
        let with_prefix = format!("chr{bare}");
        [name, bare, &with_prefix].iter().chain(others).find_map(|name| self.0.get(name).copied())
    }
}
