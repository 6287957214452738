//! The order of suffixes against a naive sort, on the texts that are hardest for each stage.

use fastrand::Rng;

use super::plan::Plan;
use super::sort::sort_suffixes;
use super::suffix::Packing;
use super::text::{PERIOD, Text};
use crate::dna::Strands;

fn random(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..4)).collect()
}

fn mutated(rng: &mut Rng, bases: &[u8], one_in: u32) -> Vec<u8> {
    bases.iter().map(|&base| if rng.u32(..one_in) == 0 { rng.u8(..4) } else { base }).collect()
}

fn hard_texts() -> Vec<(&'static str, Vec<u8>)> {
    let rng = &mut Rng::with_seed(1);
    let period = PERIOD as usize;
    let (monomer, contig, family) = (random(rng, 171), random(rng, 5 * period + 3), random(rng, 300));
    let fibonacci = (0..19).fold((vec![0], vec![0, 1]), |(a, b), _| (b.clone(), [b, a].concat())).0;
    vec![
        ("only A, like the padding", vec![0; 4 * period + 5]),
        ("only T", vec![3; 4 * period]),
        ("ends in a long run of A", [&contig[..100], &vec![0; 3 * period], &contig[..100], &vec![0; period]].concat()),
        ("microsatellite", [0, 3].repeat(3 * period)),
        ("exact satellite", monomer.repeat(70)),
        ("diverged satellite", mutated(rng, &monomer.repeat(150), 100)),
        ("repeat of one period", contig[..period].repeat(6)),
        ("three equal contigs", contig.repeat(3)),
        ("nearly equal contigs", [mutated(rng, &contig, 3000), mutated(rng, &contig, 3000), contig.clone()].concat()),
        ("repeat family", (0..100).flat_map(|_| mutated(rng, &family, 15)).collect()),
        ("Fibonacci word", fibonacci),
        ("random", random(rng, 150_000)),
    ]
}

fn naive_order(bases: &[u8]) -> Vec<u64> {
    let mut positions: Vec<u64> = (0..=bases.len() as u64).collect();
    positions.sort_unstable_by_key(|&position| &bases[position as usize..]);
    positions
}

fn sorted(text: &Text, packing: Packing, plan: &Plan) -> Vec<u64> {
    let mut positions = Vec::new();
    let mut collect = |suffixes: &[u64], _| {
        positions.extend(suffixes.iter().map(|&suffix| packing.position(suffix)));
        Ok(())
    };
    sort_suffixes(text, packing, plan, &mut collect).unwrap();
    positions
}

fn forward_text(bases: &[u8]) -> Text {
    Text::new(&bases.iter().copied().collect(), Strands::Forward).unwrap()
}

#[test]
fn hard_texts_sort_in_any_memory() {
    for (name, bases) in hard_texts() {
        let (text, expected) = (forward_text(&bases), naive_order(&bases));
        let (packing, suffixes) = (Packing::new(text.len()), text.len() + 1);
        let ample = Plan::within(suffixes, 3, None).unwrap();
        assert!(sorted(&text, packing, &ample) == expected, "{name}");
        // So little that a repeat overflows it, and buckets that overflow the radix sort.
        let mut tight = Plan::smallest(suffixes, 1);
        (tight.max_capacity, tight.spare_words) = (tight.max_capacity.max(bases.len() / 4), 600);
        assert!(sorted(&text, packing, &tight) == expected, "{name}, in little memory");
    }
}

#[test]
fn positions_may_cross_two_to_the_32() {
    const OFFSET: u64 = (1 << 32) - 4096 - 32;
    for (name, bases) in hard_texts() {
        let text = forward_text(&bases).moved(OFFSET);
        // The prefixes and the narrow keys of the largest texts.
        let mut plan = Plan::within(bases.len() as u64 + 1, 2, None).unwrap();
        plan.prefix_bases = 9;
        let positions = sorted(&text, Packing::new(crate::dna::DnaIndex::MAX_TEXT_LEN), &plan);
        assert!(positions.iter().map(|position| position - OFFSET).eq(naive_order(&bases)), "{name}");
    }
}
