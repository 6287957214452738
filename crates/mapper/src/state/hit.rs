//! An alignment under consideration.

use astern_record::CigarOp;

use crate::model::context::Context;
use crate::model::costs::{Costs, Phred};
use crate::model::library::Extent;
use crate::sequence::cigar;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::{Span, Strand};

/// A clipped end of this many bases may be a part of the read with a place of its own.
pub(crate) const MIN_PART: usize = 19;

/// What a read was aligned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Reference,
    /// A known haplotype. The score and the costs are those on the haplotype, and the rest is lifted to the reference.
    Haplotype,
    /// The same, where the clipped bases lie in a known insertion, and so have no other place.
    BesideInsertion,
    /// A known insertion alone. Such a hit pairs and competes, but is never written.
    Insertion,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub start: Offset,
    pub end: Offset,
    pub contig: u32,
    pub strand: Strand,
    /// The aligned part of the oriented read.
    pub span: Span,
    /// The score of the aligned part, in points.
    pub score: i32,
    /// The best score of any stretch of it, which thresholds apply to as in bwa. Reaching an end may cost some.
    pub peak: i32,
    /// The score less the penalties for clipping: what the aligner maximises.
    pub objective: i32,
    /// The cost of the whole read, clipped bases included.
    pub cost: Phred,
    /// What its differences say against the locus: the cost of its mismatches, and of one more for each gap. Neither
    /// the length of an allele nor a clipped end tells one copy of a locus from another.
    pub difference_cost: Phred,
    /// The cost of the aligned part alone.
    pub aligned_cost: Phred,
    /// The lowest cost that gaps might reach, until they have been tried.
    pub gap_bound: Option<Phred>,
    /// Whether that bound comes from a look at the nearby diagonals, or is only rough.
    pub is_probed: bool,
    /// Whether that look found no reason for gaps but a long clip.
    pub is_merely_clipped: bool,
    /// The first of its operations among those of the read, and their number; none if it has no gap.
    pub ops: (u32, u32),
    /// Whether the mate has been looked for beside it.
    pub is_scanned_beside: bool,
    pub is_alt: bool,
    pub source: Source,
}

/// Tells the hits of one read apart.
pub(crate) type HitKey = (Offset, Strand, Span, Source);

/// The aligned part of a hit, before clipping is accounted for.
pub(crate) struct Core {
    pub diagonal: Diagonal,
    pub contig: u32,
    pub span: Span,
    pub score: i32,
    pub cost: Phred,
}

impl Hit {
    /// A hit without gaps.
    #[inline(always)]
    pub fn new(core: Core, read_len: usize, costs: &Costs) -> Self {
        let Core { diagonal, contig, span, score, cost } = core;
        let mut hit = Self {
            start: diagonal.offset + span.start() as Offset,
            end: diagonal.offset + span.end() as Offset,
            contig,
            strand: diagonal.strand,
            span,
            score,
            peak: score,
            objective: score,
            cost,
            difference_cost: cost,
            aligned_cost: cost,
            gap_bound: None,
            is_probed: false,
            is_merely_clipped: false,
            ops: (0, 0),
            is_scanned_beside: false,
            is_alt: false,
            source: Source::Reference,
        };
        for (clipped, penalty) in hit.clipped(read_len).into_iter().zip(costs.clips(diagonal.strand)) {
            if clipped > 0 {
                let cost = costs.of_points(clipped as i32 * costs.matched + penalty);
                hit.objective -= penalty;
                hit.cost += cost;
            }
        }
        hit
    }

    #[inline(always)]
    pub fn key(&self) -> HitKey {
        (self.start, self.strand, self.span, self.source)
    }

    /// Orders equal hits by where the read's 5' end lies, which is also what tells duplicates.
    #[inline(always)]
    pub fn tie_break(&self, query: &Query) -> u64 {
        self.end_diagonals()[self.strand as usize].tie_break(query)
    }

    /// The aligned part of the read as sequenced.
    #[inline(always)]
    pub fn read_span(&self, query: &Query) -> Span {
        query.flip(self.strand, self.span)
    }

    #[inline(always)]
    pub fn extent(&self) -> Extent {
        Extent { contig: self.contig, strand: self.strand, start: self.start, end: self.end, bases: self.span.len() }
    }

    /// Whether it is good enough to be reported on its own.
    #[inline(always)]
    pub fn stands_alone(&self, read_len: usize, context: &Context<'_>) -> bool {
        if context.options.end_to_end && self.span.len() < read_len {
            return false;
        }
        self.reported_score(context) >= context.min_score
            || self.objective >= context.options.min_score.unwrap_or(context.min_hit_score)
                && 2 * self.objective >= read_len as i32 * context.costs.matched
    }

    /// Whether it is good enough to be reported in a proper pair.
    #[inline(always)]
    pub fn stands_in_pair(&self, read_len: usize, context: &Context<'_>) -> bool {
        self.stands_alone(read_len, context)
            || context.options.min_score.is_none()
                && self.reported_score(context) >= context.min_rival_score
                && (self.span.len() == read_len || !context.options.end_to_end)
    }

    /// The score that thresholds apply to.
    #[inline(always)]
    fn reported_score(&self, context: &Context<'_>) -> i32 {
        if context.options.end_to_end { self.score } else { self.peak }
    }

    /// The score of this hit and its mate's together. Where they overlap, they count once.
    #[inline(always)]
    pub fn joint_score(&self, mate: &Self, costs: &Costs) -> i32 {
        let overlap = (self.end.min(mate.end) - self.start.max(mate.start)).max(0) as i32;
        self.score.max(mate.score) + (self.score.min(mate.score) - overlap * costs.matched).max(0)
    }

    /// Whether each aligned base is the reference's own.
    #[inline(always)]
    pub fn is_exact(&self, context: &Context<'_>) -> bool {
        self.score == self.span.len() as i32 * context.costs.matched
            && self.ops.1 == 0
            && context.reference.known.is_none()
            && context.options.converted.is_none()
    }

    /// Whether too little is clipped for another part.
    #[inline(always)]
    pub fn is_whole(&self, read_len: usize) -> bool {
        self.span.len() + MIN_PART > read_len || self.source == Source::BesideInsertion
    }

    /// The clipped bases at the left and the right.
    #[inline(always)]
    pub fn clipped(&self, read_len: usize) -> [usize; 2] {
        [self.span.start(), read_len - self.span.end()]
    }

    #[inline(always)]
    pub fn lowest_cost(&self) -> Phred {
        self.gap_bound.unwrap_or(self.cost)
    }

    /// The diagonals of the first and the last aligned base.
    #[inline(always)]
    pub fn end_diagonals(&self) -> [Diagonal; 2] {
        [self.start - self.span.start() as Offset, self.end - self.span.end() as Offset]
            .map(|offset| Diagonal { offset, strand: self.strand })
    }

    /// The diagonal and the span of each stretch between its gaps. `ops` are those of the read.
    #[inline(always)]
    pub fn blocks(&self, ops: &[CigarOp]) -> impl Iterator<Item = (Diagonal, Span)> {
        let first = self.end_diagonals()[0];
        let gapped =
            cigar::walk(self.gapped_ops(ops), first, self.span.start()).filter(|(op, ..)| op.kind() == CigarOp::MATCH);
        gapped.map(|(_, diagonal, span)| (diagonal, span)).chain((self.ops.1 == 0).then_some((first, self.span)))
    }

    /// Its operations among those of the read; none if it has no gap.
    #[inline(always)]
    pub fn gapped_ops<'a>(&self, ops: &'a [CigarOp]) -> &'a [CigarOp] {
        &ops[self.ops.0 as usize..][..self.ops.1 as usize]
    }
}
