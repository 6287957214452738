//! What decides whether a template is a duplicate, as a key to sort by.

use astern_genome::{Contig, Genome};
use astern_record::{Alignment, Read};
use astern_sort::Keyed;

use super::optical::Cluster;
use super::umi::Umi;
use crate::encode::{Aligned, clips};
use crate::options::OutputOptions;

pub(crate) const SIGNATURE_WORDS: usize = 7;
/// Signatures that agree in this many words are judged together.
pub(super) const PLACE_WORDS: usize = 2;
/// In place of the other end: this is the higher end of a pair, which is judged at its lower one.
pub(super) const HIGHER_END: u64 = u64::MAX - 1;
/// In place of the other end: there is none. It sorts after all pairs.
pub(super) const LONE: u64 = u64::MAX;
/// Set in the other end of a pair whose first read is the reverse one, if UMIs are not duplex. PCR keeps each adapter at
/// its end, so such a pair is no copy of one that is the other way round, as fgbio has it.
const TURNED: u64 = 1 << 63;
/// Set in the source of merged mates. They are judged by both ends like pairs, but only against each other.
const MERGED: u64 = 1 << 31;
/// Picard leaves lower qualities out of a read's score, caps the score, and puts QC-failed reads below all others.
const MIN_QUALITY: u8 = 15;
const MAX_SCORE: i32 = i16::MAX as i32 / 2;
const QC_FAILED_SCORE: i32 = i16::MIN as i32 / 2;

/// The fields are in the order in which they are compared.
#[derive(Clone, Copy)]
pub(super) struct Signature {
    pub end: u64,
    /// The library, and below it [`MERGED`] and the strand that bisulfite converted.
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

    /// Whether the template is one mapped read.
    pub fn is_one_read(self) -> bool {
        self.other_end == LONE || self.source & MERGED != 0
    }

    pub fn library(self) -> usize {
        (self.source >> 32) as usize
    }
}

/// `converted` is the value of the tag `XG`: the two strands of a bisulfite-treated locus are different molecules.
/// If metrics are wanted, a pair's lower end has its cluster as its record.
#[inline(always)]
pub(crate) fn push_signatures(
    template: &Aligned,
    number: u64,
    umi: Umi,
    converted: Option<&[u8]>,
    genome: &Genome,
    options: &OutputOptions,
    out: &mut Keyed<SIGNATURE_WORDS>,
) {
    let is_merged = template.extras[0].is_merged();
    // The far end of a merged read stands for its second mate.
    let placed = |mate: usize| {
        let (i, is_far_end) = if is_merged { (0, mate == 1) } else { (mate, false) };
        let (read, alignment) = template.reads[i].zip(template.alignments.reads[i].first())?;
        let failure = if template.extras[i].failed_qc { QC_FAILED_SCORE } else { 0 };
        let (contig, clips) = (&genome.contigs()[alignment.contig as usize], clips(template.store.cigar(alignment)));
        Some((
            end(alignment, alignment.reverse != is_far_end, clips, contig),
            umi.seen_from(mate),
            score(read) + failure,
        ))
    };
    let strand = [&b"CT"[..], b"GA"].iter().position(|&known| Some(known) == converted).map_or(0, |i| i as u64 + 1);
    let source = u64::from(template.library()) << 32 | if is_merged { MERGED } else { 0 } | strand;
    let (group, has_metrics) =
        (template.read_group.map_or(0, |group| group.number), options.duplicate_metrics.is_some());
    let cluster = Cluster::in_name(template.name, has_metrics);
    let mut push = |(end, umi), other_end, score: i32, is_turned: bool| {
        let rank = ((i32::from(i16::MAX) - score) as u64) << Cluster::RANK_BITS | Cluster::rank(cluster);
        let optical_class = u64::from(group) << 1 | u64::from(is_turned);
        if let Some(cluster) = cluster.filter(|_| has_metrics && !is_merged && other_end < HIGHER_END) {
            cluster.append_to(&mut out.bytes);
        }
        out.push(
            Signature { end, source, other_end, umi, rank, template: number, optical_class }.key(),
            out.bytes.len(),
        );
    };
    match (placed(0), placed(1)) {
        (Some((first, first_umi, first_score)), Some((second, second_umi, second_score))) => {
            let (ends, is_turned) =
                ([(first, first_umi), (second, second_umi)], is_reverse(first) && !is_reverse(second));
            let (lower, higher) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            let is_apart = is_turned && options.umi.is_some_and(|umi| !umi.is_duplex);
            push(lower, higher.0 | if is_apart { TURNED } else { 0 }, first_score + second_score, is_turned);
            push(higher, HIGHER_END, 0, false);
        }
        (Some((end, umi, score)), None) | (None, Some((end, umi, score))) => push((end, umi), LONE, score, false),
        (None, None) => {}
    }
}

#[inline(always)]
fn end(alignment: &Alignment, is_right: bool, [left_clip, right_clip]: [u32; 2], contig: &Contig) -> u64 {
    let [start, end, left_clip, right_clip] = [alignment.start, alignment.end, left_clip, right_clip].map(i64::from);
    let position = if is_right { end + right_clip } else { start - left_clip };
    // Of a read over the origin of a circle, either part may be the primary one. Before the start of any other contig the
    // cast wraps, which keeps different ends apart all the same.
    let position = if contig.is_circular() { position.rem_euclid(contig.len().into()) } else { position } as u32;
    u64::from(alignment.contig) << 33 | u64::from(position) << 1 | u64::from(is_right)
}

fn is_reverse(end: u64) -> bool {
    end & 1 == 1
}

#[inline(always)]
fn score(read: Read) -> i32 {
    let counted = |&quality: &u8| if quality >= b'!' + MIN_QUALITY { i32::from(quality - b'!') } else { 0 };
    read.qualities.iter().map(counted).sum::<i32>().min(MAX_SCORE)
}
