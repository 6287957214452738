//! Gives the builder of an index the known variants and the mask, and tells what was left out.

use std::path::Path;

use anyhow::Result;
use astern_bed::Bed;
use astern_genome::{GenomeBuilder, KnownBuilder};
use astern_variants::{Skipped, VariantFile};
use indicatif::HumanCount;

use super::arguments::Build;
use super::say;

/// The files of `--variants` and `--mask`. They are opened before the reference is read, so that a fault shows early.
pub struct KnownFiles<'a> {
    arguments: &'a Build,
    variants: Vec<VariantFile>,
    mask: Option<Bed>,
}

impl<'a> KnownFiles<'a> {
    pub fn open(arguments: &'a Build) -> Result<Self> {
        let variants = arguments.variants.iter().map(|path| VariantFile::open(path)).collect::<Result<_, _>>()?;
        Ok(Self { arguments, variants, mask: arguments.mask.as_deref().map(Bed::read).transpose()? })
    }

    /// `genome` must have ended.
    pub fn add_to(self, genome: &mut GenomeBuilder) -> Result<()> {
        let mut known = KnownBuilder::default();
        if let Some(mask) = &self.mask {
            let numbers = mask.contig_numbers(genome.contigs().iter().map(|contig| (contig.name(), contig.len())))?;
            for (interval, number) in mask.intervals().iter().zip(numbers) {
                let start = genome.contigs()[number as usize].start();
                known.add_mask(start + u64::from(interval.start)..start + u64::from(interval.end));
            }
        }
        let mut alleles = 0;
        for (file, path) in self.variants.into_iter().zip(&self.arguments.variants) {
            let (taken, skipped) = file.read(genome, self.arguments.min_frequency, &mut known)?;
            report(path, taken, &skipped, self.arguments.min_frequency);
            alleles += taken;
        }
        if alleles == 0 && !self.arguments.variants.is_empty() {
            say(format_args!("warning: --variants gave no allele that can be used, so the index knows none"));
        }
        genome.set_known(known);
        Ok(())
    }
}

fn report(path: &Path, taken: u64, skipped: &Skipped, min_frequency: f64) {
    let (path, count) = (path.display(), HumanCount);
    if let Some((theirs, ours)) = &skipped.renamed {
        say(format_args!("{path}: its contig '{theirs}' is taken to be the reference's '{ours}', and others likewise"));
    }
    let kinds = [
        (skipped.symbolic, "symbolic alleles".to_owned()),
        (skipped.unknown_contig, format!("records on unknown contigs (such as '{}')", skipped.first_unknown)),
        (
            skipped.wrong_reference,
            format!("records whose REF is not the reference's (first at {})", skipped.first_wrong),
        ),
    ];
    let kinds: Vec<_> =
        kinds.iter().filter(|kind| kind.0 > 0).map(|(number, what)| format!("{} {what}", count(*number))).collect();
    if !kinds.is_empty() {
        say(format_args!("warning: {path}: skipped {}", kinds.join(", ")));
    }
    say(format_args!(
        "{path}: took {} alleles; left out {} that are absent or rarer than {min_frequency}, and {} filtered records",
        count(taken),
        count(skipped.rare),
        count(skipped.filtered)
    ));
}
