//! What must not change a read's mapping quality or its choice among equals.

use super::*;
use crate::tests::random::Rng;

fn confident(found: &[Outcome]) -> usize {
    found
        .iter()
        .flat_map(|outcome| &outcome.reads)
        .filter(|read| read.first().is_some_and(|record| record.mapq >= 30))
        .count()
}

#[test]
fn an_adapter_or_an_inline_umi_leaves_the_quality_in_a_repeat_family() {
    let mut rng = Rng::new(1);
    let ancestor = rng.bases(300);
    let contig: Vec<u8> = (0..500).flat_map(|_| [rng.bases(300), rng.substituted(&ancestor, 25)].concat()).collect();
    let genome = genome(&[&contig]);
    let inserts: Vec<_> = (0..300).map(|copy| &contig[600 * copy + 300 + rng.below(180)..][..120]).collect();
    let adapter = rng.bases(30);
    let mut count = |umi: usize, adapter: &[u8]| {
        let mut read = |insert: &[u8]| [&rng.bases(umi), insert, adapter].concat();
        let reads: Vec<Reads> =
            inserts.iter().map(|insert| (read(insert), Some(read(&reverse_complement(insert))))).collect();
        confident(&map_all(&genome, &Options::default(), &reads))
    };
    let trimmed = count(0, &[]);
    for (umi, adapter) in [(0, &adapter[..]), (12, &[]), (24, &[])] {
        let dressed = count(umi, adapter);
        assert!(trimmed > 480 && 10 * dressed >= 9 * trimmed, "{dressed} of {trimmed} with a UMI of {umi}");
    }
}

#[test]
fn the_length_of_a_short_tandem_repeat_leaves_the_quality() {
    let mut rng = Rng::new(2);
    let contig: Vec<u8> = (0..60).flat_map(|_| [rng.bases(1440), b"CAG".repeat(20)].concat()).collect();
    let genome = genome(&[&contig]);
    for units in [20, 17, 23] {
        let read = |locus: usize| {
            let end = 1500 * (1 + locus % 59);
            let flank = &contig[end - 70 - locus % 20..end - 60];
            ([flank, &b"CAG".repeat(units), &contig[end..end + 150]].concat()[..150].to_vec(), None)
        };
        let found = map_all(&genome, &Options::default(), &(0..200).map(read).collect::<Vec<_>>());
        assert!(found.iter().all(|outcome| outcome.reads[0][0].mapq >= 20), "{units} units");
    }
}

#[test]
fn a_divergent_haplotype_in_unique_sequence_keeps_its_quality() {
    let mut rng = Rng::new(3);
    let contig = rng.bases(200_000);
    let haplotype = [&rng.substituted(&contig[..10_000], 14), &contig[10_000..]].concat();
    let reads: Vec<Reads> =
        (0..1900).map(|number| pair(&haplotype[100 * number..][..380 + number % 40], 150)).collect();
    let found = map_all(&genome(&[&contig]), &Options::default(), &reads);
    assert!(confident(&found[..95]) >= 185, "{}", confident(&found[..95]));
}

#[test]
fn copies_of_a_molecule_choose_one_copy_of_a_repeat_whatever_their_errors() {
    let mut rng = Rng::new(4);
    let (unique, repeat) = (rng.bases(5000), rng.bases(300));
    let contig = [unique.clone(), (0..10).flat_map(|_| [rng.bases(1000), repeat.clone()].concat()).collect()].concat();
    let genome = genome(&[&contig]);
    for start in [0, 50, 100] {
        let copy = |number: usize| substituted(&repeat[start..start + 150 - number], &[6 * number + 3]);
        let reads: Vec<Reads> = (0..10).map(|number| (unique[1000..1150].to_vec(), Some(copy(number)))).collect();
        let found = map_all(&genome, &Options::default(), &reads);
        assert!(
            found.iter().all(|outcome| outcome.reads[1][0].start / 1300 == found[0].reads[1][0].start / 1300),
            "{found:?}"
        );
    }
}

#[test]
fn the_size_of_a_repeat_family_does_not_jump_with_that_of_the_genome() {
    let mut rng = Rng::new(5);
    let ancestor = rng.bases(300);
    let family: Vec<u8> = (0..1500).flat_map(|_| rng.substituted(&ancestor, 60)).collect();
    let reads: Vec<Reads> = (0..300).map(|copy| (family[1500 * copy + 70..][..150].to_vec(), None)).collect();
    let options = Options { tuning: crate::Tuning::with("seeding.family_megabases=1").unwrap(), ..Options::default() };
    let [below, above] = [(2 << 20) - 20_000, (2 << 20) + 20_000].map(|len: usize| {
        let found = map_all(&genome(&[&family, &Rng::new(6).bases(len - family.len())]), &options, &reads);
        found.iter().map(|outcome| usize::from(outcome.reads[0][0].mapq)).sum::<usize>()
    });
    assert!(below > 5 * reads.len() && below.abs_diff(above) < reads.len(), "{below}, {above}");
}
