//! The insert sizes that the start of a run showed.

/// For each orientation, the sizes of the pairs that had one clear place.
pub(crate) type Sizes = [Vec<u32>; 4];

/// What [`Aligner::add_to_pilot`](crate::Aligner::add_to_pilot) has seen of each read group.
#[derive(Clone, Debug, Default)]
pub struct Pilot {
    groups: Vec<(u32, Sizes)>,
}

impl Pilot {
    pub(crate) fn sizes(&self, read_group: u32) -> Option<&Sizes> {
        self.groups.iter().find(|known| known.0 == read_group).map(|known| &known.1)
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
