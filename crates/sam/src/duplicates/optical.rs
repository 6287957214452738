//! Optical duplicates: copies of a molecule that lie close together on the flow cell.

use std::collections::BTreeSet;

/// Picard counts none in a larger set, and this bounds the memory.
const MAX_SET_SIZE: usize = 300_000;

/// A cluster's tile, x and y. As in Picard, each is cut to 16 bits with a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cluster([i16; 3]);

impl Cluster {
    pub const BITS: u32 = 48;
    const UNKNOWN: Self = Self([-1; 3]);

    /// Illumina's names have five or seven fields, which end in these three. In one of eight, a UMI follows them.
    pub fn in_name(name: &[u8]) -> Self {
        let after = match memchr::memchr_iter(b':', name).count() + 1 {
            5 | 7 => 0,
            8 => 1,
            _ => return Self::UNKNOWN,
        };
        let mut numbers = name.rsplit(|&byte| byte == b':').skip(after).map(leading_number);
        match [numbers.next(), numbers.next(), numbers.next()].map(Option::flatten) {
            [Some(y), Some(x), Some(tile)] => Self([tile, x, y]),
            _ => Self::UNKNOWN,
        }
    }

    /// They sort as the clusters do.
    pub fn to_bits(self) -> u64 {
        self.0.iter().fold(0, |bits, &number| bits << 16 | u64::from((number ^ i16::MIN).cast_unsigned()))
    }

    pub fn from_bits(bits: u64) -> Self {
        Self([32, 16, 0].map(|shift| (bits >> shift) as i16 ^ i16::MIN))
    }
}

fn leading_number(field: &[u8]) -> Option<i16> {
    let digits = field.iter().take_while(|byte| byte.is_ascii_digit()).map(|digit| i16::from(digit - b'0'));
    digits.reduce(|number, digit| number.wrapping_mul(10).wrapping_add(digit))
}

/// The copies of one molecule, each with its optical class.
#[derive(Default)]
pub(super) struct Copies(Vec<(u64, Cluster)>);

impl Copies {
    pub fn push(&mut self, optical_class: u64, cluster: Cluster) {
        if cluster != Cluster::UNKNOWN && self.0.len() <= MAX_SET_SIZE {
            self.0.push((optical_class, cluster));
        }
    }

    /// Copies within `distance` in both x and y are linked, and all but one of each linked set are optical duplicates.
    /// This counts those, and forgets the copies.
    pub fn take_optical(&mut self, distance: u32) -> usize {
        let mut count = 0;
        if (2..=MAX_SET_SIZE).contains(&self.0.len()) {
            self.0.sort_unstable();
            let tiles = self.0.chunk_by(|a, b| (a.0, a.1.0[0]) == (b.0, b.1.0[0]));
            count = tiles.filter(|tile| tile.len() > 1).map(|tile| count_joins(tile, distance)).sum();
        }
        self.0.clear();
        count
    }
}

/// Sweeps along x. The copies within reach behind the sweep are linked wherever their y allows, so a new one need only
/// be linked to its two neighbours in y.
fn count_joins(tile: &[(u64, Cluster)], distance: u32) -> usize {
    let ([x, y], is_near) =
        ([1, 2].map(|axis| move |i: usize| tile[i].1.0[axis]), |a: i16, b| u32::from(a.abs_diff(b)) <= distance);
    let (mut parents, mut within_reach, mut oldest, mut joins) = (Vec::from_iter(0..tile.len()), BTreeSet::new(), 0, 0);
    for new in 0..tile.len() {
        while !is_near(x(oldest), x(new)) {
            within_reach.remove(&(y(oldest), oldest));
            oldest += 1;
        }
        let neighbours = [within_reach.range(..(y(new), new)).next_back(), within_reach.range((y(new), new)..).next()];
        for &(_, mut root) in neighbours.into_iter().flatten().filter(|&&(other, _)| is_near(other, y(new))) {
            while parents[root] != root {
                parents[root] = parents[parents[root]];
                root = parents[root];
            }
            joins += usize::from(root != new);
            parents[root] = new;
        }
        within_reach.insert((y(new), new));
    }
    joins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_are_read_from_illuminas_names() {
        for (name, expected) in [
            ("A00257:13:HCJFCDMXX:1:1101:1416:1000", [1101, 1416, 1000]),
            ("A00257:13:HCJFCDMXX:1:1101:1416:1000:ACGT+TTGA", [1101, 1416, 1000]),
            ("HWUSI-EAS100R:6:73:941:40000#0", [73, 941, -25536]),
            ("SRR1.1", [-1; 3]),
            ("a:b:c:d:e", [-1; 3]),
        ] {
            assert_eq!(Cluster::from_bits(Cluster::in_name(name.as_bytes()).to_bits()), Cluster(expected));
        }
    }

    #[test]
    fn the_sweep_finds_the_sets_that_comparing_all_copies_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let count = random.usize(..60);
            let all: Vec<_> =
                (0..count).map(|_| (random.u64(..2), [7, random.i16(0..60), random.i16(-30..30)])).collect();
            let mut sets = Vec::from_iter(0..count);
            for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
                if all[i].0 == all[j].0 && (1..3).all(|axis| all[i].1[axis].abs_diff(all[j].1[axis]) <= 10) {
                    let (old, new) = (sets[i], sets[j]);
                    sets.iter_mut().filter(|set| **set == old).for_each(|set| *set = new);
                }
            }
            let mut copies = Copies::default();
            all.iter().for_each(|&(optical_class, cluster)| copies.push(optical_class, Cluster(cluster)));
            assert_eq!(copies.take_optical(10), count - BTreeSet::from_iter(sets).len());
        }
    }
}
