//! Pairing, rescue and the library's estimate.

use super::*;
use crate::tests::random::Rng;

fn map_pair(genome: &Genome, options: &Options, reads: Reads) -> Outcome {
    map_all(genome, options, &[reads]).remove(0)
}

#[test]
fn a_mate_that_fits_one_chromosome_brings_the_other_there() {
    let base = Rng::new(1).bases(3000);
    let chromosomes = [1310, 1340, 1370].map(|own| substituted(&base, &[own, own + 10, own + 20]));
    let genome = genome(&[&chromosomes[0], &chromosomes[1], &chromosomes[2]]);
    for (number, chromosome) in chromosomes.iter().enumerate() {
        let outcome = map_pair(&genome, &Options::default(), pair(&chromosome[1000..1400], 100));
        assert!(
            outcome.proper && outcome.reads.iter().all(|read| read[0].contig as usize == number && read[0].mapq > 40),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_mate_without_seeds_is_rescued_unless_that_is_turned_off() {
    let mut rng = Rng::new(2);
    let contig = rng.bases(1_200_000);
    let genome = genome(&[&contig]);
    let errors: Vec<usize> = (300..400).filter(|at| at % 13 == 6).collect();
    let reads = pair(&substituted(&contig[1000..1400], &errors), 100);
    let mut options = Options { min_seed_length: Some(19), ..Options::default() };
    let outcome = map_pair(&genome, &options, reads.clone());
    assert!(outcome.proper && outcome.reads[1][0].start == 1300, "{outcome:?}");
    options.skip_rescue = true;
    assert_eq!(map_pair(&genome, &options, reads).reads[1], []);
}

#[test]
fn discordant_pairs_stay_discordant() {
    let contig = Rng::new(3).bases(30_000);
    let genome = genome(&[&contig]);
    let same_strand = (contig[1000..1100].to_vec(), Some(contig[1300..1400].to_vec()));
    for (reads, start) in [(pair(&contig[1000..9000], 100), 8900), (same_strand, 1300)] {
        let outcome = map_pair(&genome, &Options::default(), reads);
        assert!(!outcome.proper);
        assert_eq!(outcome.reads.map(|read| (read[0].start, read[0].mapq)), [(1000, 60), (start, 60)]);
    }
}

#[test]
fn a_split_mate_with_its_primary_part_elsewhere_is_not_proper() {
    let mut rng = Rng::new(4);
    let (home, away) = (rng.bases(5000), rng.bases(5000));
    let split = [&away[2000..2110], &home[1300..1340]].concat();
    let outcome = map_pair(
        &genome(&[&home, &away]),
        &Options::default(),
        (home[1000..1150].to_vec(), Some(reverse_complement(&split))),
    );
    let parts: Vec<_> = outcome.reads[1].iter().map(|part| (part.role, part.contig)).collect();
    assert_eq!((parts, outcome.proper), (vec![(Role::Primary, 1), (Role::Supplementary, 0)], false));
}

#[test]
fn overlapping_and_dovetailed_mates_are_proper_in_any_library() {
    let mut rng = Rng::new(5);
    let contig = rng.bases(60_000);
    let genome = genome(&[&contig]);
    let mut reads: Vec<Reads> =
        (0..200).map(|number| pair(&contig[250 * number..][..580 + rng.below(40)], 100)).collect();
    let short = &contig[7000..7060];
    reads.push(pair(&contig[5000..5130], 100));
    reads.push(([short, &rng.bases(40)].concat(), Some([reverse_complement(short), rng.bases(40)].concat())));
    reads.push((contig[9010..9110].to_vec(), Some(reverse_complement(&contig[9000..9100]))));
    assert!(map_all(&genome, &Options::default(), &reads).iter().all(|outcome| outcome.proper));
}

#[test]
fn a_lone_sensible_pair_is_proper() {
    let contig = Rng::new(6).bases(5000);
    let genome = genome(&[&contig]);
    for insert in [100, 300, 1000] {
        assert!(map_pair(&genome, &Options::default(), pair(&contig[500..500 + insert], 100)).proper);
    }
}

#[test]
fn mate_pair_libraries_are_detected() {
    let mut rng = Rng::new(7);
    let contig = rng.bases(100_000);
    let genome = genome(&[&contig]);
    for (orientation, flip_first) in [("RF", true), ("FF", false)] {
        let mut reads: Vec<Reads> = (0..300)
            .map(|number| {
                let fragment = &contig[300 * number..][..2800 + rng.below(400)];
                let first = if flip_first { reverse_complement(&fragment[..100]) } else { fragment[..100].to_vec() };
                (first, Some(fragment[fragment.len() - 100..].to_vec()))
            })
            .collect();
        reads.push(pair(&contig[500..900], 100));
        let mut mapper = Mapper::new(&genome, &Options::default());
        with_templates(&reads, |templates| mapper.map(templates, &mut Alignments::default()));
        let inserts = mapper.statistics().inserts().unwrap();
        assert!(inserts.orientation == orientation && (inserts.mean - 3000.0).abs() < 30.0, "{inserts:?}");
        let proper: Vec<bool> =
            map_all(&genome, &Options::default(), &reads).iter().map(|outcome| outcome.proper).collect();
        assert_eq!(proper, [vec![true; 300], vec![false]].concat());
    }
}

#[test]
fn the_insert_size_picks_the_copy_in_a_tandem_repeat() {
    let mut rng = Rng::new(8);
    // Near-copies of the unit come first, and must not crowd out the exact ones.
    let unit = rng.bases(24);
    let decayed: Vec<u8> = (0..12).flat_map(|_| substituted(&unit, &[rng.below(24)])).collect();
    let mate: Vec<u8> = (0..4).flat_map(|copy| substituted(&unit, &[5 * copy])).collect();
    let contig = [rng.bases(1000), decayed, mate.clone(), unit.repeat(6), mate.clone(), rng.bases(1000)].concat();
    let genome = genome(&[&contig]);
    for start in [1288, 1528] {
        let insert_size = Some(InsertSize { mean: (start + 96 - 900) as f64, deviation: 40.0, min: 1, max: 1000 });
        let reads = (contig[900..1000].to_vec(), Some(reverse_complement(&mate)));
        let found = map_pair(&genome, &Options { insert_size, ..Options::default() }, reads).reads[1].remove(0);
        assert!(found.start == start && found.mapq < 45, "{found:?}");
    }
}
