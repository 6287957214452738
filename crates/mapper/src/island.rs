//! Finds, eight bases at a step, where the best stretch of a diagonal lies.
//!
//! Most diagonals of a foreign or split read are a short match among mismatches, and scanning those one by one would
//! take most of its time.

use crate::costs::Costs;
use crate::packed::{self, WORD};
use crate::query::{Query, Span};
use crate::reference::{Diagonal, Offset, Reference};

const STEP: usize = 8;

/// What the bases of one step do to Kadane's running score.
#[derive(Clone, Copy)]
struct Effect {
    /// The sum of their scores, and the highest sum of their first ones.
    total: i32,
    best_prefix: i32,
    /// The last and the highest running score, had it been zero before them.
    last: i32,
    highest: i32,
}

/// A span that holds the best stretch of a diagonal. A scan of it alone finds the same stretch as one of the whole.
pub(crate) struct Island {
    pub span: Span,
    /// No stretch scores more.
    pub ceiling: i32,
}

pub(crate) struct IslandFinder([Effect; 1 << STEP]);

/// Gathers the marks of eight bases, which take two bits each, into one byte.
#[inline(always)]
fn key(marks: u64) -> usize {
    usize::from((marks | marks >> (STEP - 1)) as u8)
}

impl IslandFinder {
    pub fn new(costs: &Costs) -> Self {
        let start = Effect { total: 0, best_prefix: i32::MIN, last: 0, highest: 0 };
        let mut effects = [start; 1 << STEP];
        for mismatches in 0..1u64 << STEP {
            let (mut effect, mut marks) = (start, 0);
            for base in 0..STEP {
                let score = if mismatches >> base & 1 == 0 { costs.matched } else { -costs.mismatch };
                let (total, last) = (effect.total + score, (effect.last + score).max(0));
                let (best_prefix, highest) = (effect.best_prefix.max(total), effect.highest.max(last));
                effect = Effect { total, best_prefix, last, highest };
                marks |= (mismatches >> base & 1) << (2 * base);
            }
            effects[key(marks)] = effect;
        }
        Self(effects)
    }

    /// Neither the read nor the reference there may have an N. `bonuses` are those for reaching the read's ends.
    #[inline(always)]
    pub fn find(&self, query: &Query, diagonal: Diagonal, bonuses: [i32; 2], reference: &Reference<'_>) -> Island {
        let len = query.len();
        let (mut running, mut start, mut reached) = (bonuses[0], 0, 0);
        let mut best = (0, 0, 0);
        for (first, &bases) in (0..len).step_by(WORD).zip(query.words(diagonal.strand)) {
            let target = packed::word_at(reference.words, diagonal.offset + first as Offset);
            let mut marks = packed::differences(bases, target) | packed::LOW_BITS & !packed::first_bases(len - first);
            for at in (first..len.min(first + WORD)).step_by(STEP) {
                let effect = self.0[key(marks)];
                marks >>= 2 * STEP;
                reached = effect.highest.max(running + effect.best_prefix);
                best = std::hint::select_unpredictable(reached > best.0, (reached, start, at + STEP), best);
                start = std::hint::select_unpredictable(running + effect.total <= effect.last, at, start);
                running = effect.last.max(running + effect.total);
            }
        }
        let at_the_end = reached + bonuses[1];
        let end = if at_the_end > best.0 { len } else { best.2.min(len) };
        Island { span: Span::new(best.1, end), ceiling: best.0.max(at_the_end) }
    }
}

#[cfg(test)]
mod tests {
    use astern_cpu::Level;
    use astern_genome::{BuildOptions, GenomeBuilder};

    use super::*;
    use crate::query::Strand;
    use crate::setting::Setting;
    use crate::testing::{Rng, reverse_complement};
    use crate::{Library, Options, Read, Scoring, ungapped};

    #[test]
    fn a_scan_of_the_island_finds_the_hit_of_a_scan_of_the_whole() {
        let mut rng = Rng::new(1);
        let contig = rng.bases(400);
        let mut builder = GenomeBuilder::new(BuildOptions::default());
        builder.start_contig(b"a").unwrap();
        builder.push_letters(&contig).unwrap();
        let genome = builder.build().unwrap();

        let mut narrowed = 0;
        for (mismatch, clip) in [(4, [5, 5]), (1, [0, 0]), (2, [40, 3]), (9, [1, 40])] {
            let options = Options { scoring: Scoring { mismatch, clip, ..Scoring::default() }, ..Options::default() };
            let setting = Setting::new(&genome, &options, &Library::estimate(&genome, &options, &[]), Level::current());
            for case in 0..5000 {
                let (offset, len) = (rng.below(200), 10 + rng.below(190));
                let mut read = rng.bases(len);
                for _ in 0..rng.below(5) {
                    let start = rng.below(len + 10).saturating_sub(10);
                    let end = len.min(start + rng.below(25));
                    read[start..end].copy_from_slice(&contig[offset + start..offset + end]);
                }
                let strand = [Strand::Forward, Strand::Reverse][case % 2];
                let bases = if strand == Strand::Forward { read } else { reverse_complement(&read) };
                let qualities: Vec<u8> = (0..len).map(|_| [b'"', b'I'][rng.below(1 + case % 3 / 2)]).collect();
                let mut query = Query::default();
                query.set(Read { bases: &bases, qualities: &qualities });

                let diagonal = Diagonal { offset: offset as Offset, strand };
                let count = setting.reference.count_mismatches(&query, diagonal) as usize;
                let scan = |count| {
                    let mut listed = Vec::new();
                    let found = ungapped::align(&query, (diagonal, count), 0, &setting, &mut listed);
                    (format!("{found:?}"), found.map(|_| listed.len()))
                };
                let (whole, island) = (scan(0), scan(count));
                assert_eq!(island.0, whole.0, "case {case} with -B {mismatch}");
                narrowed += usize::from(island.1 < whole.1);
            }
        }
        assert!(narrowed > 3000, "{narrowed}");
    }
}
