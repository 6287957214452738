//! What the first reads of a lane tell about it.

use std::collections::HashSet;

use astern_record::Read;
use astern_record::bam::NO_QUALITY;

use super::block::Block;
use crate::parse::chunk::Chunk;
use crate::parse::span::{Format, Span};
use crate::parse::{bam, names};
use crate::survey::Survey;

pub(super) const SAMPLE_TEMPLATES: usize = 4096;
/// Index reads, UMIs and cell barcodes are shorter than this.
const SHORTEST_USUAL_MATE: usize = 30;

/// Notes what the first records of SAM, BAM or CRAM show.
pub(super) fn survey_archive(start: &Chunk, survey: &mut Survey) {
    survey.read_group_tags = (0..start.len()).map(|index| start.read_group(index).map(Vec::from)).collect();
    let first_quality = |span: &Span| start.text[span.qualities.clone()].first().copied();
    survey.has_qualities = start.spans.iter().filter_map(first_quality).any(|quality| quality != NO_QUALITY);
    if start.len() > 0 {
        let mut copy = start.clone();
        // A fault is told when the record's turn comes.
        let _ = bam::decode(&mut copy, 0);
        survey.first_name = copy.name(0).to_vec();
        survey.first_bases = copy.text[copy.spans[0].bases.clone()].to_vec();
    }
}

/// Whether both mates' text is the same, for too many different reads to be chance.
pub(super) fn holds_one_file_twice(block: &Block) -> bool {
    const ENOUGH_READS: usize = 16;
    let [chunk, mates] = &block.chunks;
    chunk.text[..chunk.filled] == mates.text[..mates.filled]
        && chunk.spans.iter().map(|span| &chunk.text[span.bases.clone()]).collect::<HashSet<_>>().len() >= ENOUGH_READS
}

/// Whether the qualities can only be Phred+64: all fit its range of 0 to 42, and as Phred+33 none would be below 31
/// and some above 60, which no instrument writes.
pub(super) fn is_phred_64<'a>(chunks: impl Iterator<Item = &'a Chunk>) -> bool {
    let mut highest = 0;
    for chunk in chunks.filter(|chunk| chunk.format == Format::Fastq) {
        for &quality in chunk.spans.iter().flat_map(|span| &chunk.text[span.qualities.clone()]) {
            if !(64..=64 + 42).contains(&quality) {
                return false;
            }
            highest = highest.max(quality);
        }
    }
    highest > 33 + 60
}

/// A warning, if these checked blocks suggest that `-p` was given or left out by mistake.
pub(super) fn doubt_about_pairing(blocks: &[Block], interleaved: bool) -> Option<&'static str> {
    let sample: Vec<_> = blocks.iter().flat_map(Block::templates).collect();
    if sample.len() < 2 || sample.iter().any(|template| template.second.is_some()) {
        None
    } else if interleaved {
        Some("-p is given, but no two adjacent reads at the start are named as mates; they are aligned as single reads")
    } else {
        let (pairs, _) = sample.as_chunks();
        let looks_interleaved = pairs.iter().all(|[first, second]| first.name == second.name);
        looks_interleaved.then_some("adjacent reads share their names, but are aligned as single reads; is -p missing? (astern-bowtie2: --interleaved)")
    }
}

/// A warning, if these checked blocks of two files suggest that the files are not each other's mates.
pub(super) fn doubt_about_mates(blocks: &[Block], files: &[String; 2]) -> Option<String> {
    let block = blocks.first().filter(|block| block.mate_chunk == 1)?;
    let reads = blocks.iter().flat_map(Block::templates).map(|pair| [pair.first, pair.second.unwrap_or_default()]);
    let longer = |longest: [usize; 2], reads: [Read; 2]| [0, 1].map(|end| longest[end].max(reads[end].bases.len()));
    let longest = reads.fold([0; 2], longer);
    let is_index =
        |&end: &usize| (1..SHORTEST_USUAL_MATE).contains(&longest[end]) && 2 * longest[end] < longest[1 - end];
    if let Some(end) = (0..2).find(is_index) {
        let (file, length) = (&files[end], longest[end]);
        return Some(format!(
            "{file}: its first reads have at most {length} bases; if they are index reads or UMIs, they are no mates, and \
             the file should be left out"
        ));
    }
    let number = |side: usize| names::read_number(block.chunks[side].title(0));
    let same = char::from(number(0).filter(|&first| number(1) == Some(first))?);
    let [first, second] = files;
    Some(format!(
        "{first} and {second} are aligned as mates, but both start with a read {same}; if they are two lanes, use --lanes"
    ))
}
