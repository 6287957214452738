//! Streams one file of variants, checks each record against the reference, and hands on its alleles.

use std::path::{Path, PathBuf};

use astern_genome::{Contig, GenomeBuilder, KnownBuilder, Snp};
use astern_htslib::VariantReader;

use crate::contigs::ContigNames;
use crate::edits;
use crate::windows::{self, Carried, Windows};

/// What an allele of unknown frequency is taken to have.
const ASSUMED_FREQUENCY: f64 = 0.05;
/// A file is of another build if more than one record in this many has a wrong REF.
const WRONG_ONE_IN: u64 = 10;
/// That takes this many such records, unless they are most of the file. With the second figure, reading stops at once.
const FEWEST_WRONG: u64 = 10;
const PLAINLY_WRONG: u64 = 10_000;
/// VCF writes frequencies in single precision, so one that equals the limit may fall this much short of it.
const ROUNDING: f64 = 1.0 - 1e-6;

/// Why a file of variants was refused.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: String,
}

/// What was left out of a file, or taken otherwise than it is written.
#[derive(Debug, Default)]
pub struct Skipped {
    /// Alleles that are not spelt out in bases, such as `<DEL>` and breakends.
    pub symbolic: u64,
    /// Records on contigs that the reference lacks.
    pub unknown_contig: u64,
    /// The first such contig.
    pub first_unknown: String,
    /// Records whose REF is not the reference's.
    pub wrong_reference: u64,
    /// The first of those, as `contig:position`.
    pub first_wrong: String,
    /// Records that failed a filter.
    pub filtered: u64,
    /// Alleles that are rarer than the limit.
    pub rare: u64,
    /// The first name that was matched with another, and that other.
    pub renamed: Option<(String, String)>,
}

/// A VCF or BCF file whose header has been read.
pub struct VariantFile {
    path: PathBuf,
    reader: VariantReader,
    skipped: Skipped,
    /// The records that were compared with the reference.
    checked: u64,
    taken: u64,
    reference: Vec<u8>,
}

fn is_base(letter: &u8) -> bool {
    b"ACGT".contains(letter)
}

impl VariantFile {
    /// Opens a file, plain or compressed.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let reader = VariantReader::open(path).map_err(|cause| Error { path: path.to_owned(), cause })?;
        Ok(Self {
            path: path.to_owned(),
            reader,
            skipped: Skipped::default(),
            checked: 0,
            taken: 0,
            reference: Vec::new(),
        })
    }

    /// Adds to `known` the alleles of at least `min_frequency`, and those whose frequency is unknown. Returns their
    /// number, and what was left out.
    pub fn read(
        mut self,
        genome: &GenomeBuilder,
        min_frequency: f64,
        known: &mut KnownBuilder,
    ) -> Result<(u64, Skipped), Error> {
        let (names, mut windows) = (ContigNames::new(genome.contigs()), Windows::new(genome, known));
        let (mut name, mut contig, mut records, mut position) = (String::new(), None, 0u64, 0);
        loop {
            let Some(has_record) = self.reader.advance() else {
                let after = if records == 0 { String::new() } else { format!(", after {name}:{position},") };
                return Err(self.error(format!(
                    "record {}{after} is not valid or is cut off; each needs the header's columns, divided by tabs and without blanks",
                    records + 1
                )));
            };
            if !has_record || self.skipped.wrong_reference >= PLAINLY_WRONG && self.is_of_other_build() {
                break;
            }
            (records, position) = (records + 1, self.reader.position() + 1);
            if records == 1 || self.reader.contig() != name.as_bytes() {
                name = String::from_utf8_lossy(self.reader.contig()).replace(char::is_control, "?");
                contig = names.find(&name);
                if let Some(contig) = contig.filter(|contig| contig.name() != name) {
                    self.skipped.renamed.get_or_insert_with(|| (name.clone(), contig.name().to_owned()));
                }
            }
            match contig {
                Some(contig) => self.take_record(contig, genome, min_frequency, &mut windows),
                None => {
                    self.skipped.unknown_contig += 1;
                    if self.skipped.unknown_contig == 1 {
                        self.skipped.first_unknown = name.clone();
                    }
                }
            }
        }
        if self.is_of_other_build() {
            let Skipped { wrong_reference, first_wrong, .. } = &self.skipped;
            return Err(self.error(format!(
                "REF disagrees with the reference in {wrong_reference} of {} records, first at {first_wrong}, so the file \
                 is of another build of the genome; use one that was made for this reference, or lift it over",
                self.checked
            )));
        }
        windows.finish();
        Ok((self.taken, self.skipped))
    }

    fn error(&self, cause: String) -> Error {
        Error { path: self.path.clone(), cause }
    }

    fn is_of_other_build(&self) -> bool {
        let wrong = self.skipped.wrong_reference;
        wrong * WRONG_ONE_IN > self.checked && (wrong >= FEWEST_WRONG || 2 * wrong > self.checked)
    }

    fn take_record(&mut self, contig: &Contig, genome: &GenomeBuilder, min_frequency: f64, windows: &mut Windows<'_>) {
        let alleles: Vec<Vec<u8>> = self.reader.alleles().iter().map(|allele| allele.to_ascii_uppercase()).collect();
        let (position, len) = (self.reader.position(), alleles[0].len() as u64);
        let start = u64::try_from(position).ok().filter(|position| position + len <= contig.len().into());
        let start = start.map(|position| contig.start() + position);
        start.inspect(|&start| genome.letters(start..start + len, &mut self.reference));
        // VCF writes any ambiguous letter of the reference as N, or as one of its bases.
        let agrees = |(given, ours): (&u8, &u8)| given == ours || *given == b'N' || !is_base(ours);
        self.checked += 1;
        let Some(start) = start.filter(|_| alleles[0].iter().zip(&self.reference).all(agrees)) else {
            self.skipped.wrong_reference += 1;
            if self.skipped.wrong_reference == 1 {
                self.skipped.first_wrong = format!("{}:{}", contig.name(), position + 1);
            }
            return;
        };
        if !self.reader.passes() {
            self.skipped.filtered += 1;
            return;
        }

        let (mut carriers, mut called) = (vec![Vec::new(); alleles.len()], 0);
        self.reader.for_each_call(|haplotype, allele| {
            called += 1;
            carriers.get_mut(allele).filter(|_| allele > 0).into_iter().for_each(|list| list.push(haplotype as u32));
        });
        windows.haplotypes = windows.haplotypes.max(called);
        windows.move_to(contig.start()..contig.start() + u64::from(contig.len()), start);
        let stated = self.stated_frequencies();
        for (number, (allele, carriers)) in alleles.iter().zip(carriers).enumerate().skip(1) {
            let stated = stated.get(number - 1).copied().filter(|frequency| frequency.is_finite());
            let frequency = stated.or((called > 0).then(|| carriers.len() as f64 / called as f64));
            if [&b"*"[..], b"<*>", b"<NON_REF>"].contains(&&allele[..]) {
                // These stand for an allele of another record, or for none.
            } else if !allele.iter().all(|letter| is_base(letter) || *letter == b'N') || allele.is_empty() {
                self.skipped.symbolic += 1;
            } else if frequency.is_some_and(|frequency| frequency <= 0.0 || frequency < min_frequency * ROUNDING) {
                self.skipped.rare += 1;
            } else {
                self.taken += 1;
                self.take_allele(
                    start,
                    allele,
                    windows::rarity(frequency.unwrap_or(ASSUMED_FREQUENCY)),
                    carriers,
                    windows,
                );
            }
        }
    }

    /// The frequency of each ALT according to `INFO`.
    fn stated_frequencies(&self) -> Vec<f64> {
        let stated = self.reader.numbers(b"AF");
        if !stated.is_empty() {
            return stated;
        }
        let all = self.reader.numbers(b"AN").first().copied().unwrap_or(f64::NAN);
        self.reader.numbers(b"AC").iter().map(|count| count / all).collect()
    }

    fn take_allele(&self, start: u64, allele: &[u8], rarity: u8, carriers: Vec<u32>, windows: &mut Windows<'_>) {
        let mut edits = Vec::new();
        edits::split(start, &self.reference, allele, &mut edits);
        for edit in edits {
            if edit.is_snp() {
                let base = b"ACGT".iter().position(|&base| base == edit.letters[0]);
                let Some(base) = base.filter(|_| is_base(&self.reference[(edit.range.start - start) as usize])) else {
                    continue;
                };
                windows.known.add_snp(Snp::new(edit.range.start, base as u8, rarity));
            }
            windows.add(Carried { edit, rarity, carriers: carriers.clone() });
        }
    }
}
