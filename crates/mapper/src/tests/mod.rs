//! Tests of the whole mapper on small made-up genomes.

mod api;
mod calibration;
mod converted;
mod fairness;
mod known;
mod libraries;
mod missing;
mod never_lost;
mod oracle;
mod pairs;
mod placement;
mod properties;
pub(crate) mod random;
mod shapes;
mod stretches;

use astern_cpu::Level;
use astern_genome::{BuildOptions, Genome, GenomeBuilder};
use astern_record::MAX_READ_LENGTH;

use crate::block::*;
use crate::model::context::Context;
use crate::tests::random::reverse_complement;
use crate::{Conversion, ConvertedLibrary, Guarantee, InsertSize, Metric, Options, Report, Scoring, Statistics};

/// An alignment with its CIGAR and `MD` spelled out.
#[derive(Clone, Debug, PartialEq)]
struct Record {
    role: Role,
    contig: u32,
    start: usize,
    reverse: bool,
    mapq: u8,
    score: i32,
    edits: u32,
    cigar: String,
    md: String,
}

#[derive(Clone, Debug, PartialEq)]
struct Outcome {
    reads: [Vec<Record>; 2],
    proper: bool,
}

/// A mapper with its genome and options, at any level of instructions.
struct Mapper<'g> {
    inner: crate::mapper::Mapper,
    genome: &'g Genome,
    options: Options,
    level: Level,
}

impl<'g> Mapper<'g> {
    fn new(genome: &'g Genome, options: &Options) -> Self {
        Self::at_level(genome, options, Level::current())
    }

    fn at_level(genome: &'g Genome, options: &Options, level: Level) -> Self {
        let inner = crate::mapper::Mapper::new(&Context::new(genome, options, level));
        Self { inner, genome, options: options.clone(), level }
    }

    fn map(&mut self, block: &[Template<'_>], out: &mut Alignments) {
        self.inner.map(block, &mut Context::new(self.genome, &self.options, self.level), out);
    }

    fn statistics(&self) -> &Statistics {
        self.inner.statistics()
    }
}

/// A single read, or a pair.
type Reads = (Vec<u8>, Option<Vec<u8>>);

fn genome_with(contigs: &[&[u8]], options: BuildOptions) -> Genome {
    let mut builder = GenomeBuilder::new(options);
    for (number, letters) in contigs.iter().enumerate() {
        builder.start_contig(format!("c{number}").as_bytes()).unwrap();
        builder.push_letters(letters).unwrap();
    }
    builder.build().unwrap()
}

pub(crate) fn genome(contigs: &[&[u8]]) -> Genome {
    genome_with(contigs, BuildOptions::default())
}

fn outcomes(alignments: &Alignments) -> Vec<Outcome> {
    let record = |alignment: &Alignment| Record {
        role: alignment.role,
        contig: alignment.contig,
        start: alignment.start as usize,
        reverse: alignment.reverse,
        mapq: alignment.mapq,
        score: alignment.score,
        edits: alignment.edits,
        cigar: alignments.cigar(alignment).iter().map(|op| format!("{}{}", op.length(), op.letter() as char)).collect(),
        md: String::from_utf8(alignments.md(alignment).to_vec()).unwrap(),
    };
    let templates = alignments.templates();
    templates
        .map(|found| Outcome {
            reads: found.reads.map(|read| read.iter().map(record).collect()),
            proper: found.proper_pair,
        })
        .collect()
}

fn with_templates<R>(reads: &[Reads], work: impl FnOnce(&[Template<'_>]) -> R) -> R {
    let names: Vec<String> = (0..reads.len()).map(|number| format!("r{number}")).collect();
    let templates = reads.iter().zip(&names).map(|((first, second), name)| Template {
        name: name.as_bytes(),
        first: Read { bases: first, qualities: &[] },
        second: second.as_deref().map(|bases| Read { bases, qualities: &[] }),
        read_group: 0,
    });
    work(&templates.collect::<Vec<_>>())
}

fn map_all(genome: &Genome, options: &Options, reads: &[Reads]) -> Vec<Outcome> {
    with_templates(reads, |templates| {
        let mut alignments = Alignments::default();
        Mapper::new(genome, options).map(templates, &mut alignments);
        outcomes(&alignments)
    })
}

fn map_one_with(genome: &Genome, options: &Options, bases: &[u8]) -> Vec<Record> {
    map_all(genome, options, &[(bases.to_vec(), None)]).remove(0).reads[0].clone()
}

fn map_one(genome: &Genome, bases: &[u8]) -> Vec<Record> {
    map_one_with(genome, &Options::default(), bases)
}

/// The primary record, which must be the same on both strands.
fn map_both_strands(genome: &Genome, bases: &[u8]) -> Record {
    let (forward, reverse) = (map_one(genome, bases).remove(0), map_one(genome, &reverse_complement(bases)).remove(0));
    assert!(!forward.reverse && reverse.reverse);
    assert_eq!((forward.start, &forward.cigar, &forward.md), (reverse.start, &reverse.cigar, &reverse.md));
    forward
}

/// The mates of a fragment, facing each other.
fn pair(fragment: &[u8], read_len: usize) -> Reads {
    (fragment[..read_len].to_vec(), Some(reverse_complement(&fragment[fragment.len() - read_len..])))
}

fn substituted(bases: &[u8], positions: &[usize]) -> Vec<u8> {
    let mut bases = bases.to_vec();
    for &position in positions {
        bases[position] = reverse_complement(&bases[position..=position])[0];
    }
    bases
}
