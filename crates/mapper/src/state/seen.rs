//! The diagonals that have been compared with a read.

use rustc_hash::FxHashSet;

use crate::sequence::reference::Diagonal;

/// Most reads have no more than this, and a search among them is quicker than hashing.
const FEW: usize = 12;
/// Room for more than this is given back. Otherwise each search would come to hold as much as the hardest read needs.
const KEPT_CAPACITY: usize = 256;

#[derive(Default)]
pub(crate) struct Seen {
    first: Vec<Diagonal>,
    others: FxHashSet<Diagonal>,
}

impl Seen {
    #[inline(always)]
    pub fn clear(&mut self) {
        if self.first.len() == FEW {
            self.others.clear();
            self.others.shrink_to(KEPT_CAPACITY);
        }
        self.first.clear();
    }

    /// Returns whether the diagonal is new.
    #[inline(always)]
    pub fn insert(&mut self, diagonal: Diagonal) -> bool {
        if self.first.contains(&diagonal) {
            false
        } else if self.first.len() < FEW {
            self.first.push(diagonal);
            true
        } else {
            self.others.insert(diagonal)
        }
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = Diagonal> {
        self.first.iter().chain(&self.others).copied()
    }
}
