//! Optical duplicates: copies of a molecule that lie close together on the flow cell.

use std::collections::BTreeSet;

/// Picard counts none in a larger set, and this bounds the memory.
const MAX_SET_SIZE: usize = 300_000;

/// Where a template was read on the flow cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cluster {
    /// A checksum of the name before the tile: of the instrument, run, flow cell and lane.
    lane: u32,
    tile: u32,
    x: u32,
    y: u32,
}

impl Cluster {
    pub const RANK_BITS: u32 = 48;

    /// Illumina's names have five or seven fields, which end in tile, x and y. In one of eight, a UMI follows them.
    /// The lane is left at 0 unless `with_lane`.
    pub fn in_name(name: &[u8], with_lane: bool) -> Option<Self> {
        let after = match memchr::memchr_iter(b':', name).count() + 1 {
            5 | 7 => 0,
            8 => 1,
            _ => return None,
        };
        let mut fields = name.rsplitn(after + 4, |&byte| byte == b':').skip(after);
        let mut number = || leading_number(fields.next()?);
        let (y, x, tile) = (number()?, number()?, number()?);
        Some(Self { lane: fields.next().filter(|_| with_lane).map_or(0, libdeflater::crc32), tile, x, y })
    }

    /// The order in which Picard 2 breaks ties: by tile, x and y, each cut to 16 bits with a sign, and -1 if unknown.
    pub fn rank(cluster: Option<Self>) -> u64 {
        let numbers = cluster.map_or([-1; 3], |at| [at.tile, at.x, at.y].map(|number| number as i16));
        numbers.iter().fold(0, |bits, &number| bits << 16 | u64::from((number ^ i16::MIN).cast_unsigned()))
    }

    pub fn append_to(self, out: &mut Vec<u8>) {
        out.extend_from_slice([self.lane, self.tile, self.x, self.y].map(u32::to_le_bytes).as_flattened());
    }

    /// Undoes [`Cluster::append_to`]. No bytes are no cluster.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let [lane, tile, x, y] = bytes.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        Some(Self { lane, tile, x, y })
    }
}

fn leading_number(field: &[u8]) -> Option<u32> {
    let digits = field.iter().take_while(|byte| byte.is_ascii_digit()).map(|digit| u32::from(digit - b'0'));
    digits.reduce(|number, digit| number.wrapping_mul(10).wrapping_add(digit))
}

/// The copies of one molecule, each with its optical class.
#[derive(Default)]
pub(super) struct Copies(Vec<(u64, Cluster)>);

impl Copies {
    pub fn push(&mut self, optical_class: u64, cluster: Cluster) {
        if self.0.len() <= MAX_SET_SIZE {
            self.0.push((optical_class, cluster));
        }
    }

    /// Copies within `distance` in both x and y are linked, and all but one of each linked set are optical duplicates.
    /// This counts those, and forgets the copies.
    pub fn take_optical(&mut self, distance: u32) -> usize {
        let mut count = 0;
        if (2..=MAX_SET_SIZE).contains(&self.0.len()) {
            self.0.sort_unstable();
            let tiles = self.0.chunk_by(|a, b| (a.0, a.1.lane, a.1.tile) == (b.0, b.1.lane, b.1.tile));
            count = tiles.filter(|tile| tile.len() > 1).map(|tile| count_joins(tile, distance)).sum();
        }
        self.0.clear();
        count
    }
}

/// Sweeps along x. The copies within reach behind the sweep are linked wherever their y allows, so a new one need only
/// be linked to its two neighbours in y.
fn count_joins(tile: &[(u64, Cluster)], distance: u32) -> usize {
    let (x, y, is_near) = (|i: usize| tile[i].1.x, |i: usize| tile[i].1.y, |a: u32, b| a.abs_diff(b) <= distance);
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
            ("A00257:13:HCJFCDMXX:1:1101:1416:1000", Some([1101, 1416, 1000])),
            ("A00257:13:HCJFCDMXX:1:1101:1416:1000:ACGT+TTGA", Some([1101, 1416, 1000])),
            ("HWUSI-EAS100R:6:73:941:140000#0", Some([73, 941, 140_000])),
            ("SRR1.1", None),
            ("a:b:c:d:e", None),
        ] {
            let mut bytes = Vec::new();
            Cluster::in_name(name.as_bytes(), true).into_iter().for_each(|cluster| cluster.append_to(&mut bytes));
            assert_eq!(Cluster::from_bytes(&bytes).map(|at| [at.tile, at.x, at.y]), expected);
        }
    }

    #[test]
    fn the_sweep_finds_the_sets_that_comparing_all_copies_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let count = random.usize(..60);
            let all: Vec<_> =
                (0..count).map(|_| (random.u64(..2), [7, random.u32(0..60), random.u32(32_740..32_800)])).collect();
            let mut sets = Vec::from_iter(0..count);
            for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
                if all[i].0 == all[j].0 && (1..3).all(|axis| all[i].1[axis].abs_diff(all[j].1[axis]) <= 10) {
                    let (old, new) = (sets[i], sets[j]);
                    sets.iter_mut().filter(|set| **set == old).for_each(|set| *set = new);
                }
            }
            let mut copies = Copies::default();
            all.iter().for_each(|&(class, [tile, x, y])| copies.push(class, Cluster { lane: 0, tile, x, y }));
            assert_eq!(copies.take_optical(10), count - BTreeSet::from_iter(sets).len());
        }
    }
}
