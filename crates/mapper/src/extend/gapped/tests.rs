//! The vector kernels against a plain Smith-Waterman.

use astern_cpu::Level;
use astern_genome::{BuildOptions, GenomeBuilder};
use astern_record::{CigarOp, Read};

use super::{Band, BandAligner, Corridor};
use crate::model::costs::{Costs, ErrorCounts};
use crate::model::options::Scoring;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Reference};
use crate::sequence::span::{Span, Strand};
use crate::tests::random::{Rng, reverse_complement};

/// The best score less clip penalties, trying every gap before every cell of the diagonals in `band`.
fn naive(
    read: &[u8],
    contig: &[u8],
    band: std::ops::Range<i64>,
    clips: [i32; 2],
    gap: impl Fn(u32, i32) -> i32,
) -> i32 {
    const NEVER: i32 = i32::MIN / 2;
    let mut ending = vec![vec![NEVER; contig.len()]; read.len()];
    let mut best = NEVER;
    for row in 0..read.len() {
        for column in (0..contig.len()).filter(|&column| band.contains(&(column as i64 - row as i64))) {
            let mut before = if row == 0 { 0 } else { -clips[0] };
            if row > 0 && column > 0 {
                let deleted = (1..column)
                    .map(|length| ending[row - 1][column - 1 - length] - gap(CigarOp::DELETION, length as i32));
                let inserted = (1..row)
                    .map(|length| ending[row - 1 - length][column - 1] - gap(CigarOp::INSERTION, length as i32));
                before = deleted.chain(inserted).fold(before.max(ending[row - 1][column - 1]), i32::max);
            }
            ending[row][column] = before
                + if read[row] == b'N' {
                    -1
                } else if read[row] == contig[column] {
                    1
                } else {
                    -4
                };
            best = best.max(ending[row][column] - if row + 1 == read.len() { 0 } else { clips[1] });
        }
    }
    best
}

#[test]
fn every_level_finds_the_best_alignment_in_its_band() {
    let mut rng = Rng::new(1);
    let scoring = Scoring { gap_open: [6, 4], gap_extend: [1, 2], clip: [5, 8], ..Scoring::default() };
    let costs = Costs::new(&scoring, &ErrorCounts::default().profile());
    for case in 0..60 {
        let contig = [rng.bases(60), rng.bases(3).repeat(8), b"N".to_vec(), rng.bases(75)].concat();
        let mut builder = GenomeBuilder::new(BuildOptions::default());
        for (name, letters) in [(b"a", &contig[100..]), (b"b", &contig[..]), (b"c", &contig[..50])] {
            builder.start_contig(name).unwrap();
            builder.push_letters(letters).unwrap();
        }
        let genome = builder.build().unwrap();
        let reference = Reference::new(&genome, Level::current());

        let band =
            [Band::Narrow, Band::Narrow, Band::Narrow, Band::Medium, Band::Broad, Band::Wide, Band::Widest][case % 7];
        let start = rng.below(40);
        let mut read = [rng.bases(case % 4), contig[start..].to_vec(), rng.bases(case % 3)].concat();
        for _ in 0..3 {
            let (at, length) = (rng.below(read.len() - 30), rng.below(if band == Band::Narrow { 5 } else { 30 }));
            let replacement = if rng.below(2) == 0 { (at..at + length, 1) } else { (at..at + 1, length) };
            read.splice(replacement.0, rng.bases(replacement.1));
        }
        let strand = [Strand::Forward, Strand::Reverse][case % 2];
        let sequenced = if strand == Strand::Forward { read.clone() } else { reverse_complement(&read) };
        let mut query = Query::default();
        query.set(Read { bases: &sequenced, qualities: &[] }, 6, Level::current());

        let diagonal = Diagonal { offset: reference.bounds(1).start + start as i64, strand };
        let corridor = Corridor {
            diagonal,
            contig: 1,
            band,
            reach: usize::MAX,
            window: Span::new(0, query.len()),
            bonuses: costs.clips(diagonal.strand),
            to_beat: None,
        };
        let lanes = band.lanes() as i64;
        let expected =
            naive(&read, &contig, start as i64 - lanes..start as i64 + lanes, costs.clips(strand), |kind, length| {
                costs.gap(kind, length)
            });
        let found = Level::supported().map(|level| {
            let mut ops = Vec::new();
            let hit = BandAligner::new(level).align(&query, corridor, (&reference, &costs), &mut ops).unwrap();
            assert_eq!(hit.objective, expected, "case {case} at {level:?}");
            for (to_beat, is_better) in [(expected - 1, true), (expected, false)] {
                let corridor = Corridor { to_beat: Some(to_beat), ..corridor };
                let found = BandAligner::new(level).align(&query, corridor, (&reference, &costs), &mut Vec::new());
                assert_eq!(found.is_some(), is_better, "case {case} at {level:?}");
            }
            (hit.key(), ops)
        });
        assert!(found.collect::<Vec<_>>().windows(2).all(|pair| pair[0] == pair[1]), "case {case}");
    }
}
