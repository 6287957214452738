//! What decides whether a template is a duplicate, as a key to sort by.

use astern_record::{Alignment, Read};
use astern_sort::Keyed;

use super::optical::Cluster;
use super::umi::Umi;
use crate::encode::{Aligned, clips};

pub(crate) const SIGNATURE_WORDS: usize = 7;
/// Signatures that agree in this many words are judged together.
pub(super) const PLACE_WORDS: usize = 2;
/// In place of the other end: this is the higher end of a pair, which is judged at its lower one.
pub(super) const HIGHER_END: u64 = u64::MAX - 1;
/// In place of the other end: there is none. It sorts after all pairs.
pub(super) const LONE: u64 = u64::MAX;
/// Picard leaves lower qualities out of a read's score, caps the score, and puts QC-failed reads below all others.
const MIN_QUALITY: u8 = 15;
const MAX_SCORE: i32 = i16::MAX as i32 / 2;
const QC_FAILED_SCORE: i32 = i16::MIN as i32 / 2;

/// The fields are in the order in which they are compared.
#[derive(Clone, Copy)]
pub(super) struct Signature {
    pub end: u64,
    /// The library, and below it the strand that bisulfite converted.
    pub source: u64,
    pub other_end: u64,
    pub umi: u64,
    /// The best is the lowest, and none is 0. As in Picard, the cluster's position breaks ties of the score.
    pub rank: u64,
    pub template: u64,
    /// The read group, and below it which way round the pair is. Optical duplicates agree in both.
    pub optical_class: u64,
}

impl Signature {
    pub fn from_key(&[end, source, other_end, umi, rank, template, optical_class]: &[u64; SIGNATURE_WORDS]) -> Self {
        Self { end, source, other_end, umi, rank, template, optical_class }
    }

    fn key(self) -> [u64; SIGNATURE_WORDS] {
        [self.end, self.source, self.other_end, self.umi, self.rank, self.template, self.optical_class]
    }

    pub fn library(self) -> usize {
        (self.source >> 32) as usize
    }

    pub fn cluster(self) -> Cluster {
        Cluster::from_bits(self.rank)
    }
}

/// `converted` is the value of the tag `XG`: the two strands of a bisulfite-treated locus are different molecules.
#[inline(always)]
pub(crate) fn push_signatures(
    template: &Aligned,
    number: u64,
    umi: Umi,
    converted: Option<&[u8]>,
    out: &mut Keyed<SIGNATURE_WORDS>,
) {
    let placed = |i: usize| {
        let (read, alignment) = template.reads[i].zip(template.alignments.reads[i].first())?;
        let failure = if template.extras[i].failed_qc { QC_FAILED_SCORE } else { 0 };
        Some((end(alignment, clips(template.store.cigar(alignment))), umi.seen_from(i), score(read) + failure))
    };
    let strand = [&b"CT"[..], b"GA"].iter().position(|&known| Some(known) == converted).map_or(0, |i| i as u64 + 1);
    let source = u64::from(template.library()) << 32 | strand;
    let (group, cluster) = (template.read_group.map_or(0, |group| group.number), Cluster::in_name(template.name));
    let mut push = |(end, umi), other_end, score: i32, is_turned: bool| {
        let rank = ((i32::from(i16::MAX) - score) as u64) << Cluster::BITS | cluster.to_bits();
        let optical_class = u64::from(group) << 1 | u64::from(is_turned);
        out.push(Signature { end, source, other_end, umi, rank, template: number, optical_class }.key(), 0);
    };
    match (placed(0), placed(1)) {
        (Some((first, first_umi, first_score)), Some((second, second_umi, second_score))) => {
            let (ends, is_turned) =
                ([(first, first_umi), (second, second_umi)], is_reverse(first) && !is_reverse(second));
            let (lower, higher) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            push(lower, higher.0, first_score + second_score, is_turned);
            push(higher, HIGHER_END, 0, false);
        }
        (Some((end, umi, score)), None) | (None, Some((end, umi, score))) => push((end, umi), LONE, score, false),
        (None, None) => {}
    }
}

#[inline(always)]
fn end(alignment: &Alignment, [left_clip, right_clip]: [u32; 2]) -> u64 {
    // Before a contig's start this wraps, which keeps different ends apart all the same.
    let position = if alignment.reverse { alignment.end + right_clip } else { alignment.start.wrapping_sub(left_clip) };
    u64::from(alignment.contig) << 33 | u64::from(position) << 1 | u64::from(alignment.reverse)
}

fn is_reverse(end: u64) -> bool {
    end & 1 == 1
}

#[inline(always)]
fn score(read: Read) -> i32 {
    let counted = |&quality: &u8| if quality >= b'!' + MIN_QUALITY { i32::from(quality - b'!') } else { 0 };
    read.qualities.iter().map(counted).sum::<i32>().min(MAX_SCORE)
}
