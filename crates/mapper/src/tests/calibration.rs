//! The mapping quality tells the truth: on simulated people, about as few reads are wrong as it claims.

use super::*;
use crate::Tuning;
use crate::tests::random::Rng;

const READ_LEN: usize = 100;
const COPY_LEN: usize = 300;
/// Reads of each band of quality are counted together.
const BANDS: [std::ops::Range<u8>; 4] = [3..10, 10..20, 20..30, 30..61];

/// A reference with repeat families of many sizes and ages, and reads with their origins. Some reads come from new
/// copies of the youngest family, and have none.
fn sample() -> (Genome, Vec<Reads>, Vec<Option<usize>>) {
    let mut rng = Rng::new(1);
    let mut contig = rng.bases(COPY_LEN);
    let young = rng.bases(COPY_LEN);
    let mut add_family = |rng: &mut Rng, ancestor: &[u8], copies: usize, one_in: usize| {
        for _ in 0..copies {
            contig.extend([rng.substituted(ancestor, one_in), rng.bases(60)].concat());
        }
    };
    for family in 0..60 {
        let ancestor = rng.bases(COPY_LEN);
        add_family(&mut rng, &ancestor, [2, 3, 5, 30][family % 4], [300, 100, 40][family % 3]);
    }
    add_family(&mut rng, &young, 400, 50);
    let person = rng.substituted(&contig, 1000);
    let (mut reads, mut origins) = (Vec::new(), Vec::new());
    for number in 0..12_000 {
        let (start, new_copy) = (rng.below(person.len() - READ_LEN), rng.substituted(&young, 50));
        let origin = (number % 200 != 0).then_some(start);
        let bases = origin.map_or(&new_copy[start % (COPY_LEN - READ_LEN)..], |start| &person[start..]);
        reads.push((rng.substituted(&bases[..READ_LEN], 200), None));
        origins.push(origin);
    }
    (genome(&[&contig]), reads, origins)
}

/// The first band with far more wrong reads than claimed, or else the news that too few reads are confident.
fn fault((genome, reads, origins): &(Genome, Vec<Reads>, Vec<Option<usize>>), tuning: &str) -> Option<String> {
    let options = Options { tuning: Tuning::with(tuning).unwrap(), ..Options::default() };
    let outcomes: Vec<_> = reads.chunks(2048).flat_map(|block| map_all(genome, &options, block)).collect();
    let placed = outcomes.iter().zip(origins).filter_map(|(outcome, origin)| {
        let record = outcome.reads[0].first()?;
        Some((record.mapq, origin.is_some_and(|start| start.abs_diff(record.start) < READ_LEN)))
    });
    let placed: Vec<_> = placed.collect();
    for band in BANDS {
        let within = placed.iter().filter(|(mapq, _)| band.contains(mapq));
        let claimed: f64 = within.clone().map(|&(mapq, _)| 10f64.powf(-f64::from(mapq) / 10.0)).sum();
        let wrong = within.filter(|(_, is_right)| !is_right).count() as f64;
        // Twice the claim, and three deviations of a Poisson count on top.
        if wrong > 2.0 * claimed + 3.0 * (2.0 * claimed).sqrt() + 2.0 {
            return Some(format!("MAPQ {band:?} claims {claimed:.1} wrong reads, and has {wrong}"));
        }
    }
    let confident = placed.iter().filter(|&&(mapq, _)| mapq >= 20).count();
    (3 * confident < 2 * reads.len()).then(|| format!("only {confident} reads have MAPQ 20"))
}

#[test]
fn mapping_qualities_are_calibrated_and_a_plainly_wrong_weight_shows() {
    let sample = sample();
    assert_eq!(fault(&sample, ""), None);
    for wrong in ["missing.prior=10", "mapq.unique_prior=200", "mapq.prior_per_doubling=-30"] {
        assert!(fault(&sample, wrong).is_some(), "{wrong} goes unnoticed");
    }
}
