//! No stretch of a read that fits is lost.

use super::*;
use crate::tests::random::Rng;

/// How many of a stretch's bases the record with the most of them aligns, clips apart.
fn most_covered(records: &[Record], read_len: usize, stretch: &std::ops::Range<usize>) -> usize {
    let covered = |record: &Record| {
        let clip = |op: Option<&str>| op.and_then(|op| op.strip_suffix('S')).map_or(0, |count| count.parse().unwrap());
        let ops = || record.cigar.split_inclusive(char::is_alphabetic);
        let (left, right): (usize, usize) = (clip(ops().next()), clip(ops().next_back()));
        let (start, end) = if record.reverse { (right, read_len - left) } else { (left, read_len - right) };
        end.min(stretch.end).saturating_sub(start.max(stretch.start))
    };
    records.iter().filter(|record| record.role != Role::Alternative).map(covered).max().unwrap_or(0)
}

#[test]
fn every_unique_exact_stretch_of_forty_bases_is_in_some_record() {
    let mut rng = Rng::new(1);
    let contig = rng.bases(300_000);
    let genome = genome(&[&contig]);
    let (mut reads, mut stretches) = (Vec::new(), Vec::new());
    for number in 0..600 {
        let len = if number % 40 == 0 { 9000 } else { [100, 150, 150, 250, 400, 1500][number % 6] };
        let (mut read, mut exact, mut at, mut is_reverse) = (Vec::new(), Vec::new(), 100_000, false);
        while read.len() < len {
            let longest = [20, 20, 100, 900][rng.below(4)];
            let length = (40 + rng.below(longest)).min(MAX_READ_LENGTH - read.len());
            let bases = &contig[at..at + length];
            exact.push(read.len()..read.len() + length);
            read.extend(if is_reverse { reverse_complement(bases) } else { bases.to_vec() });
            let longest = [5, 60, 200][rng.below(3)];
            let (size, kind) = (1 + rng.below(longest), rng.below(6));
            // A replacement, an insertion, a deletion, a duplication or a junction.
            read.extend(rng.bases(if kind < 3 { size.min(MAX_READ_LENGTH - read.len()) } else { 0 }));
            (at, is_reverse) = match kind {
                0 | 1 | 3 => (at + length + size, is_reverse),
                2 => (at + length, is_reverse),
                4 => (at + length - size, is_reverse),
                _ => (50_000 + rng.below(200_000), rng.below(2) == 0),
            };
        }
        let mate = (number % 4 == 1).then(|| reverse_complement(&contig[100_200..100_350]));
        reads.push((read, mate));
        stretches.push(exact);
    }
    for ((outcome, (read, _)), exact) in map_all(&genome, &Options::default(), &reads).iter().zip(&reads).zip(stretches)
    {
        for stretch in exact {
            // A neighbour may have run a few bases into it by chance.
            let covered = most_covered(&outcome.reads[0], read.len(), &stretch);
            assert!(4 * covered >= 3 * stretch.len(), "{stretch:?} of {}: {:?}", read.len(), outcome.reads[0]);
        }
    }
}

#[test]
fn both_sides_of_a_run_of_n_are_aligned() {
    let whole = Rng::new(2).bases(5000);
    let mut contig = whole.clone();
    contig[2000..2030].fill(b'N');
    let found = map_one(&genome(&[&contig]), &whole[1940..2090]);
    let mut cigars: Vec<_> = found.iter().map(|part| &*part.cigar).collect();
    cigars.sort_unstable();
    assert_eq!(cigars, ["60M90S", "90S60M"]);
}

#[test]
fn reads_in_a_microsatellite_that_fit_end_to_end_are_not_clipped() {
    let mut rng = Rng::new(3);
    let mut contig = Vec::new();
    for _ in 0..20 {
        let changes: Vec<usize> = (0..240).filter(|_| rng.below(50) == 0).collect();
        contig.extend([rng.bases(1000), substituted(&rng.bases(6).repeat(40), &changes)].concat());
    }
    contig.extend(rng.bases(1000));
    let reads: Vec<Reads> = (0..1000)
        .map(|number| {
            let fragment = &contig[number % 20 * 1240 + 830 + rng.below(410)..][..150 + rng.below(40)];
            pair(&substituted(fragment, &[rng.below(150)]), 150)
        })
        .collect();
    let found = map_all(&genome(&[&contig]), &Options::default(), &reads);
    let poor: Vec<_> = found.iter().flat_map(|outcome| &outcome.reads).filter(|read| read[0].score < 120).collect();
    assert!(poor.len() <= 2, "{poor:?}");
}

#[test]
fn no_penalty_for_clipping_unmaps_a_read() {
    let mut rng = Rng::new(4);
    let contig = rng.bases(20_000);
    let genome = genome(&[&contig]);
    for clip in [0, 5, 30, 100, 1000, u16::MAX] {
        let options = Options { scoring: Scoring { clip: [clip; 2], ..Scoring::default() }, ..Options::default() };
        for (exact, junk) in [(60, 40), (35, 115), (120, 10), (500, 2000)] {
            let read = [&contig[5000..5000 + exact], &rng.bases(junk)].concat();
            let found = map_one_with(&genome, &options, &read);
            assert!(found.first().is_some_and(|found| found.start == 5000 && found.score > 0), "-L {clip}: {found:?}");
            assert!(clip < 100 || junk > 10 || !found[0].cigar.contains('S'), "-L {clip}: {found:?}");
        }
    }
}

#[test]
fn distant_rivals_are_found_on_request() {
    let mut rng = Rng::new(5);
    let contig = rng.bases(3000);
    let copy = [&substituted(&contig[1000..1090], &[5, 20, 35, 80])[..], &contig[1092..1150]].concat();
    let genome = genome(&[&contig, &[rng.bases(500), copy, rng.bases(500)].concat()]);
    let reads = [pair(&contig[1000..1400], 150)];
    let found = map_all(&genome, &Options { full_rivals: true, ..Options::default() }, &reads).remove(0);
    let summary: Vec<_> = found.reads[0].iter().map(|record| (record.role, record.contig, record.edits)).collect();
    assert_eq!(summary, [(Role::Primary, 0, 0), (Role::Alternative, 1, 6)]);
}
