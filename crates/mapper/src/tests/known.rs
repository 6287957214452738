//! Known variants and the mask.

use astern_genome::{Edit, KnownBuilder, Snp};

use super::*;
use crate::tests::random::Rng;

const FLANK: usize = 64;

/// Replaces `removed` bases at a position with `letters`.
type Change = (usize, usize, Vec<u8>);

fn applied(contig: &[u8], changes: &[Change]) -> Vec<u8> {
    let mut haplotype = contig.to_vec();
    for (at, removed, letters) in changes.iter().rev() {
        haplotype.splice(*at..at + removed, letters.clone());
    }
    haplotype
}

fn snps(contig: &[u8], positions: impl Iterator<Item = usize>) -> Vec<Change> {
    positions.map(|at| (at, 1, reverse_complement(&contig[at..=at]))).collect()
}

/// A genome of one contig that knows the SNPs of each haplotype, and has a piece for each if `has_pieces`.
fn knowing(contig: &[u8], haplotypes: &[Vec<Change>], has_pieces: bool, options: BuildOptions) -> Genome {
    let (mut builder, mut known) = (GenomeBuilder::new(options), KnownBuilder::default());
    builder.start_contig(b"c0").unwrap();
    builder.push_letters(contig).unwrap();
    for changes in haplotypes {
        let edit = |(at, removed, letters): &Change| Edit {
            range: *at as u64..(at + removed) as u64,
            letters: letters.clone(),
        };
        let edits: Vec<Edit> = changes.iter().map(edit).collect();
        for snp in edits.iter().filter(|edit| edit.is_snp()) {
            known.add_snp(Snp::new(
                snp.range.start,
                b"ACGT".iter().position(|&base| base == snp.letters[0]).unwrap() as u8,
                6,
            ));
        }
        let (start, end) = (changes[0].0.saturating_sub(FLANK), edits.last().unwrap().range.end as usize + FLANK);
        if has_pieces {
            known.add_piece(start as u64, &contig[start..end.min(contig.len())], &edits.iter().collect::<Vec<_>>(), 6);
        }
    }
    builder.set_known(known);
    builder.build().unwrap()
}

fn with_pieces(contig: &[u8], haplotypes: &[Vec<Change>]) -> Genome {
    knowing(contig, haplotypes, true, BuildOptions::default())
}

#[test]
fn known_snps_tell_copies_apart_and_are_not_clipped_but_count_in_the_record() {
    let mut rng = Rng::new(1);
    let unit = rng.bases(400);
    let contig =
        [rng.bases(1000), unit.clone(), rng.bases(1000), substituted(&unit, &[120, 160, 200]), rng.bases(1000)]
            .concat();
    let changes = snps(&contig, [1100, 1101, 1120, 1160, 1200, 1240].into_iter());
    let read = &applied(&contig, &changes)[1100..1250];
    assert_eq!(map_one(&genome(&[&contig]), read)[0].start, 2502);
    // The other copy has three of the SNPs, and lacks the rest.
    let found = map_both_strands(&knowing(&contig, &[changes], false, BuildOptions::default()), read);
    assert_eq!((found.start, &*found.cigar, found.edits, found.score), (1100, "150M", 6, 120));
    assert!(found.mapq >= 30, "{found:?}");
}

#[test]
fn a_haplotype_too_dense_for_seeds_is_found_and_written_against_the_reference() {
    let contig = Rng::new(2).bases(20_000);
    let mut changes = snps(&contig, (5000..5400).step_by(7));
    changes.insert(29, (5199, 3, Vec::new()));
    let read = &applied(&contig, &changes)[5100..5250];
    assert_eq!(map_one(&genome(&[&contig]), read), []);
    let found = map_both_strands(&with_pieces(&contig, &[changes]), read);
    assert_eq!((found.start, found.edits, found.mapq), (5100, 22 + 3, 60), "{found:?}");
    assert_eq!(properties::replay(&found, read, &contig, &Scoring::default()), (found.edits, found.md, found.score));
}

#[test]
fn every_read_of_a_known_indel_spells_it_alike_and_as_far_left_as_it_goes() {
    let mut rng = Rng::new(3);
    let contig = [rng.bases(2999), b"G".to_vec(), b"CA".repeat(6), b"T".to_vec(), rng.bases(3000)].concat();
    for (change, gap) in [((3008, 4, Vec::new()), "4D"), ((3012, 0, b"CACA".to_vec()), "4I")] {
        let (haplotype, genome) =
            (applied(&contig, std::slice::from_ref(&change)), with_pieces(&contig, &[vec![change]]));
        for (start, len) in (2875..2995).step_by(7).flat_map(|start| [(start, 150), (start - 150, 300)]) {
            let found = map_both_strands(&genome, &haplotype[start..start + len]);
            assert!(found.start == start && found.cigar.starts_with(&format!("{}M{gap}", 3000 - start)), "{found:?}");
            assert!(found.edits == 4 && found.mapq == 60 && !found.cigar.contains('S'), "{found:?}");
        }
    }
}

#[test]
fn a_read_of_a_long_insertion_is_unmapped_or_clipped_and_never_put_on_a_relative() {
    let mut rng = Rng::new(4);
    let contig = rng.bases(30_000);
    let changes = vec![(10_000, 0, rng.substituted(&contig[20_000..22_000], 30))];
    let (haplotype, genome) = (applied(&contig, &changes), with_pieces(&contig, &[changes]));
    let starts: Vec<usize> = (9500..12_100).step_by(23).chain((0..9000).step_by(15)).collect();
    let reads: Vec<Reads> = starts.iter().map(|&start| pair(&haplotype[start..start + 400], 150)).collect();
    let on_relative = |found: &[Outcome]| {
        found.iter().flat_map(|outcome| outcome.reads.concat()).filter(|record| record.start > 15_000).count()
    };
    assert!(on_relative(&map_all(&super::genome(&[&contig]), &Options::default(), &reads)) > 100);
    let found = map_all(&genome, &Options::default(), &reads);
    assert_eq!(on_relative(&found), 0);
    for (start, outcome) in starts.into_iter().zip(found) {
        match (start, &outcome.reads[0][..]) {
            (..=9970, [record]) => assert!(record.start == start && record.mapq >= 30, "{record:?}"),
            (10_000..=11_850, []) | (9971..10_000 | 11_851.., _) => {}
            _ => panic!("{start}: {outcome:?}"),
        }
    }
    let own = map_all(&genome, &Options::default(), &[pair(&contig[20_500..20_900], 150)]).remove(0);
    assert!(own.proper && own.reads[0][0].start == 20_500 && own.reads[0][0].mapq == 60, "{own:?}");
}

#[test]
fn records_are_true_to_the_reference_and_new_variants_lose_nothing() {
    let mut rng = Rng::new(5);
    let contig = rng.bases(40_000);
    let mut haplotype = |start: usize| {
        let change = |number: usize| {
            let (at, len) = (start + 25 * number + rng.below(10), 1 + rng.below(12));
            let kind = rng.below(5);
            [(at, len, Vec::new()), (at, 0, rng.bases(len))]
                .into_iter()
                .nth(kind)
                .unwrap_or_else(|| snps(&contig, [at].into_iter()).remove(0))
        };
        (0..12).map(change).collect::<Vec<Change>>()
    };
    let haplotypes: Vec<_> = (0..240).map(|number| haplotype(500 * (number / 3))).collect();
    let mut options = BuildOptions::default();
    options.circular = vec!["c0".into()];
    let (genome, plain) = (knowing(&contig, &haplotypes, true, options.clone()), genome_with(&[&contig], options));
    let carrier = applied(&contig, &haplotypes.iter().step_by(3).flatten().cloned().collect::<Vec<_>>());
    for source in [&carrier, &contig] {
        let mut fragment = |number: usize| {
            let mut fragment = rng.substituted(&source[60 * number..][..400], 60);
            fragment.drain(70..70 + number % 4);
            pair(&fragment, 150)
        };
        let reads: Vec<Reads> = (0..600).map(&mut fragment).collect();
        let [found, without] = [&genome, &plain].map(|genome| map_all(genome, &Options::default(), &reads));
        for ((outcome, without), (read, _)) in found.iter().zip(without).zip(&reads) {
            let record = &outcome.reads[0][0];
            assert_eq!(
                properties::replay(record, read, &contig, &Scoring::default()),
                (record.edits, record.md.clone(), record.score)
            );
            assert!(
                outcome.proper && without.reads[0].iter().all(|plain| plain.mapq.min(40) <= record.mapq),
                "{outcome:?}"
            );
        }
    }
}

#[test]
fn a_masked_copy_attracts_no_read_but_the_guaranteed_search_sees_it() {
    let mut rng = Rng::new(6);
    let unit = rng.bases(1000);
    let contig = [rng.bases(1000), substituted(&unit, &[200]), rng.bases(1000), unit.clone(), rng.bases(1000)].concat();
    let (mut builder, mut known) = (GenomeBuilder::new(BuildOptions::default()), KnownBuilder::default());
    builder.start_contig(b"c0").unwrap();
    builder.push_letters(&contig).unwrap();
    known.add_mask(3400..4000);
    known.add_mask(3000..3500);
    builder.set_known(known);
    let genome = builder.build().unwrap();
    for outcome in
        map_all(&genome, &Options::default(), &(0..60).map(|at| pair(&unit[10 * at..][..400], 150)).collect::<Vec<_>>())
    {
        assert!(
            outcome.reads.iter().all(|read| read.len() == 1 && read[0].start < 2000 && read[0].mapq >= 40),
            "{outcome:?}"
        );
    }
    assert_eq!(map_one(&genome, &contig[2900..3050])[0].cigar, "100M50S");
    let guaranteed = Some(Guarantee { metric: Metric::Mismatches, max_errors: 0, report: Report::All, max_hits: None });
    assert_eq!(map_one_with(&genome, &Options { guaranteed, ..Options::default() }, &unit[150..250])[0].start, 3150);
}
