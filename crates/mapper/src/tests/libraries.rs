//! What a block learns from itself.

use super::*;
use crate::tests::random::Rng;

fn library(rng: &mut Rng, contig: &[u8], count: usize, sizes: std::ops::Range<usize>) -> Vec<Reads> {
    let fragment =
        |_| pair(&contig[rng.below(contig.len() - sizes.end)..][..sizes.start + rng.below(sizes.len())], 100);
    (0..count).map(fragment).collect()
}

fn proper(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.proper).count()
}

#[test]
fn a_block_may_hold_several_modes_in_any_order() {
    let mut rng = Rng::new(1);
    let contig = rng.bases(100_000);
    let genome = genome(&[&contig]);
    for (rare, sizes) in [(700, 1900..2100), (60, 420..421), (60, 205..206)] {
        let reads =
            [library(&mut rng, &contig, 2048 - rare, 290..310), library(&mut rng, &contig, rare, sizes)].concat();
        assert_eq!(proper(&map_all(&genome, &Options::default(), &reads)), 2048);
    }
}

#[test]
fn pairs_across_a_deletion_are_no_mode() {
    let mut rng = Rng::new(2);
    let contig = rng.bases(100_000);
    let reads = [library(&mut rng, &contig, 2000, 250..350), library(&mut rng, &contig, 48, 2250..2350)].concat();
    assert_eq!(proper(&map_all(&genome(&[&contig]), &Options::default(), &reads)), 2000);
}

#[test]
fn a_few_pairs_after_junk_or_single_reads_are_learnt_from() {
    let mut rng = Rng::new(3);
    let contig = rng.bases(100_000);
    let genome = genome(&[&contig]);
    let junk: Vec<Reads> = (0..1950).map(|_| (rng.bases(100), Some(rng.bases(100)))).collect();
    let merged: Vec<Reads> = (0..1950).map(|number| (contig[50 * number..][..120].to_vec(), None)).collect();
    for first in [junk, merged] {
        let reads = [first, library(&mut rng, &contig, 98, 2900..3100)].concat();
        assert_eq!(proper(&map_all(&genome, &Options::default(), &reads)), 98);
    }
}

#[test]
fn each_read_group_has_its_own_library() {
    let mut rng = Rng::new(4);
    let contig = rng.bases(100_000);
    let genome = genome(&[&contig]);
    let (short, long) = (library(&mut rng, &contig, 300, 290..310), library(&mut rng, &contig, 300, 900..1000));
    let mut reads: Vec<Reads> = short.into_iter().zip(long).flat_map(<[Reads; 2]>::from).collect();
    reads.extend(library(&mut rng, &contig, 2, 950..951));
    let guaranteed = Guarantee { metric: Metric::Mismatches, max_errors: 1, report: Report::Best, max_hits: None };
    for guaranteed in [None, Some(guaranteed)] {
        let mut alignments = Alignments::default();
        with_templates(&reads, |templates| {
            let grouped =
                templates.iter().zip([7, 2].repeat(301)).map(|(&one, read_group)| Template { read_group, ..one });
            Mapper::new(&genome, &Options { guaranteed, ..Options::default() })
                .map(&grouped.collect::<Vec<_>>(), &mut alignments);
        });
        let found = outcomes(&alignments);
        assert_eq!((proper(&found[..600]), found[600].proper, found[601].proper), (600, false, true));
    }
}

#[test]
fn a_distant_sample_is_placed_with_confidence_where_nothing_repeats() {
    let mut rng = Rng::new(5);
    let contig = rng.bases(400_000);
    let differences: Vec<usize> = (0..100_000).filter(|_| rng.below(100) < 12).collect();
    let relative = substituted(&contig[..100_000], &differences);
    let reads: Vec<Reads> =
        (0..500).map(|number| pair(&relative[190 * number..][..330 + rng.below(40)], 150)).collect();
    let found = map_all(&genome(&[&contig]), &Options::default(), &reads);
    let is_confident = |(number, outcome): &(usize, &Outcome)| {
        outcome.reads[0].first().is_some_and(|read| read.mapq >= 20 && read.start.abs_diff(190 * number) < 150)
    };
    let confident = found.iter().enumerate().filter(is_confident).count();
    assert!(confident >= 470, "{confident}");
}

#[test]
fn foreign_pairs_that_share_a_short_core_stay_unmapped_but_short_inserts_map() {
    let mut rng = Rng::new(6);
    let contig = rng.bases(200_000);
    let genome = genome(&[&contig]);
    for start in (1000..50_000).step_by(1000) {
        let core = &contig[start..start + 22];
        let foreign = pair(&[&rng.bases(70), core, &rng.bases(70)].concat(), 150);
        let short = ([core, &rng.bases(128)].concat(), Some([reverse_complement(core), rng.bases(128)].concat()));
        let found = map_all(&genome, &Options::default(), &[foreign, short]);
        assert!(found[0].reads.iter().all(Vec::is_empty) && found[1].proper, "{found:?}");
    }
}
