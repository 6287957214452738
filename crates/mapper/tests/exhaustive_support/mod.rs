//! Awkward genomes and reads for the tests of the guaranteed search, and a scan that tries every position.

use astern_genome::{BuildOptions, GenomeBuilder};
use astern_mapper::{Index, Metric};

/// A seeded xorshift generator.
pub struct Rng(pub u64);

impl Rng {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }

    pub fn bases(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| b"ACGT"[self.below(4)]).collect()
    }

    /// A copy with up to `count` substitutions, Ns and, for edits, indels.
    pub fn mutated(&mut self, bases: &[u8], count: usize, metric: Metric) -> Vec<u8> {
        let mut bases = bases.to_vec();
        for _ in 0..count {
            // The ends are where a search is likeliest to slip.
            let at =
                [self.below(bases.len()), self.below(3), bases.len() - 1 - self.below(3)][self.below(6).max(3) - 3];
            match self.below(if metric == Metric::Edits { 8 } else { 4 }) {
                0 => bases[at] = b'N',
                1..4 => bases[at] = self.bases(1)[0],
                4 | 5 => bases.insert(at, self.bases(1)[0]),
                _ => drop(bases.remove(at)),
            }
        }
        bases
    }
}

pub fn reverse_complement(bases: &[u8]) -> Vec<u8> {
    let complement = |base| b"ACGT".iter().position(|known| known == base).map_or(b'N', |code| b"TGCA"[code]);
    bases.iter().rev().map(complement).collect()
}

/// Contigs with diverged copies on both strands, tandem repeats and ambiguous letters, and one shorter than a read.
pub fn awkward_contigs(rng: &mut Rng) -> Vec<Vec<u8>> {
    let family = rng.bases(130);
    let mut contigs = vec![Vec::new(); 3];
    for contig in &mut contigs {
        for _ in 0..9 {
            let (len, changes) = (1 + rng.below(70), rng.below(5));
            contig.extend(match rng.below(7) {
                0 => rng.mutated(&family, changes, Metric::Edits),
                1 => reverse_complement(&rng.mutated(&family, changes, Metric::Mismatches)),
                2 => {
                    let unit = rng.bases(1 + len % 4);
                    rng.mutated(&unit.repeat(10 + len / 2), changes / 2, Metric::Edits)
                }
                3 => vec![b"NR"[len % 2]; 1 + len % 5],
                _ => rng.bases(len),
            });
        }
        contig.extend(rng.bases(20));
    }
    contigs.insert(1, rng.bases(14));
    contigs
}

/// Indexes contigs named by their numbers.
pub fn index(contigs: &[Vec<u8>], compact: bool, circular: &[usize]) -> Index {
    let mut options = BuildOptions::default();
    options.compact = compact;
    options.circular = circular.iter().map(usize::to_string).collect();
    let mut builder = GenomeBuilder::new(options);
    for (number, letters) in contigs.iter().enumerate() {
        builder.start_contig(number.to_string().as_bytes()).unwrap();
        builder.push_letters(letters).unwrap();
    }
    Index::new(builder.build().unwrap())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    pub errors: u32,
    pub contig: u32,
    pub reverse: bool,
    pub start: u32,
    pub end: u32,
}

/// All hits as the manual defines them, in order.
pub fn scan(contigs: &[Vec<u8>], read: &[u8], metric: Metric, max_errors: u32) -> Vec<Hit> {
    let mut hits = Vec::new();
    for (contig, letters) in (0..).zip(contigs) {
        for (reverse, read) in [(false, read.to_vec()), (true, reverse_complement(read))] {
            let mut offset = 0;
            for stretch in letters.split(|letter| !b"ACGT".contains(letter)) {
                let found = if metric == Metric::Edits { gapped(stretch, &read) } else { ungapped(stretch, &read) };
                hits.extend(found.into_iter().filter(|hit| hit.0 <= max_errors).map(|(errors, start, end)| Hit {
                    errors,
                    contig,
                    reverse,
                    start: (offset + start) as u32,
                    end: (offset + end) as u32,
                }));
                offset += stretch.len() + 1;
            }
        }
    }
    hits.sort();
    hits
}

fn ungapped(text: &[u8], read: &[u8]) -> Vec<(u32, usize, usize)> {
    let errors = |window: &[u8]| window.iter().zip(read).filter(|(a, b)| a != b).count() as u32;
    text.windows(read.len()).enumerate().map(|(start, window)| (errors(window), start, start + read.len())).collect()
}

/// Fills the whole table. A path is its errors, its bases in gaps and its negated start.
fn gapped(text: &[u8], read: &[u8]) -> Vec<(u32, usize, usize)> {
    const NONE: (u32, u32, i64) = (1 << 20, 0, 0);
    let mut above: Vec<_> = (0..=text.len()).map(|start| (0, 0, -(start as i64))).collect();
    for (row, base) in read.iter().enumerate() {
        let mut cells = vec![NONE; text.len() + 1];
        for end in 1..=text.len() {
            let (errors, gaps, start) = above[end - 1];
            cells[end] = (errors + u32::from(text[end - 1] != *base), gaps, start);
            // The last base must be paired, and the first cannot be inserted.
            for (allowed, (errors, gaps, start)) in [(row > 0, above[end]), (true, cells[end - 1])] {
                if allowed && row + 1 < read.len() {
                    cells[end] = cells[end].min((errors + 1, gaps + 1, start));
                }
            }
        }
        above = cells;
    }
    let mut by_start: Vec<_> =
        above.iter().enumerate().map(|(end, &(errors, gaps, start))| (-start as usize, errors, gaps, end)).collect();
    by_start.sort_unstable();
    by_start.dedup_by_key(|path| path.0);
    by_start.into_iter().map(|(start, errors, _, end)| (errors, start, end)).collect()
}
