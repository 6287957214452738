//! Pairs the adjacent records of one file.

use std::collections::HashMap;

use astern_record::{Flags, quoted};

use super::block::Entry;
use crate::archive::template_hash;
use crate::error::Error;
use crate::parse::chunk::Chunk;
use crate::parse::names;
use crate::parse::span::Format;

/// Pairing looks this many records beyond a template's first.
const LOOK_AHEAD: usize = 2;
/// So many lone reads are remembered, in some 30 MB. If mates lie apart, that shows long before.
const MAX_LONE_READS: usize = 400_000;
const ENDS: Flags = Flags::FIRST.union(Flags::LAST);

#[derive(Default)]
pub(super) struct Adjacent {
    /// For each BAM record that is flagged as paired and had no mate beside it, which end it is.
    lone_reads: HashMap<u128, Flags>,
    /// The name of the first of them.
    pub first_lone_read: Option<String>,
}

impl Adjacent {
    /// How many records it takes to make `templates`.
    pub fn records_for(templates: usize) -> usize {
        2 * templates + LOOK_AHEAD
    }

    /// Whether the mates among the first records of a BAM file lie apart.
    pub fn are_apart(chunk: &Chunk) -> bool {
        let (mut adjacent, mut entries) = (Self::default(), Vec::new());
        let is_refused = adjacent.pair(chunk, chunk.spans.len(), &mut entries, "").is_err();
        is_refused || adjacent.lone_reads.len() > 2 * entries.iter().filter(|entry| entry.second.is_some()).count()
    }

    /// Makes up to `count` templates, and returns how many records they take.
    pub fn pair(&mut self, chunk: &Chunk, count: usize, entries: &mut Vec<Entry>, file: &str) -> Result<usize, Error> {
        let title = |index: usize| (index < chunk.spans.len()).then(|| chunk.title(index));
        let mut next = 0;
        while let Some(first) = title(next).filter(|_| entries.len() < count) {
            let (first, second) = if chunk.format == Format::Bam {
                self.by_flags(chunk, next).map_err(|cause| Error::new(file, chunk.location(next), cause))?
            } else {
                let is_mate = |second| names::start_with_pair(first, second, title(next + LOOK_AHEAD));
                (next, title(next + 1).is_some_and(is_mate).then_some(next + 1))
            };
            entries.push(Entry { first, second, name: 0..0 });
            next += 1 + usize::from(second.is_some());
        }
        Ok(next)
    }

    /// The records of the template that starts at `next`.
    fn by_flags(&mut self, chunk: &Chunk, next: usize) -> Result<(usize, Option<usize>), String> {
        if !chunk.spans[next].flags.contains(Flags::PAIRED) {
            return Ok((next, None));
        }
        let (name, group, end) = (chunk.name(next), chunk.read_group(next), chunk.spans[next].flags & ENDS);
        let are_ends_of_pair = |other: Flags| other ^ end == ENDS && !end.is_empty() && !other.is_empty();
        let end_of_namesake = |index: usize| {
            let flags = chunk.spans.get(index)?.flags;
            let is_in_group = || group.zip(chunk.read_group(index)).is_none_or(|(own, other)| own == other);
            (flags.contains(Flags::PAIRED) && chunk.name(index) == name && is_in_group()).then_some(flags & ENDS)
        };
        let neighbour = end_of_namesake(next + 1);
        // Collation has brought all reads of this name together, and cannot tell which belong to each other.
        if chunk.is_reordered && !end.is_empty() && (neighbour == Some(end) || end_of_namesake(next + 2).is_some()) {
            return Err(format!(
                "read {}: more than one pair of its read group has this name, so the mates cannot be told; was a file \
                 merged in twice? Remove the copies, or give the merged files different read groups",
                quoted(name)
            ));
        }
        if neighbour.is_some_and(are_ends_of_pair) {
            return Ok(if end == Flags::FIRST { (next, Some(next + 1)) } else { (next + 1, Some(next)) });
        }
        let hash = template_hash(name, group);
        if self.lone_reads.get(&hash).is_some_and(|&other| are_ends_of_pair(other)) {
            return Err(format!(
                "read {}: its mate came earlier, but not next to it; sort the file with 'samtools sort'",
                quoted(name)
            ));
        }
        if self.lone_reads.len() < MAX_LONE_READS {
            self.lone_reads.insert(hash, end);
        }
        self.first_lone_read.get_or_insert_with(|| quoted(name));
        Ok((next, None))
    }
}
