//! Reads from a copy of a repeat that the reference lacks.

use super::*;
use crate::model::options::InsertSize;
use crate::tests::random::Rng;

const COPY: usize = 300;
const SPACING: usize = 1000;

/// A contig with a copy of one repeat, 2% diverged, at the start of every thousand bases.
fn family(rng: &mut Rng) -> Vec<u8> {
    let ancestor = rng.bases(COPY);
    let unit = |_| {
        let changed: Vec<usize> = (0..COPY).filter(|_| rng.below(50) == 0).collect();
        [substituted(&ancestor, &changed), rng.bases(SPACING - COPY)].concat()
    };
    (0..300).flat_map(unit).collect()
}

#[test]
fn a_pair_over_the_edge_of_a_new_copy_is_doubted_and_one_within_an_old_copy_is_not() {
    let mut rng = Rng::new(1);
    let contig = family(&mut rng);
    let genome = genome(&[&contig]);
    let mut confident = |is_new: bool| {
        let template = |number: usize| {
            let old = &contig[number * SPACING..][..COPY];
            let new = [rng.bases(30), substituted(&old[..COPY - 30], &[60, 110, 200])].concat();
            pair(if is_new { &new } else { old }, 150)
        };
        let reads: Vec<Reads> = (1..101).map(template).collect();
        let outcomes = map_all(&genome, &Options::default(), &reads);
        outcomes.iter().filter(|outcome| outcome.reads[0][0].mapq >= 20).count()
    };
    let (old, new) = (confident(false), confident(true));
    assert!(old >= 90 && new <= 10, "{old} of the old and {new} of the new are confident");
}

#[test]
fn a_read_that_runs_into_a_new_copy_stays_beside_its_mate() {
    let mut rng = Rng::new(2);
    let contig = family(&mut rng);
    let genome = genome(&[&contig]);
    let insert_size = Some(InsertSize { mean: 350.0, deviation: 30.0, min: 200, max: 500 });
    for number in 1..20 {
        let flank = number * SPACING + 500;
        let new = substituted(&contig[(number + 100) * SPACING..][..100], &[30, 70]);
        let reads = pair(&[&contig[flank..flank + 250], &new].concat(), 150);
        let found = map_all(&genome, &Options { insert_size, ..Options::default() }, &[reads]).remove(0);
        let [primary, supplementary, ..] = &found.reads[1][..] else { panic!("{found:?}") };
        assert!(found.proper && primary.start == flank + 200 && primary.mapq >= 40, "{found:?}");
        assert!(supplementary.score > primary.score && supplementary.mapq < 20, "{found:?}");
    }
}

#[test]
fn a_part_that_lies_apart_is_doubted_only_if_it_differs() {
    let mut rng = Rng::new(3);
    let contig = rng.bases(50_000);
    let genome = genome(&[&contig]);
    let [exact, divergent] = [&[][..], &[8, 30, 52]].map(|differences| {
        let part = substituted(&contig[30_000..30_060], differences);
        let found =
            map_all(&genome, &Options::default(), &[pair(&[&contig[1000..1300], &part].concat(), 150)]).remove(0);
        assert!(found.proper && found.reads[1][1].role == Role::Supplementary, "{found:?}");
        found.reads[1][1].mapq
    });
    assert!(exact >= 50 && divergent < 20, "{exact}, {divergent}");
}
