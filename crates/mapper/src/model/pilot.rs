//! The insert sizes that the start of a run showed.

use astern_record::Template;

/// The most bases of a pilot, which its caller holds back until it is learnt.
const MOST_BASES: usize = 16 << 20;
/// A shorter read counts as this long, since its name takes room too.
const SHORTEST_HELD: usize = 100;

/// For each orientation, the sizes of the pairs that had one clear place.
pub(crate) type Sizes = [Vec<u32>; 4];

/// What [`Aligner::add_to_pilot`](crate::Aligner::add_to_pilot) has seen of each read group.
#[derive(Clone, Debug, Default)]
pub struct Pilot {
    groups: Vec<(u32, Sizes)>,
    bases: usize,
}

impl Pilot {
    pub(crate) fn sizes(&self, read_group: u32) -> Option<&Sizes> {
        self.groups.iter().find(|known| known.0 == read_group).map(|known| &known.1)
    }

    /// Counts the bases of a block, and returns whether there is room for another.
    pub(crate) fn has_room_after(&mut self, block: &[Template<'_>]) -> bool {
        let reads = block.iter().flat_map(|template| [Some(template.first), template.second]).flatten();
        self.bases += reads.map(|read| read.bases.len().max(SHORTEST_HELD)).sum::<usize>();
        self.bases < MOST_BASES
    }

    /// Adds sizes, and returns how many the read group now has.
    pub(crate) fn add(&mut self, read_group: u32, sizes: Sizes) -> usize {
        let number = self.groups.iter().position(|known| known.0 == read_group).unwrap_or_else(|| {
            self.groups.push((read_group, Sizes::default()));
            self.groups.len() - 1
        });
        let known = &mut self.groups[number].1;
        known.iter_mut().zip(sizes).for_each(|(known, new)| known.extend(new));
        known.iter().map(Vec::len).sum()
    }
}
