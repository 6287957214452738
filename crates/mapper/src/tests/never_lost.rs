//! A read that fits well is mapped, whatever its block, its mate and the number of its copies.

use super::*;
use crate::tests::oracle;
use crate::tests::random::Rng;

const READ_LEN: usize = 100;
/// What a read with one mismatch in 25 bases scores.
const GOOD_SCORE: i32 = 80;
/// A shortcut may settle on a copy that scores this much less than the best.
const SLACK: i32 = 20;

/// A chromosome with a dispersed family, a tandem array and a microsatellite, an ALT of part of it, and near strains.
fn contigs(rng: &mut Rng) -> Vec<Vec<u8>> {
    let (family, unit_len, one_in) = (rng.bases(200), 20 + rng.below(150), [30, 100, 2000][rng.below(3)]);
    let (unit, motif_len) = (rng.bases(unit_len), 2 + rng.below(5));
    let mut chromosome = rng.bases(2500);
    for _ in 0..[3, 15, 35][rng.below(3)] {
        chromosome.extend([rng.substituted(&family, one_in), rng.bases(30)].concat());
    }
    chromosome.extend(rng.substituted(&unit.repeat(3000 / unit_len), one_in));
    let motif = rng.bases(motif_len);
    chromosome.extend([rng.substituted(&motif.repeat(50), 30), rng.bases(400)].concat());
    let (alt, strain) = (rng.substituted(&chromosome[500..2000], 60), rng.bases(300));
    let strains = (0..[2, 30][rng.below(2)]).map(|_| rng.substituted(&strain, 1000));
    [chromosome, alt].into_iter().chain(strains).collect()
}

#[test]
fn every_read_that_the_oracle_aligns_well_is_mapped_in_any_company() {
    let mut checked = 0;
    for seed in 0..8 {
        let mut rng = Rng::new(seed);
        let contigs = contigs(&mut rng);
        let contigs: Vec<&[u8]> = contigs.iter().map(Vec::as_slice).collect();
        let (genome, primary) = (genome(&contigs), [&contigs[..1], &contigs[2..]].concat());
        let options = Options { alt_contigs: vec![false, true], ..Options::default() };
        let mut pairs = Vec::new();
        for _ in 0..40 {
            let contig = contigs[[0, 0, 0, 1, 2][rng.below(5)]];
            let (start, one_in) = (rng.below(contig.len() - 280), [25, 40, 200][rng.below(3)]);
            let mut fragment = rng.substituted(&contig[start..start + 280], one_in);
            fragment.drain(50..50 + [0, 0, 2][rng.below(3)]);
            pairs.push(pair(&fragment, READ_LEN));
        }
        let best: Vec<i32> = pairs.iter().map(|(read, _)| oracle::best_score(&primary, read)).collect();
        let foreign: Vec<Reads> = (0..600).map(|_| (rng.bases(READ_LEN), Some(rng.bases(READ_LEN)))).collect();
        let alone: Vec<Reads> = pairs.iter().map(|(read, _)| (read.clone(), None)).collect();
        let with_stranger: Vec<Reads> =
            pairs.iter().map(|(read, _)| (read.clone(), Some(rng.bases(READ_LEN)))).collect();
        for (company, reads) in [("alone", &alone), ("with its mate", &pairs), ("with a stranger", &with_stranger)] {
            for block in [reads.clone(), [&reads[..], &foreign].concat()] {
                let found = map_all(&genome, &options, &block);
                for (number, &best) in best.iter().enumerate().filter(|(_, best)| **best >= GOOD_SCORE) {
                    let (records, is_proper) = (&found[number].reads[0], found[number].proper);
                    let is_sound = |record: &Record| record.contig != 1 && (is_proper || record.score >= best - SLACK);
                    let size = block.len();
                    assert!(
                        records.first().is_some_and(is_sound),
                        "seed {seed}, read {number} {company} among {size}: {records:?}, not {best}"
                    );
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 1200, "{checked}");
}

#[test]
fn reads_of_a_repeat_map_among_foreign_ones() {
    let mut rng = Rng::new(1);
    let unit = rng.bases(3000);
    let array: Vec<u8> = (0..60).flat_map(|_| rng.substituted(&unit, 1000)).collect();
    let genome = genome(&[&[rng.bases(50_000), array.clone()].concat()]);
    let mut reads: Vec<Reads> =
        (0..100).map(|number| pair(&rng.substituted(&array[1500 * number..][..280], 100), 150)).collect();
    reads.extend((0..1900).map(|_| (rng.bases(150), Some(rng.bases(150)))));
    let found = map_all(&genome, &Options::default(), &reads);
    assert!(found[..100].iter().all(|outcome| outcome.reads.iter().all(|read| !read.is_empty())));
}

#[test]
fn pairs_map_to_forty_near_strains_from_which_they_all_differ() {
    let mut rng = Rng::new(2);
    let ancestor = rng.bases(5000);
    let strains: Vec<Vec<u8>> = (0..40).map(|_| rng.substituted(&ancestor, 1000)).collect();
    let sample = rng.substituted(&ancestor, 25);
    let reads: Vec<Reads> = (0..300).map(|number| pair(&sample[15 * number..][..400], 150)).collect();
    let found = map_all(&genome(&strains.iter().map(Vec::as_slice).collect::<Vec<_>>()), &Options::default(), &reads);
    assert!(found.iter().all(|outcome| outcome.proper));
}

#[test]
fn reads_of_an_alt_haplotype_stay_on_the_chromosome() {
    let mut rng = Rng::new(3);
    let chromosome = rng.bases(60_000);
    let alt = rng.substituted(&chromosome[20_000..40_000], 50);
    let options = Options { alt_contigs: vec![false, true], ..Options::default() };
    let reads: Vec<Reads> = (0..400).map(|number| pair(&alt[45 * number..][..350], 150)).collect();
    for outcome in map_all(&genome(&[&chromosome, &alt]), &options, &reads) {
        assert!(outcome.reads.iter().all(|read| read[0].contig == 0 && read[0].mapq >= 20), "{outcome:?}");
    }
}

#[test]
fn all_alignments_lists_every_equal_hit_up_to_the_most_occurrences() {
    let mut rng = Rng::new(4);
    let gene = rng.bases(400);
    let alleles: Vec<Vec<u8>> = (0..700).map(|_| [gene.clone(), rng.bases(50)].concat()).collect();
    for (count, max_occurrences) in [(300, 500), (500, 500), (700, 1000)] {
        let genome = genome(&alleles[..count].iter().map(Vec::as_slice).collect::<Vec<_>>());
        let options = Options { all_alignments: true, max_occurrences, ..Options::default() };
        assert_eq!(map_one_with(&genome, &options, &gene[100..250]).len(), count);
    }
}
