//! A slow, plain aligner to test against: Smith-Waterman over the whole genome, with bwa's default scores.

use crate::tests::random::reverse_complement;

const MATCH: i32 = 1;
const MISMATCH: i32 = -4;
const GAP_OPEN: i32 = -6;
const GAP_EXTEND: i32 = -1;

/// The best score of a local alignment of a read, on either strand of any contig.
pub(crate) fn best_score(contigs: &[&[u8]], read: &[u8]) -> i32 {
    let strands = [read.to_vec(), reverse_complement(read)];
    contigs.iter().flat_map(|contig| strands.iter().map(|read| local_score(contig, read))).max().unwrap_or(0)
}

/// Gotoh's recurrence, one column of the matrix for each base of the contig.
fn local_score(contig: &[u8], read: &[u8]) -> i32 {
    let (mut scores, mut deletions, mut best) = (vec![0; read.len()], vec![GAP_OPEN; read.len()], 0);
    for &target in contig {
        let (mut diagonal, mut above, mut insertion) = (0, 0, GAP_OPEN);
        for ((&base, score), deletion) in read.iter().zip(&mut scores).zip(&mut deletions) {
            *deletion = (*deletion).max(*score + GAP_OPEN) + GAP_EXTEND;
            insertion = insertion.max(above + GAP_OPEN) + GAP_EXTEND;
            above = (diagonal + if base == target { MATCH } else { MISMATCH }).max(*deletion).max(insertion).max(0);
            diagonal = std::mem::replace(score, above);
            best = best.max(above);
        }
    }
    best
}

#[test]
fn the_oracle_scores_mismatches_gaps_and_clips() {
    let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    let score = |parts: &[&[u8]]| best_score(&[contig], &parts.concat());
    assert_eq!(score(&[&reverse_complement(&contig[5..45])]), 40);
    assert_eq!(score(&[&contig[..20], b"C", &contig[21..41]]), 40 - 4);
    assert_eq!(score(&[&contig[..25], &contig[28..53]]), 50 - 6 - 3);
    assert_eq!(score(&[&contig[..25], b"CC", &contig[25..50]]), 50 - 6 - 2);
    assert_eq!(score(&[&contig[..30], b"CCCCCCCC"]), 30);
}
