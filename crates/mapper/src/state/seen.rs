//! The diagonals that have been compared with a read.

use rustc_hash::FxHashSet;

use crate::sequence::reference::Diagonal;
use crate::sequence::span::Strand;

/// Most reads have no more than this, which one or two vector instructions compare.
const FEW: usize = 8;
/// Room for more than this is given back. Otherwise each search would come to hold as much as the hardest read needs.
const KEPT_CAPACITY: usize = 256;
/// The key of no diagonal.
const VACANT: i64 = i64::MIN;

pub(crate) struct Seen {
    first: [i64; FEW],
    count: usize,
    others: FxHashSet<i64>,
}

impl Default for Seen {
    fn default() -> Self {
        Self { first: [VACANT; FEW], count: 0, others: FxHashSet::default() }
    }
}

impl Seen {
    #[inline(always)]
    pub fn clear(&mut self) {
        if self.count == FEW {
            self.others.clear();
            self.others.shrink_to(KEPT_CAPACITY);
        }
        (self.first, self.count) = ([VACANT; FEW], 0);
    }

    /// Returns whether the diagonal is new.
    #[inline(always)]
    pub fn insert(&mut self, diagonal: Diagonal) -> bool {
        let key = 2 * diagonal.offset + diagonal.strand as i64;
        if self.first.iter().fold(false, |is_known, &known| is_known | (known == key)) {
            false
        } else if self.count < FEW {
            (self.first[self.count], self.count) = (key, self.count + 1);
            true
        } else {
            self.others.insert(key)
        }
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = Diagonal> {
        let strand = |key: i64| if key & 1 == 0 { Strand::Forward } else { Strand::Reverse };
        let keys = self.first[..self.count].iter().chain(&self.others);
        keys.map(move |&key| Diagonal { offset: key >> 1, strand: strand(key) })
    }
}
