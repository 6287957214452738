//! Bisulfite-converted reads.

use astern_cpu::Level;

use super::*;
use crate::tests::random::Rng;

fn converted_genome(contig: &[u8]) -> Genome {
    let mut options = BuildOptions::default();
    options.converted = true;
    genome_with(&[contig], options)
}

fn options(library: ConvertedLibrary) -> Options {
    Options { converted: Some(library), ..Options::default() }
}

fn treated(rng: &mut Rng, strand: &[u8]) -> Vec<u8> {
    strand.iter().map(|&base| if base == b'C' && rng.below(20) > 0 { b'T' } else { base }).collect()
}

/// Pairs from both strands of every 100th base, of which those that `is_swapped` picks begin with the copy.
fn library(rng: &mut Rng, contig: &[u8], is_swapped: impl Fn(usize) -> bool) -> Vec<Reads> {
    let template = |number: usize| {
        let mut fragment = contig[100 * number..][..300].to_vec();
        if number.is_multiple_of(5) {
            (fragment[20], fragment[270]) = (b'N', b'N');
            fragment.drain(240..243);
        }
        let strand = if number.is_multiple_of(2) { fragment } else { reverse_complement(&fragment) };
        let (first, second) = pair(&treated(rng, &strand), 100);
        if is_swapped(number) { (second.unwrap(), Some(first)) } else { (first, second) }
    };
    (0..600).map(template).collect()
}

#[test]
fn each_kind_of_library_is_detected_and_placed() {
    let mut rng = Rng::new(1);
    let contig = rng.bases(70_000);
    let genome = converted_genome(&contig);
    genome.self_test().unwrap();
    type IsSwapped = fn(usize) -> bool;
    let kinds: [(_, IsSwapped); 3] = [
        (ConvertedLibrary::Directional, |_| false),
        (ConvertedLibrary::Pbat, |_| true),
        (ConvertedLibrary::NonDirectional, |number| number % 4 < 2),
    ];
    for (kind, is_swapped) in kinds {
        let reads = library(&mut rng, &contig, is_swapped);
        let results = Level::supported().map(|level| {
            let (mut mapper, mut alignments) =
                (Mapper::at_level(&genome, &options(ConvertedLibrary::Auto), level), Alignments::default());
            with_templates(&reads, |templates| mapper.map(templates, &mut alignments));
            assert_eq!(mapper.statistics().composition().library(), kind);
            for (number, found) in alignments.templates().enumerate() {
                let first = if is_swapped(number) { Conversion::GToA } else { Conversion::CToT };
                assert_eq!(found.reads.map(|read| read[0].conversion), [Some(first), Some(first.opposite())]);
            }
            outcomes(&alignments)
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|result| *result == results[0]));
        for (number, outcome) in results[0].iter().enumerate() {
            let left = outcome.reads.iter().map(|read| &read[0]).find(|read| !read.reverse).unwrap();
            assert!(outcome.proper && left.start == 100 * number && left.mapq == 60, "{number}: {outcome:?}");
            let score: i32 = outcome.reads.iter().map(|read| read[0].score).sum();
            assert_eq!(score, if number % 5 == 0 { 200 - 2 * 2 - 9 } else { 200 }, "{number}: {outcome:?}");
        }
    }
}

#[test]
fn a_t_over_a_c_is_free_but_a_c_over_a_t_is_not() {
    let mut rng = Rng::new(2);
    let mut with_c = rng.bases(100);
    (with_c[30], with_c[70]) = (b'C', b'C');
    let mut with_t = with_c.clone();
    (with_t[30], with_t[70]) = (b'T', b'T');
    let genome = converted_genome(&[rng.bases(500), with_t, rng.bases(500), with_c.clone(), rng.bases(500)].concat());
    let cytosines = with_c.iter().filter(|&&base| base == b'C').count() as u32;
    let mut read: Vec<u8> = with_c.iter().map(|&base| if base == b'C' { b'T' } else { base }).collect();
    let tie = map_one_with(&genome, &options(ConvertedLibrary::Directional), &read).remove(0);
    assert_eq!((tie.mapq, tie.score), (0, 100));
    (read[30], read[70]) = (b'C', b'C');
    let found = map_one_with(&genome, &options(ConvertedLibrary::Directional), &read).remove(0);
    assert!((found.start, found.score, found.edits) == (1100, 100, cytosines - 2) && found.mapq > 40, "{found:?}");
    assert_eq!(map_one_with(&genome, &options(ConvertedLibrary::Pbat), &read), []);
}

#[test]
fn a_read_whose_bases_mislead_is_tried_as_the_other_strand() {
    let mut rng = Rng::new(3);
    // Methylated throughout at its start, which has no G.
    let start: Vec<u8> = rng.bases(60).iter().map(|&base| if base == b'G' { b'C' } else { base }).collect();
    let contig = [rng.bases(1000), start.clone(), rng.bases(1000)].concat();
    let read = [start, treated(&mut rng, &contig[1060..1150])].concat();
    let found = map_one_with(&converted_genome(&contig), &options(ConvertedLibrary::NonDirectional), &read).remove(0);
    assert_eq!((found.start, found.score), (1000, 150));
}

#[test]
fn random_converted_reads_stay_unmapped_and_ordinary_ones_are_told_apart() {
    let mut rng = Rng::new(4);
    let contig = rng.bases(300_000);
    let genome = converted_genome(&contig);
    let elsewhere = rng.bases(70_000);
    let foreign = library(&mut rng, &elsewhere, |_| false);
    let found = map_all(&genome, &options(ConvertedLibrary::Auto), &foreign);
    assert!(found.iter().all(|outcome| outcome.reads.iter().all(Vec::is_empty)));

    let ordinary: Vec<Reads> = (0..600).map(|number| pair(&contig[100 * number..][..300], 100)).collect();
    for (reads, is_converted) in [(&foreign, true), (&ordinary, false)] {
        let mut mapper = Mapper::new(&genome, &Options::default());
        with_templates(reads, |templates| mapper.map(templates, &mut Alignments::default()));
        assert_eq!(mapper.statistics().composition().is_converted(), is_converted);
    }
    let usual = super::genome(&[&contig]);
    assert_eq!(map_all(&genome, &Options::default(), &ordinary), map_all(&usual, &Options::default(), &ordinary));
}

#[test]
fn a_library_that_is_methylated_as_a_plant_is_still_directional() {
    let mut rng = Rng::new(5);
    let contig = rng.bases(70_000);
    let molecule = |number: usize| {
        let strand = &contig[100 * number..][..252];
        let is_kept = |at: usize, draw: usize| draw < if strand[at + 1..at + 3].contains(&b'G') { 80 } else { 3 };
        let base = |at: usize| if strand[at] == b'C' && !is_kept(at, rng.below(100)) { b'T' } else { strand[at] };
        pair(&(0..250).map(base).collect::<Vec<_>>(), 100)
    };
    let (reads, genome): (Vec<Reads>, _) = ((0..600).map(molecule).collect(), converted_genome(&contig));
    let mut mapper = Mapper::new(&genome, &options(ConvertedLibrary::Auto));
    with_templates(&reads, |templates| mapper.map(templates, &mut Alignments::default()));
    assert_eq!(mapper.statistics().composition().library(), ConvertedLibrary::Directional);
}

#[test]
fn a_guess_at_the_strand_loses_neither_to_a_better_fit_nor_a_minority() {
    let mut rng = Rng::new(6);
    let contig = rng.bases(70_000);
    let genome = converted_genome(&contig);
    let barely_converted = |number: usize| {
        let mut read = contig[100 * number..][..100].to_vec();
        read.iter_mut().skip(30).filter(|base| **base == b'C').take(3).for_each(|base| *base = b'T');
        (if number.is_multiple_of(2) { read } else { reverse_complement(&read) }, None)
    };
    let found = map_all(
        &genome,
        &options(ConvertedLibrary::NonDirectional),
        &(0..300).map(barely_converted).collect::<Vec<_>>(),
    );
    assert!(found.iter().all(|outcome| outcome.reads[0][0].score == 100));

    let mostly_directional = library(&mut rng, &contig, |number| number % 40 == 1);
    assert!(
        map_all(&genome, &options(ConvertedLibrary::Auto), &mostly_directional).iter().all(|outcome| outcome.proper)
    );
}
