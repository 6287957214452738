//! Which alignments of a template Bowtie 2's rules report.

use std::cmp::Reverse;

use astern_record::{Alignment, Alignments, CigarOp, Read, Role};

use super::rules::Bowtie2Rules;
use super::score::Fit;

/// Bowtie 2's highest MAPQ, end to end and in local mode.
const MAX_MAPQ: [u8; 2] = [42, 44];
/// With `-k` or `-a`, Bowtie 2 gives this to all but a primary alignment that has a secondary one.
const NO_MAPQ: u8 = 255;

/// The values of `YT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Single,
    Concordant,
    Discordant,
    /// Any other pair.
    Apart,
}

impl Kind {
    pub fn code(self) -> &'static [u8; 2] {
        [b"UU", b"CP", b"DP", b"UP"][self as usize]
    }
}

/// A valid alignment.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    /// Its place among the read's alignments.
    pub number: usize,
    pub fit: Fit,
    pub mapq: u8,
}

/// What is reported of one template. Reuse it, and nothing is allocated.
#[derive(Default)]
pub(crate) struct Selection {
    pub kind: Kind,
    /// For each read, the primary alignment first. Those of a concordant pair correspond.
    pub reads: [Vec<Placed>; 2],
    /// For each read, the score of its best valid alignment besides the primary one.
    pub rivals: [Option<i32>; 2],
    /// Whether the pair is concordant in another place too.
    pub has_rival_pair: bool,
    pairs: Vec<[Placed; 2]>,
}

impl Selection {
    pub fn choose(
        &mut self,
        reads: [Option<Read>; 2],
        alignments: [&[Alignment]; 2],
        store: &Alignments,
        rules: &Bowtie2Rules,
    ) {
        for end in 0..2 {
            self.take_valid(end, reads[end].unwrap_or_default(), alignments[end], store, rules);
        }
        let are_aligned = self.reads.iter().all(|placed| !placed.is_empty());
        self.kind = match reads[1] {
            None => Kind::Single,
            _ if are_aligned && rules.concordance.holds(&alignments[0][0], &alignments[1][0]) => Kind::Concordant,
            _ if are_aligned && rules.discordant && self.rivals == [None; 2] => Kind::Discordant,
            _ => Kind::Apart,
        };
        let most = rules.most_alignments.unwrap_or(1);
        if self.kind == Kind::Concordant {
            self.keep_concordant(alignments, most, rules);
        }
        for placed in &mut self.reads {
            placed.truncate(if self.kind == Kind::Apart && !rules.mixed { 0 } else { most });
            if rules.most_alignments.is_some() {
                let judged = usize::from(placed.len() > 1);
                placed[judged..].iter_mut().for_each(|placed| placed.mapq = NO_MAPQ);
            }
        }
    }

    /// Lists the primary alignment and its alternatives, the best of them first. Bowtie 2 does not split reads.
    fn take_valid(&mut self, end: usize, read: Read, all: &[Alignment], store: &Alignments, rules: &Bowtie2Rules) {
        let (valid, lowest) = (&mut self.reads[end], rules.min_score.at(read.bases.len()));
        valid.clear();
        self.rivals[end] = None;
        let placed = |number: usize| {
            let mapq = all[number].mapq.min(MAX_MAPQ[usize::from(rules.is_local)]);
            Some(Placed { number, fit: Fit::of(all.get(number)?, store, read, rules.is_local), mapq })
                .filter(|placed| placed.fit.score >= lowest)
        };
        let Some(primary) = all.first().and_then(|_| placed(0)) else { return };
        let listed = 1..1 + all[1..].iter().take_while(|other| other.role == Role::Alternative).count();
        let is_whole = |&number: &usize| store.cigar(&all[number]).iter().all(|op| op.kind() != CigarOp::SOFT_CLIP);
        valid.push(primary);
        valid.extend(listed.clone().filter(|number| rules.is_local || is_whole(number)).filter_map(placed));
        valid[1..].sort_unstable_by_key(|placed| (Reverse(placed.fit.score), placed.number));
        self.rivals[end] = match listed.is_empty() {
            true => primary.fit.of_runner_up(&all[0], rules.is_local).filter(|&score| score >= lowest),
            false => valid.get(1).map(|rival| rival.fit.score),
        };
    }

    /// Leaves the primary pair, and after it the best other concordant ones.
    fn keep_concordant(&mut self, alignments: [&[Alignment]; 2], most: usize, rules: &Bowtie2Rules) {
        let [firsts, seconds] = &self.reads;
        self.pairs.clear();
        for &first in firsts {
            let fits =
                |second: &&Placed| rules.concordance.holds(&alignments[0][first.number], &alignments[1][second.number]);
            self.pairs.extend(seconds.iter().filter(fits).map(|&second| [first, second]));
        }
        // Rivals that are too many or too poor to be listed cannot be paired, and are taken to be concordant.
        let are_unlisted = self.rivals.iter().all(Option::is_some) && firsts.len().min(seconds.len()) == 1;
        self.has_rival_pair = self.pairs.len() > 1 || are_unlisted && rules.most_alignments.is_none_or(|k| k == 1);
        self.pairs[1..].sort_unstable_by_key(|[first, second]| {
            (Reverse(first.fit.score + second.fit.score), first.number, second.number)
        });
        self.pairs.truncate(most);
        // Mates share their MAPQ, so that a filter keeps both or neither.
        let mapq = firsts[0].mapq.min(seconds[0].mapq);
        for (end, placed) in self.reads.iter_mut().enumerate() {
            placed.clear();
            placed.extend(self.pairs.iter().map(|pair| Placed { mapq, ..pair[end] }));
        }
    }
}
