//! Takes an allele apart into SNPs, gaps and replacements.

use std::collections::HashMap;

use astern_genome::Edit;

/// An edit that removes or adds this many bases is long, as structural variants are defined.
pub(crate) const LONG: usize = 50;
/// Two long sequences are versions of one if they differ in no more than one base in this many, beside one gap.
const SIMILAR_ONE_IN: usize = 10;
/// Otherwise they are anchored on strings of this length that occur once in the reference's allele.
const ANCHOR: usize = 24;
/// The anchors count if they cover this percentage of the shorter allele. A few shared repeats do not.
const ANCHORED_PERCENT: usize = 70;

pub(crate) fn is_long(edit: &Edit) -> bool {
    edit.letters.len().max((edit.range.end - edit.range.start) as usize) >= LONG
}

/// Appends the edits that turn `reference`, which lies at `start`, into `allele`. They ascend and do not overlap.
pub(crate) fn split(start: u64, reference: &[u8], allele: &[u8], edits: &mut Vec<Edit>) {
    let suffix = reference.iter().rev().zip(allele.iter().rev()).take_while(|(a, b)| a == b).count();
    let (reference, allele) = (&reference[..reference.len() - suffix], &allele[..allele.len() - suffix]);
    let prefix = reference.iter().zip(allele).take_while(|(a, b)| a == b).count();
    let (start, reference, allele) = (start + prefix as u64, &reference[prefix..], &allele[prefix..]);
    let edit = |from: usize, to: usize, letters: &[u8]| Edit {
        range: start + from as u64..start + to as u64,
        letters: letters.to_vec(),
    };

    let paired = reference.len().min(allele.len());
    let (gap_at, mismatches) = best_gap(reference, allele);
    if paired < LONG || mismatches * SIMILAR_ONE_IN <= paired {
        let (deleted, inserted) = (reference.len() - paired, allele.len() - paired);
        let snp = |(at, other): (usize, usize)| {
            (reference[at] != allele[other]).then(|| edit(at, at + 1, &allele[other..=other]))
        };
        edits.extend((0..gap_at).map(|at| (at, at)).filter_map(snp));
        edits.extend(
            (deleted + inserted > 0).then(|| edit(gap_at, gap_at + deleted, &allele[gap_at..gap_at + inserted])),
        );
        return edits.extend((gap_at..paired).map(|at| (at + deleted, at + inserted)).filter_map(snp));
    }
    let shared = shared_stretches(reference, allele);
    if 100 * shared.iter().map(|stretch| stretch[2]).sum::<usize>() < ANCHORED_PERCENT * paired {
        return edits.push(edit(0, reference.len(), allele));
    }
    let (mut done, mut done_in_allele) = (0, 0);
    for [at, in_allele, len] in shared.into_iter().chain([[reference.len(), allele.len(), 0]]) {
        split(start + done as u64, &reference[done..at], &allele[done_in_allele..in_allele], edits);
        (done, done_in_allele) = (at + len, in_allele + len);
    }
}

/// How many bases lie before the one gap that leaves the fewest mismatches, and their number.
fn best_gap(reference: &[u8], allele: &[u8]) -> (usize, usize) {
    let paired = reference.len().min(allele.len());
    let differ = |(a, b): (&u8, &u8)| usize::from(a != b);
    let after = reference[reference.len() - paired..].iter().zip(&allele[allele.len() - paired..]).map(differ);
    let mut mismatches: usize = after.clone().sum();
    let mut best = (0, mismatches);
    for (at, (gained, lost)) in reference.iter().zip(allele).map(differ).zip(after).enumerate() {
        mismatches = mismatches + gained - lost;
        best = if mismatches < best.1 { (at + 1, mismatches) } else { best };
    }
    best
}

/// Exact matches in the same order in both: the start in the reference's allele, that in the other, and the length.
fn shared_stretches(reference: &[u8], allele: &[u8]) -> Vec<[usize; 3]> {
    let mut places = HashMap::new();
    for (at, anchor) in reference.windows(ANCHOR).enumerate() {
        places.entry(anchor).and_modify(|place| *place = None).or_insert(Some(at));
    }
    let (mut stretches, mut done, mut next) = (Vec::new(), 0, 0);
    while let Some(anchor) = allele.get(next..next + ANCHOR) {
        let Some(at) = places.get(anchor).copied().flatten().filter(|&at| at >= done) else {
            next += 1;
            continue;
        };
        let len = reference[at..].iter().zip(&allele[next..]).take_while(|(a, b)| a == b).count();
        stretches.push([at, next, len]);
        (done, next) = (at + len, next + len);
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(state: &mut u64, len: usize) -> Vec<u8> {
        let base = |_| {
            *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            b"ACGT"[(*state >> 62) as usize]
        };
        (0..len).map(base).collect()
    }

    fn edits_of(reference: &[u8], allele: &[u8]) -> Vec<Edit> {
        let mut edits = Vec::new();
        split(0, reference, allele, &mut edits);
        let mut applied = reference.to_vec();
        for edit in edits.iter().rev() {
            applied.splice(edit.range.start as usize..edit.range.end as usize, edit.letters.clone());
        }
        assert_eq!(applied, allele);
        edits
    }

    #[test]
    fn the_edits_of_any_two_alleles_turn_one_into_the_other() {
        let mut state = 1;
        for case in 0..2000 {
            let reference = random(&mut state, 1 + case % 13);
            assert!(
                edits_of(&reference, &random(&mut state, 1 + case % 7)).iter().filter(|edit| !edit.is_snp()).count()
                    <= 1
            );
        }
    }

    #[test]
    fn a_long_allele_is_a_replacement_only_if_it_is_unlike_the_reference() {
        let mut state = 2;
        let reference = random(&mut state, 2000);
        let similar = [b"N", &reference[1..500], &reference[510..1500], b"NNNN", &reference[1500..1999], b"N"].concat();
        let edits = edits_of(&reference, &similar);
        assert!(edits.len() == 4 && !edits.iter().any(is_long), "{edits:?}");
        let unlike = [b"N", &random(&mut state, 900)[..], &reference[300..600], b"N"].concat();
        assert_eq!(edits_of(&reference, &unlike), [Edit { range: 0..2000, letters: unlike }]);
    }
}
