//! What is known of one read while it climbs the ladder.

use astern_fm_index::Rows;
use rustc_hash::FxHashSet;

use crate::costs::Phred;
use crate::evidence::Evidence;
use crate::hit::{Hit, HitKey};
use crate::output::CigarOp;
use crate::query::{Query, Span};
use crate::read::Read;
use crate::reference::{Diagonal, Offset};
use crate::setting::Setting;
use crate::verify::RIVAL_ERRORS;

/// The most hits kept for a read; the costliest go.
const MAX_HITS: usize = 256;
/// Two hits are one locus if they are shifted by no more than this part of the read, as in bwa.
const SAME_LOCUS_SHIFT: usize = 20;
/// A read is periodic if less than one base in this many breaks the period.
const PERIODIC_ONE_IN: usize = 6;
/// Room for more diagonals or hits than this is given back. Otherwise each search would come to hold as much as the
/// hardest read of a run needs.
const KEPT_CAPACITY: usize = 64;

/// A stretch of the read, and the rows of its reverse complement in the index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub span: Span,
    pub rows: Rows,
    /// The binary logarithm of how often its first [`Setting::piece_length`] bases occur.
    pub repetitiveness: u8,
    /// Whether every occurrence has been looked at.
    pub enumerated: bool,
    pub sampled: bool,
}

#[derive(Default)]
pub(crate) struct Search {
    /// Differs from that of every other read that this mapper has seen.
    pub serial: u64,
    /// Breaks ties; depends on the template alone.
    pub hash: u64,
    pub query: Query,
    /// Sorted by their ends.
    pub pieces: Vec<Piece>,
    /// How far the read is covered, from its start on, by pieces that became rare.
    pub chain_end: usize,
    /// Every locus within this many mismatches, less one, has been seen.
    pub complete_below: u8,
    pub seen: FxHashSet<Diagonal>,
    /// Sorted by start after [`Search::tidy`].
    pub hits: Vec<Hit>,
    /// The operations of the hits that have gaps.
    pub ops: Vec<CigarOp>,
    /// The cheapest hit, on an ALT contig only if there is no other.
    pub best: Option<Hit>,
    /// Whether it is mostly a short tandem repeat. Such a read fits countless places about equally badly.
    pub is_periodic: bool,
    /// The part of the read as sequenced that needs no further search.
    pub settled: Span,
    /// What this step may still spend on gaps, in probes.
    pub budget: usize,
    /// Loci with up to this many errors more than the best were kept as hits.
    pub kept_errors: u32,
    /// Whether hits as cheap as this were dropped for lack of room.
    pub overflow: Option<Phred>,
    /// The evidence for the hit that was weighed last, while the pieces stay as they are.
    pub weighed: Option<(HitKey, Evidence)>,
}

impl Search {
    #[inline(always)]
    pub fn reset(&mut self, read: Read<'_>, serial: u64, hash: u64) {
        self.query.set(read);
        (self.is_periodic, self.settled) =
            (self.query.is_periodic(Span::new(0, self.query.len()), PERIODIC_ONE_IN), Span::default());
        (self.serial, self.hash) = (serial, hash);
        (self.chain_end, self.complete_below, self.best, self.overflow) = (0, 0, None, None);
        if self.seen.capacity() > KEPT_CAPACITY {
            self.seen = FxHashSet::default();
        }
        if self.hits.capacity() > KEPT_CAPACITY {
            self.hits = Vec::new();
        }
        (self.weighed, self.kept_errors) = (None, RIVAL_ERRORS);
        self.seen.clear();
        self.pieces.clear();
        self.hits.clear();
        self.ops.clear();
    }

    /// Orders equal hits in a way that differs from template to template, so that ties spread evenly.
    #[inline(always)]
    pub fn lot(&self, hit: &Hit) -> u64 {
        mix(self.hash ^ (2 * hit.start + hit.strand as Offset) as u64)
    }

    /// The aligned part of the read as sequenced.
    #[inline(always)]
    pub fn read_span(&self, hit: &Hit) -> Span {
        self.query.flip(hit.strand, hit.span)
    }

    /// Whether a hit may be the read's placement and lower the mapping quality of another.
    #[inline(always)]
    pub fn is_eligible(&self, hit: &Hit) -> bool {
        !hit.is_alt || self.best.is_some_and(|best| best.is_alt)
    }

    /// Whether less than half of the read aligns anywhere so far.
    #[inline(always)]
    pub fn is_weak(&self, setting: &Setting<'_>) -> bool {
        self.best.is_none_or(|best| 2 * best.score < self.query.len() as i32 * setting.costs.matched)
    }

    /// Whether `other` is another placement of the part of the read that `hit` aligns.
    #[inline(always)]
    pub fn is_rival(&self, hit: &Hit, other: &Hit) -> bool {
        other.key() != hit.key()
            && (hit.is_alt || self.is_eligible(other))
            && self.read_span(other).competes_with(self.read_span(hit))
    }

    pub fn sort_pieces(&mut self) {
        self.pieces.sort_unstable_by_key(|piece| piece.span.order() << 1 | u64::from(!piece.enumerated));
        self.pieces.dedup_by_key(|piece| piece.span);
    }

    /// Whether one of the tidied hits begins or ends on a diagonal.
    #[inline(always)]
    pub fn has_hit_on(&self, diagonal: Diagonal) -> bool {
        let len = self.query.len() as Offset;
        let first = self.hits.partition_point(|hit| hit.start < diagonal.offset - len);
        self.hits[first..]
            .iter()
            .take_while(|hit| hit.start < diagonal.offset + len)
            .any(|hit| hit.end_diagonals().contains(&diagonal))
    }

    /// Sorts the hits, merges those of one locus, and finds the best.
    #[inline(always)]
    pub fn tidy(&mut self, setting: &Setting<'_>) {
        if self.hits.len() > 1 {
            self.sort_and_merge(setting);
        }
        let len = self.query.len();
        let rank =
            |hit: &&Hit| (hit.is_alt || setting.has_alts && !setting.stands_alone(hit, len), hit.cost, self.lot(hit));
        self.best = self.hits.iter().min_by_key(rank).copied();
    }

    fn sort_and_merge(&mut self, setting: &Setting<'_>) {
        let mut hits = std::mem::take(&mut self.hits);
        if hits.len() > MAX_HITS {
            hits.select_nth_unstable_by_key(MAX_HITS, |hit| (hit.cost + hit.lowest_cost(), self.lot(hit)));
            let dropped = hits[MAX_HITS].cost;
            self.overflow = Some(self.overflow.map_or(dropped, |cost| cost.min(dropped)));
            hits.truncate(MAX_HITS);
            self.weighed = None;
        }
        hits.sort_unstable_by_key(|hit| (hit.start, hit.end, hit.ops));
        let tolerance = (self.query.len() / SAME_LOCUS_SHIFT) as u64;
        let mut any_merged = false;
        for first in 0..hits.len() {
            let period =
                if setting.reference.has_circles { setting.reference.bounds(hits[first].contig).period } else { 0 };
            for second in first + 1..hits.len() {
                let (a, b) = (&hits[first], &hits[second]);
                if a.span.len() == 0 || a.contig != b.contig || b.start >= a.end && period == 0 {
                    break;
                }
                if b.span.len() > 0 && is_same_locus(a, b, tolerance, period) {
                    let rank = |hit: &Hit| (hit.objective, std::cmp::Reverse(hit.ops.1));
                    let (winner, loser) = if rank(a) >= rank(b) { (first, second) } else { (second, first) };
                    let lost = hits[loser];
                    hits[winner].absorb(&lost);
                    hits[loser].span = Span::default();
                    any_merged = true;
                }
            }
        }
        if any_merged {
            hits.retain(|hit| hit.span.len() > 0);
        }
        self.hits = hits;
    }
}

impl Hit {
    fn absorb(&mut self, other: &Hit) {
        self.cost = self.cost.min(other.cost);
        self.mate_sought |= other.mate_sought;
        let already_tried = other.hope.is_none() && other.end_diagonals() == self.end_diagonals();
        self.hope = self.hope.filter(|_| !already_tried).map(|hope| hope.min(self.cost));
    }
}

#[inline(always)]
fn is_same_locus(a: &Hit, b: &Hit, tolerance: u64, period: Offset) -> bool {
    let close = |a: Diagonal, b: Diagonal| {
        let shift = a.offset.abs_diff(b.offset);
        shift <= tolerance || shift.abs_diff(period as u64) <= tolerance
    };
    a.strand == b.strand
        && a.span.competes_with(b.span)
        && a.end_diagonals().into_iter().any(|a| b.end_diagonals().into_iter().any(|b| close(a, b)))
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
pub(crate) fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}
