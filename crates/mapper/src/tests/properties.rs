//! What holds for any read, on a genome full of repeats, Ns and short contigs.

use astern_cpu::Level;

use super::*;
use crate::tests::random::Rng;

fn mutated(rng: &mut Rng, bases: &[u8], one_in: usize) -> Vec<u8> {
    let mut out = Vec::new();
    let mut at = 0;
    while at < bases.len() {
        let longest = [3, 3, 40][rng.below(3)];
        let length = 1 + rng.below(longest);
        match rng.below(10 * one_in) {
            0 => at += length,
            1 => out.extend(rng.bases(length)),
            2 => (at, _) = (at + 1, out.push(b'N')),
            3..10 => (at, _) = (at + 1, out.extend(rng.bases(1))),
            _ => (at, _) = (at + 1, out.push(bases[at])),
        }
    }
    out
}

fn awkward_contigs(rng: &mut Rng) -> Vec<Vec<u8>> {
    let family = rng.bases(300);
    let contig = |len: usize| {
        let mut contig = Vec::new();
        while contig.len() < len {
            let (short, long) = (1 + rng.below(30), rng.below(400));
            contig.extend(match rng.below(8) {
                0 | 1 => mutated(rng, &family, 30),
                2 => {
                    let tandem = rng.bases(short).repeat(1 + long / short);
                    mutated(rng, &tandem, 60)
                }
                3 => vec![b"NRA"[long % 3]; short],
                _ => rng.bases(long),
            });
        }
        contig.truncate(len);
        contig
    };
    [30_000, 60, 20_000, 1, 200, 5000].map(contig).to_vec()
}

fn awkward_reads(rng: &mut Rng, contigs: &[Vec<u8>], count: usize) -> Vec<Reads> {
    let all: Vec<u8> = contigs.concat().iter().map(|&letter| if letter == b'R' { b'A' } else { letter }).collect();
    let template = |number: usize| {
        let (start, len) = (rng.below(all.len() - 500), [12, 30, 64, 100, 150, 250][rng.below(6)]);
        let (first, second) = pair(&all[start..start + len + rng.below(250)], len);
        let one_in = [15, 100][rng.below(2)];
        (
            mutated(rng, &first, one_in),
            second.filter(|_| !number.is_multiple_of(4)).map(|second| mutated(rng, &second, one_in)),
        )
    };
    (0..count).map(template).collect()
}

/// Replays a record against the reference, and returns its edits, `MD` and score.
pub(super) fn replay(record: &Record, read: &[u8], contig: &[u8], scoring: &Scoring) -> (u32, String, i32) {
    let read = if record.reverse { reverse_complement(read) } else { read.to_vec() };
    let (mut edits, mut md, mut score, mut run) = (0, String::new(), 0, 0);
    let (mut in_read, mut in_contig) = (0, record.start);
    for op in record.cigar.split_inclusive(char::is_alphabetic) {
        let (length, letter) = (op[..op.len() - 1].parse::<usize>().unwrap(), &op[op.len() - 1..]);
        assert!(length > 0);
        if letter == "M" {
            for (&base, &target) in read[in_read..][..length].iter().zip(&contig[in_contig..][..length]) {
                if base == target && base != b'N' {
                    (run, score) = (run + 1, score + i32::from(scoring.matched));
                } else {
                    md += &format!("{}{}", std::mem::take(&mut run), target as char);
                    (edits, score) = (edits + 1, score - if base == b'N' { 1 } else { i32::from(scoring.mismatch) });
                }
            }
        } else if letter != "S" {
            let kind = usize::from(letter == "I");
            edits += length as u32;
            score -= i32::from(scoring.gap_open[kind]) + i32::from(scoring.gap_extend[kind]) * length.min(14) as i32;
        }
        if letter == "D" {
            md += &format!("{}^{}", std::mem::take(&mut run), String::from_utf8_lossy(&contig[in_contig..][..length]));
        }
        in_read += if letter == "D" { 0 } else { length };
        in_contig += if "MD".contains(letter) { length } else { 0 };
    }
    assert_eq!(in_read, read.len());
    (edits, format!("{md}{run}"), score)
}

#[test]
fn every_record_is_true_to_the_reference() {
    let mut rng = Rng::new(1);
    let contigs = awkward_contigs(&mut rng);
    let mut build = BuildOptions::default();
    build.circular = vec!["c4".into(), "c5".into()];
    let genome = genome_with(&contigs.iter().map(Vec::as_slice).collect::<Vec<_>>(), build);
    let scorings = [
        Scoring::default(),
        Scoring { matched: 2, mismatch: 3, gap_open: [0, 9], gap_extend: [1, 3], clip: [0, 100], unpaired: 0 },
        Scoring {
            matched: 1,
            mismatch: 0,
            gap_open: [255, 255],
            gap_extend: [255, 255],
            clip: [60_000, 0],
            unpaired: 60_000,
        },
    ];
    for (number, scoring) in scorings.into_iter().enumerate() {
        let options =
            Options { scoring, all_alignments: true, min_score: (number == 1).then_some(0), ..Options::default() };
        let reads = awkward_reads(&mut rng, &contigs, 1500);
        let mut mapped = 0;
        for (outcome, (first, second)) in map_all(&genome, &options, &reads).iter().zip(&reads) {
            for (records, read) in outcome.reads.iter().zip([first, second.as_ref().unwrap_or(&Vec::new())]) {
                mapped += usize::from(!records.is_empty());
                for (number, record) in records.iter().enumerate() {
                    assert_eq!(record.role == Role::Primary, number == 0);
                    let shape: String = record.cigar.chars().filter(|letter| letter.is_alphabetic()).collect();
                    let aligned = shape.trim_matches('S');
                    assert!(
                        aligned.len() % 2 == 1 && aligned.bytes().step_by(2).all(|letter| letter == b'M'),
                        "{record:?}"
                    );
                    let replayed = replay(record, read, &contigs[record.contig as usize], &scoring);
                    assert_eq!(replayed, (record.edits, record.md.clone(), record.score), "{record:?}");
                }
            }
        }
        assert!(mapped > 1500, "{mapped}");
    }
}

#[test]
fn records_depend_on_neither_cpu_nor_earlier_blocks_nor_layout() {
    let mut rng = Rng::new(2);
    let contigs = awkward_contigs(&mut rng);
    let reads = awkward_reads(&mut rng, &contigs, 1200);
    let options = Options::default();
    let runs = Level::supported().map(|level| (level, false)).chain([(Level::current(), true)]);
    let results = runs.enumerate().map(|(run, (level, compact))| {
        let mut build = BuildOptions::default();
        build.compact = compact;
        let genome = genome_with(&contigs.iter().map(Vec::as_slice).collect::<Vec<_>>(), build);
        with_templates(&reads, |templates| {
            let (mut mapper, mut alignments) = (Mapper::at_level(&genome, &options, level), Alignments::default());
            mapper.map(&templates[..150 * run], &mut alignments);
            mapper.map(templates, &mut alignments);
            outcomes(&alignments)
        })
    });
    let results: Vec<_> = results.collect();
    for other in &results[1..] {
        results[0].iter().zip(other).for_each(|(expected, found)| assert_eq!(expected, found));
    }
}
