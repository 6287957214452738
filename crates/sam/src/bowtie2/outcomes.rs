//! The counts of Bowtie 2's summary.

use super::selection::{Kind, Selection};

/// Each array counts those that align nowhere, in one place, and in more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcomes {
    /// Single reads.
    pub singles: [u64; 3],
    /// Pairs, by their concordant alignments.
    pub pairs: [u64; 3],
    /// Discordant pairs.
    pub discordant: u64,
    /// The reads of the pairs that are neither concordant nor discordant.
    pub mates: [u64; 3],
}

impl Outcomes {
    pub(crate) fn count(&mut self, selection: &Selection) {
        let places = |end: usize| match selection.reads[end].is_empty() {
            true => 0,
            false => 1 + usize::from(selection.rivals[end].is_some()),
        };
        match selection.kind {
            Kind::Single => self.singles[places(0)] += 1,
            Kind::Concordant => self.pairs[1 + usize::from(selection.has_rival_pair)] += 1,
            Kind::Discordant => (self.pairs[0], self.discordant) = (self.pairs[0] + 1, self.discordant + 1),
            Kind::Apart => {
                self.pairs[0] += 1;
                (0..2).for_each(|end| self.mates[places(end)] += 1);
            }
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        for places in 0..3 {
            self.singles[places] += other.singles[places];
            self.pairs[places] += other.pairs[places];
            self.mates[places] += other.mates[places];
        }
        self.discordant += other.discordant;
    }
}
