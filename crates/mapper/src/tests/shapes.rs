//! Gaps, clips and splits.

use super::*;
use crate::model::options::Scoring;
use crate::tests::random::Rng;

#[test]
fn an_extra_t_is_inserted_at_the_left_of_its_run() {
    let mut rng = Rng::new(1);
    let (left, right) = (rng.bases(1000), rng.bases(1000));
    let contig = [&left[..], b"GTTTTTTTC", &right].concat();
    let read = [&left[940..], b"GTTTTTTTTC", &right[..80]].concat();
    assert_eq!(map_both_strands(&genome(&[&contig]), &read).cigar, "61M1I88M");
}

#[test]
fn indels_up_to_fifty_bases_are_found_near_an_end_too() {
    let mut rng = Rng::new(2);
    let contig = rng.bases(20_000);
    let genome = genome(&[&contig]);
    for length in [1, 2, 3, 7, 14, 15, 16, 17, 30, 50] {
        // The end beyond the gap must pay for it.
        let shortest_end = 5 + length.min(14);
        for before in [shortest_end, 50, 100 - shortest_end, 150 - shortest_end] {
            let at = 1000 + rng.below(10_000);
            let deleted = [&contig[at - before..at], &contig[at + length..at + length + 150 - before]].concat();
            let found = map_both_strands(&genome, &deleted);
            assert_eq!((found.start, found.edits as usize), (at - before, length), "{found:?}");
            assert!(found.cigar.contains(&format!("M{length}D")) && !found.cigar.contains('S'), "{found:?}");

            let inserted = [&contig[at - before..at], &rng.bases(length), &contig[at..at + 150 - before]].concat();
            let found = map_both_strands(&genome, &inserted);
            assert!(found.cigar.contains(&format!("M{length}I")) && !found.cigar.contains('S'), "{found:?}");
        }
    }
}

#[test]
fn two_gaps_replace_a_mismatch_where_they_are_cheaper() {
    let contig = Rng::new(6).bases(5000);
    let options = Options { scoring: Scoring { gap_open: [0; 2], ..Scoring::default() }, ..Options::default() };
    let found = map_one_with(&genome(&[&contig]), &options, &substituted(&contig[1000..1100], &[50])).remove(0);
    assert_eq!((found.score, found.edits), (99 - 2, 2), "{found:?}");
}

#[test]
fn the_band_width_limits_gaps() {
    let contig = Rng::new(3).bases(5000);
    let genome = genome(&[&contig]);
    for (length, band_width, is_joined) in
        [(5, 4, false), (5, 5, true), (60, 40, false), (150, 100, false), (150, 200, true)]
    {
        let read = [&contig[1000..1075], &contig[1075 + length..1150 + length]].concat();
        let found = map_one_with(&genome, &Options { band_width, ..Options::default() }, &read);
        assert_eq!(found[0].cigar.contains('D'), is_joined, "{length} within {band_width}: {found:?}");
    }
}

#[test]
fn adapters_and_poly_g_tails_are_clipped() {
    let contig = [&Rng::new(4).bases(3000)[..], b"CTCTCT", &Rng::new(5).bases(3000)].concat();
    let genome = genome(&[&contig]);
    for tail in [&b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"[..], &[b'G'; 34]] {
        let found = map_one(&genome, &[&contig[2900..3000], tail].concat());
        assert_eq!((found.len(), &*found[0].cigar, found[0].mapq), (1, "100M34S", 60));
    }
}

#[test]
fn no_alignment_runs_from_one_contig_into_the_next() {
    let whole = Rng::new(6).bases(4000);
    let genome = genome(&[&whole[..2000], &whole[2000..]]);
    let found = map_one(&genome, &whole[1900..2050]);
    let parts: Vec<_> = found.iter().map(|part| (part.role, part.contig, part.start, &*part.cigar)).collect();
    assert_eq!(parts, [(Role::Primary, 0, 1900, "100M50S"), (Role::Supplementary, 1, 0, "100S50M")]);
    assert_eq!(map_both_strands(&genome, &[b"ACG", &whole[..100]].concat()).cigar, "3S100M");
    assert_eq!(map_both_strands(&genome, &[&whole[3900..], b"A"].concat()).cigar, "100M1S");
}

#[test]
fn ambiguous_letters_never_match() {
    let mut contig = Rng::new(7).bases(2000);
    let mut read = contig[500..600].to_vec();
    (contig[520], contig[560], read[60], read[80]) = (b'R', b'N', b'N', b'N');
    let found = map_both_strands(&genome(&[&contig]), &read);
    assert_eq!((found.edits, found.md), (3, format!("20R39N19{}19", contig[580] as char)));
}

#[test]
fn both_sides_of_a_deletion_or_inversion_are_placed() {
    let contig = Rng::new(8).bases(50_000);
    let genome = genome(&[&contig]);
    for left in [40, 75, 110] {
        let far = &contig[15_000..15_150 - left];
        for (right, reverse) in [(far.to_vec(), false), (reverse_complement(far), true)] {
            let mut parts = map_one(&genome, &[&contig[10_000 - left..10_000], &right].concat());
            assert_eq!(parts.iter().map(|part| part.role).collect::<Vec<_>>(), [Role::Primary, Role::Supplementary]);
            parts.sort_by_key(|part| part.start);
            assert_eq!((parts[0].start, parts[0].reverse, parts[1].reverse), (10_000 - left, false, reverse));
            assert!(parts[1].start.abs_diff(15_000) < 8 && parts.iter().all(|part| part.mapq > 40), "{parts:?}");
        }
    }
}

#[test]
fn the_five_prime_part_can_be_made_primary() {
    let contig = Rng::new(9).bases(20_000);
    let genome = genome(&[&contig]);
    let read = [&contig[1000..1040], &contig[9000..9110]].concat();
    assert!(map_one(&genome, &read)[0].start > 8000);
    assert_eq!(
        map_one_with(&genome, &Options { five_prime_primary: true, ..Options::default() }, &read)[0].start,
        1000
    );
}

#[test]
fn reads_round_a_circle_cover_it_evenly() {
    for len in [400, 1900, 6000] {
        let circle = Rng::new(10).bases(len);
        let mut options = BuildOptions::default();
        options.circular = vec!["c1".into()];
        let genome = genome_with(&[&Rng::new(11).bases(500), &circle], options);
        let twice = circle.repeat(2);
        let reads: Vec<Reads> = (0..len).map(|start| pair(&twice[start..start + 300], 100)).collect();
        let mut coverage = vec![0; len];
        for outcome in map_all(&genome, &Options::default(), &reads) {
            assert!(outcome.proper, "{outcome:?}");
            for part in outcome.reads.iter().flatten() {
                assert_eq!((part.contig, part.mapq, part.edits), (1, 60, 0), "{outcome:?}");
                coverage[part.start..part.start + part.score as usize].iter_mut().for_each(|depth| *depth += 1);
            }
        }
        assert_eq!(coverage, vec![200; len]);
    }
}

#[test]
fn the_longest_reads_align_whole() {
    let mut rng = Rng::new(12);
    let contig = rng.bases(30_000);
    let mut read = Vec::new();
    for stretch in contig[5000..15_000].chunks(250) {
        read.extend(substituted(&stretch[..249], &[100]));
    }
    let genome = genome(&[&contig]);
    for matched in [1, 9] {
        let mut options = Options::default();
        options.scoring = Scoring {
            matched,
            mismatch: 4 * matched,
            gap_open: [6 * matched; 2],
            gap_extend: [matched; 2],
            ..options.scoring
        };
        let found = map_one_with(&genome, &options, &read);
        assert_eq!((found.len(), found[0].start, found[0].edits, found[0].mapq), (1, 5000, 79, 60));
    }
}

#[test]
fn a_run_of_one_base_is_no_evidence_of_a_long_deletion() {
    let mut rng = Rng::new(21);
    for gap in [30, 55, 90] {
        let flank = rng.bases(20);
        let contig =
            [rng.bases(1000), b"CGCG".to_vec(), rng.bases(gap - 4), vec![b'A'; 25], flank.clone(), rng.bases(1000)]
                .concat();
        let genome = genome(&[&contig]);
        assert_eq!(map_both_strands(&genome, &[&contig[870..1000], &[b'A'; 20]].concat()).cigar, "130M20S");
        let with_flank = map_both_strands(&genome, &[&contig[895..1000], &[b'A'; 25], &flank].concat());
        assert!(with_flank.cigar.contains(&format!("{gap}D")), "{with_flank:?}");
    }
}

#[test]
fn end_to_end_keeps_damaged_ends_and_reports_no_part_of_a_read() {
    let mut rng = Rng::new(22);
    let contig = rng.bases(5000);
    let (genome, options) = (genome(&[&contig]), Options { end_to_end: true, ..Options::default() });
    let damaged = substituted(&contig[1000..1060], &[0, 1, 58, 59]);
    assert_eq!(map_one(&genome, &damaged)[0].cigar, "2S56M2S");
    let found = map_one_with(&genome, &options, &damaged).remove(0);
    assert_eq!((found.start, &*found.cigar, found.edits), (1000, "60M", 4));
    let gapped = map_one_with(&genome, &options, &[&contig[2000..2070], &contig[2075..2150]].concat()).remove(0);
    assert!(gapped.edits == 5 && gapped.cigar.contains("5D"), "{gapped:?}");
    assert_eq!(map_one_with(&genome, &options, &[&contig[1000..1070], &contig[3000..3070]].concat()), []);
}

#[test]
fn a_short_read_needs_a_seed_as_long_as_is_asked_for() {
    let contig = Rng::new(23).bases(20_000);
    let (genome, read) = (genome(&[&contig]), substituted(&contig[100..166], &[33]));
    let maps = |length| {
        !map_one_with(&genome, &Options { min_seed_length: Some(length), ..Options::default() }, &read).is_empty()
    };
    assert_eq!([maps(30), maps(60)], [true, false]);
}
