//! Where single reads go, and how sure that is.

use super::*;
use crate::tests::random::Rng;

#[test]
fn a_unique_read_has_the_highest_quality() {
    let contig = Rng::new(1).bases(20_000);
    let read = substituted(&contig[5000..5150], &[10, 99]);
    let found = map_both_strands(&genome(&[&contig]), &read);
    let md = format!("10{}88{}50", contig[5010] as char, contig[5099] as char);
    assert_eq!(
        (found.start, found.mapq, found.score, found.edits, &*found.cigar, found.md),
        (5000, 60, 140, 2, "150M", md)
    );
}

#[test]
fn ties_have_no_quality_and_spread_evenly() {
    for copies in [2, 5, 40, 1500] {
        let mut rng = Rng::new(2);
        let unit = rng.bases(420);
        let contig: Vec<u8> = (0..copies).flat_map(|_| [unit.clone(), rng.bases(1580)].concat()).collect();
        let genome = genome(&[&contig]);
        for is_paired in [false, true] {
            // Each is another molecule: it starts elsewhere, or has another insert or strand.
            let molecule = |number: usize| {
                let fragment = &unit[number / 2 % 320..];
                let (first, second) = pair(&fragment[..100 + 37 * number % (fragment.len() - 99)], 100);
                let first = if number % 2 == 1 && !is_paired { reverse_complement(&first) } else { first };
                (first, second.filter(|_| is_paired))
            };
            let total = if copies > 100 { 200 } else { 640 };
            let mut shares = [0; 5];
            let groups = copies.min(shares.len());
            for outcome in map_all(&genome, &Options::default(), &(0..total).map(molecule).collect::<Vec<_>>()) {
                assert!(outcome.reads.iter().flatten().all(|record| record.mapq == 0), "{outcome:?}");
                assert_eq!(outcome.proper, is_paired);
                shares[outcome.reads[0][0].start / 2000 * groups / copies] += 1;
            }
            let (expected, spread) = ((total / groups) as f64, 4.0 * ((total / groups) as f64).sqrt());
            assert!(
                shares[..groups].iter().all(|&share| (f64::from(share) - expected).abs() < spread),
                "{copies}: {shares:?}"
            );
        }
    }
}

#[test]
fn quality_rises_with_the_lead_over_the_runner_up() {
    let mut rng = Rng::new(3);
    let contig = rng.bases(5000);
    let qualities = [&[70][..], &[30, 70], &[30, 70, 110]].map(|differences| {
        let copy = [rng.bases(500), substituted(&contig[1000..1150], differences), rng.bases(500)].concat();
        let found = map_one(&genome(&[&contig, &copy]), &contig[1000..1150]);
        assert_eq!((found[0].contig, found[0].start), (0, 1000));
        assert_eq!(
            (found[1].role, found[1].contig, found[1].edits as usize),
            (Role::Alternative, 1, differences.len())
        );
        found[0].mapq
    });
    assert!((20..35).contains(&qualities[0]) && qualities[1] > 45 && qualities[2] == 60, "{qualities:?}");
}

#[test]
fn base_qualities_decide_between_loci_with_one_mismatch_each() {
    let read = Rng::new(4).bases(100);
    let genome = genome(&[&substituted(&read, &[20]), &substituted(&read, &[80])]);
    for (doubtful, contig) in [(20, 0), (80, 1)] {
        let mut qualities = [b'I'; 100];
        qualities[doubtful] = b'&';
        let template =
            Template { name: b"r", first: Read { bases: &read, qualities: &qualities }, ..Template::default() };
        let mut alignments = Alignments::default();
        Mapper::new(&genome, &Options::default()).map(&[template], &mut alignments);
        let found = &outcomes(&alignments)[0].reads[0][0];
        assert!(found.contig == contig && (10..30).contains(&found.mapq), "{found:?}");
    }
}

#[test]
fn one_mismatch_beats_a_longer_match_that_leads_to_a_deletion() {
    let mut rng = Rng::new(5);
    let read = rng.bases(150);
    let with_deletion = [&rng.bases(300)[..], &read[..110], &rng.bases(30), &read[110..], &rng.bases(300)].concat();
    let with_mismatch = [rng.bases(300), substituted(&read, &[75]), rng.bases(300)].concat();
    let found = map_both_strands(&genome(&[&with_deletion, &with_mismatch]), &read);
    assert_eq!((found.contig, &*found.cigar), (1, "150M"));
}

#[test]
fn short_reads_are_found_with_two_mismatches_anywhere() {
    let mut rng = Rng::new(6);
    let contig = rng.bases(300_000);
    let genome = genome(&[&contig]);
    for len in [28, 36, 50] {
        let cases = (0..len).flat_map(|first| (0..first).map(move |second| [first, second]));
        let reads: Vec<Reads> = cases.map(|errors| (substituted(&contig[7000..7000 + len], &errors), None)).collect();
        for (outcome, read) in map_all(&genome, &Options::default(), &reads).iter().zip(&reads) {
            let is_right = outcome.reads[0].first().is_some_and(|found| found.start.abs_diff(7000) < 8);
            assert!(is_right, "{}: {outcome:?}", String::from_utf8_lossy(&read.0));
        }
    }
}

#[test]
fn foreign_reads_stay_unmapped() {
    let mut rng = Rng::new(7);
    let genome = genome(&[&rng.bases(300_000)]);
    let reads: Vec<Reads> =
        (0..1500).map(|number| (rng.bases([50, 100, 150][number % 3]), Some(rng.bases(100)))).collect();
    assert!(
        map_all(&genome, &Options::default(), &reads).iter().all(|outcome| outcome.reads.iter().all(Vec::is_empty))
    );
}

#[test]
fn reads_without_enough_bases_stay_unmapped() {
    let contig = Rng::new(8).bases(2000);
    let genome = genome(&[&contig]);
    for read in [&b""[..], b"A", b"ACGTA", &[b'N'; 150], &[b'A'; MAX_READ_LENGTH + 1]] {
        let outcome =
            map_all(&genome, &Options::default(), &[(read.to_vec(), Some(contig[100..200].to_vec()))]).remove(0);
        assert!(outcome.reads[0].is_empty() && !outcome.proper);
        assert_eq!((outcome.reads[1][0].start, outcome.reads[1][0].mapq), (100, 60));
    }
}

#[test]
fn a_genome_of_twenty_bases_takes_its_own_read() {
    let contig = Rng::new(9).bases(20);
    assert_eq!(map_both_strands(&genome(&[&contig]), &contig).cigar, "20M");
}

#[test]
fn a_copy_on_an_alt_contig_leaves_the_quality_alone() {
    let contig = Rng::new(10).bases(3000);
    let alt = substituted(&contig[1000..2000], &[520]);
    let genome = genome(&[&contig, &alt]);
    let options = Options { alt_contigs: vec![false, true], ..Options::default() };
    assert_eq!(map_one(&genome, &alt[100..250])[0].mapq, 0);
    let summary = |read| {
        map_one_with(&genome, &options, read)
            .iter()
            .map(|found| (found.role, found.contig, found.mapq > 20))
            .collect::<Vec<_>>()
    };
    assert_eq!(summary(&alt[100..250]), [(Role::Primary, 0, true), (Role::Alternative, 1, false)]);
    assert_eq!(summary(&alt[450..600]), [(Role::Primary, 0, true), (Role::Supplementary, 1, true)]);
}

#[test]
fn all_alignments_include_distant_copies() {
    let mut rng = Rng::new(13);
    let read = rng.bases(150);
    let contig = [
        rng.bases(300),
        read.clone(),
        rng.bases(300),
        substituted(&read, &[5, 15, 25, 35, 45, 55, 65, 75]),
        rng.bases(300),
    ]
    .concat();
    let found = map_one_with(&genome(&[&contig]), &Options { all_alignments: true, ..Options::default() }, &read);
    let summary: Vec<_> = found.iter().map(|record| (record.role, record.start, record.edits)).collect();
    assert_eq!(summary, [(Role::Primary, 300, 0), (Role::Secondary, 750, 8)]);
}

#[test]
fn options_choose_what_is_listed() {
    let mut rng = Rng::new(11);
    let read = rng.bases(100);
    let contig: Vec<u8> = (0..7).flat_map(|_| [rng.bases(300), read.clone()].concat()).collect();
    let genome = genome(&[&contig]);
    let others = |options: Options| {
        map_one_with(&genome, &options, &read).iter().skip(1).map(|found| found.role).collect::<Vec<_>>()
    };
    assert_eq!(others(Options::default()), []);
    assert_eq!(others(Options { max_alternatives: [6, 200], ..Options::default() }), [Role::Alternative; 6]);
    assert_eq!(others(Options { all_alignments: true, ..Options::default() }), [Role::Secondary; 6]);
    assert_eq!(map_one_with(&genome, &Options { min_score: Some(101), ..Options::default() }, &read), []);
}

#[test]
fn low_complexity_reads_get_no_confidence_from_the_longest_run() {
    let mut rng = Rng::new(12);
    let runs = [60, 25, 18].map(|len| [rng.bases(3000), vec![b'G'; len], rng.bases(3000), b"CA".repeat(len)].concat());
    let contig = runs.concat();
    let genome = genome(&[&contig]);
    let reads = [vec![b'G'; 150], b"CA".repeat(75)].map(|read| (substituted(&read, &[40, 103]), None));
    for outcome in map_all(&genome, &Options::default(), &reads) {
        assert!(outcome.reads[0].iter().all(|record| record.mapq < 10), "{outcome:?}");
    }
    let with_flank = map_both_strands(&genome, &contig[6030..6180]);
    assert!(with_flank.start == 6030 && with_flank.mapq > 30, "{with_flank:?}");
}
