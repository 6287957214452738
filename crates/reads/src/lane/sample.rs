//! What the first reads of a lane tell about it.

use std::collections::HashSet;

use super::block::Block;
use crate::parse::chunk::Chunk;
use crate::parse::span::Format;

pub(super) const SAMPLE_TEMPLATES: usize = 4096;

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
        looks_interleaved.then_some("adjacent reads share their names, but are aligned as single reads; is -p missing?")
    }
}
