//! Learns a library's insert sizes and error rates from its first reads.

use astern_genome::Genome;

use crate::mapper::Mapper;
use crate::model::costs::ErrorCounts;
use crate::model::library::{Library, Orientation};
use crate::model::options::{InsertSize, Options};
use crate::report::alignments::{Alignment, Alignments};
use crate::sequence::cigar::{self, CigarOp};
use crate::sequence::query::{Query, Strand};
use crate::sequence::read::{Read, Template};
use crate::sequence::reference::{Diagonal, Offset, Reference};

/// Templates mapped between two looks at whether there are enough.
const CHUNK: usize = 256;
/// This many confident templates give the mean insert to 3% of its deviation.
const ENOUGH: usize = 1000;
/// A read counts from this mapping quality up.
const CONFIDENT: u8 = 20;
/// An orientation needs this many pairs, and this part of the commonest one's, as in bwa.
const MIN_PAIRS: usize = 20;
const MIN_SHARE: usize = 20;
/// Mates further apart are taken to be chimeric.
const LONGEST_INSERT: u64 = 20_000;
/// Sizes within this many interquartile ranges of the quartiles give the mean and deviation, as in bwa.
const INLIER_RANGES: f64 = 2.0;
/// Sizes within this many interquartile ranges of the quartiles, or deviations of the mean, are proper, as in bwa.
const PROPER_RANGES: f64 = 3.0;
const PROPER_DEVIATIONS: f64 = 4.0;
/// The least deviation assumed, so that an amplicon with an indel is still a proper pair.
const MIN_DEVIATION: f64 = 15.0;

impl Library {
    /// How many of an input's first templates [`Library::estimate`] looks at.
    pub const SAMPLE_TEMPLATES: usize = 4096;

    /// Learns from the first templates of an input. The same templates always give the same library.
    pub fn estimate(genome: &Genome, options: &Options, templates: &[Template<'_>]) -> Self {
        let mut plain = Options { alt_contigs: options.alt_contigs.clone(), ..Options::default() };
        plain.max_alternatives = [0, 0];
        let mut mapper = Mapper::new(genome, &plain, &Self::default());
        let reference = Reference::new(genome);
        let (mut alignments, mut query, mut errors) = (Alignments::default(), Query::default(), ErrorCounts::new());
        let mut sizes: [Vec<u64>; 4] = Default::default();
        let mut confident = 0;
        for chunk in templates[..templates.len().min(Self::SAMPLE_TEMPLATES)].chunks(CHUNK) {
            if confident >= ENOUGH {
                break;
            }
            let singles = chunk.iter().flat_map(|template| {
                [template.first, template.second.unwrap_or_default()].map(|first| Template {
                    name: template.name,
                    first,
                    second: None,
                })
            });
            mapper.map(&singles.collect::<Vec<_>>(), &mut alignments);
            let placed = alignments
                .templates()
                .map(|single| single.reads[0].first().filter(|primary| primary.mapq >= CONFIDENT));
            for (template, placed) in chunk.iter().zip(placed.collect::<Vec<_>>().chunks(2)) {
                for (read, alignment) in [template.first, template.second.unwrap_or_default()].into_iter().zip(placed) {
                    if let Some(alignment) = alignment {
                        count_errors(read, alignment, alignments.cigar(alignment), &reference, &mut query, &mut errors);
                    }
                }
                match (placed[0], placed[1]) {
                    (Some(first), Some(second)) if first.contig == second.contig => {
                        let (orientation, size) = Orientation::of(extent(first), extent(second));
                        sizes[orientation as usize].extend((size <= LONGEST_INSERT).then_some(size));
                        confident += 1;
                    }
                    (Some(_), _) if template.second.is_none() => confident += 1,
                    _ => {}
                }
            }
        }
        let inserts = options.insert_size.map_or_else(|| summarise(sizes), |given| vec![(Orientation::Inward, given)]);
        Self::new(inserts, errors.profile())
    }
}

fn extent(alignment: &Alignment) -> (Strand, Offset, Offset) {
    (if alignment.reverse { Strand::Reverse } else { Strand::Forward }, alignment.start.into(), alignment.end.into())
}

fn count_errors(
    read: Read<'_>,
    alignment: &Alignment,
    cigar: &[CigarOp],
    reference: &Reference<'_>,
    query: &mut Query,
    counts: &mut ErrorCounts,
) {
    query.set(read);
    let (strand, start, _) = extent(alignment);
    let clipped = cigar.first().filter(|op| op.kind() == CigarOp::SOFT_CLIP).map_or(0, |op| op.length());
    let offset = reference.bounds(alignment.contig).start + start - Offset::from(clipped);
    for (_, diagonal, span) in
        cigar::walk(cigar, Diagonal { offset, strand }, 0).filter(|(op, ..)| op.kind() == CigarOp::MATCH)
    {
        for position in span.start()..span.end() {
            counts.bases[query.quality(strand, position)] += 1;
        }
        reference.for_each_mismatch(query, diagonal, span, |position| {
            counts.mismatches[query.quality(strand, position)] += u32::from(!query.is_unknown(strand, position));
        });
    }
}

/// The distribution of each orientation that is common enough, the commonest first.
fn summarise(sizes: [Vec<u64>; 4]) -> Vec<(Orientation, InsertSize)> {
    let mut classes: Vec<_> = Orientation::ALL.into_iter().zip(sizes).collect();
    classes.sort_by_key(|(_, sizes)| std::cmp::Reverse(sizes.len()));
    let needed = MIN_PAIRS.max(classes[0].1.len() / MIN_SHARE);
    classes
        .into_iter()
        .filter(|(_, sizes)| sizes.len() >= needed)
        .map(|(orientation, sizes)| (orientation, distribution(sizes)))
        .collect()
}

fn distribution(mut sizes: Vec<u64>) -> InsertSize {
    sizes.sort_unstable();
    let [low, high] = [1, 3].map(|quarters| sizes[sizes.len() * quarters / 4] as f64);
    let within = |ranges: f64| low - ranges * (high - low)..=high + ranges * (high - low);
    let inliers: Vec<f64> =
        sizes.iter().map(|&size| size as f64).filter(|size| within(INLIER_RANGES).contains(size)).collect();
    let mean = inliers.iter().sum::<f64>() / inliers.len() as f64;
    let variance = inliers.iter().map(|size| (size - mean) * (size - mean)).sum::<f64>() / inliers.len() as f64;
    let deviation = variance.sqrt().max(MIN_DEVIATION);
    let min = within(PROPER_RANGES).start().min(mean - PROPER_DEVIATIONS * deviation).max(1.0);
    let max = within(PROPER_RANGES).end().max(mean + PROPER_DEVIATIONS * deviation);
    InsertSize { mean, deviation, min: min as u32, max: max.ceil() as u32 }
}
