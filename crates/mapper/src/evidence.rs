//! What the pieces say about loci that have not been seen.
//!
//! An unseen locus has an error in every enumerated piece. If the read came from there, each such piece that matches a
//! hit exactly would be a coincidence: a sequencing error that turns one copy of a repeat into another. Against that
//! stand the hit's errors outside the enumerated pieces, which the unseen locus might lack. `docs/design.md` has the
//! model.

use crate::costs::Phred;
use crate::hit::{self, Hit};
use crate::output::CigarOp;
use crate::query::Span;
use crate::search::Search;
use crate::setting::Setting;

/// The odds against a close copy of a locus whose short pieces are all unique.
const UNIQUE_PRIOR: Phred = 15;
/// What each doubling of the pieces' occurrences takes from those odds.
const PRIOR_PER_DOUBLING: Phred = 3;
/// What an error of the hit outside the pieces gives to an unseen locus, in percent of its cost. It would be all of it
/// if that locus were sure to lack the error.
const UNCOVERED_PERCENT: Phred = 35;

/// A piece of a periodic read is periodic itself if less than one base in this many breaks the period.
const PERIODIC_PIECE_ONE_IN: usize = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// The most disjoint enumerated pieces that match the hit exactly.
    pub matching: i32,
    /// The odds against the read's coming from a given unseen copy of the hit's locus.
    pub support: Phred,
    /// The odds against there being such a copy.
    pub prior: Phred,
}

impl Evidence {
    /// The odds against an unseen origin.
    pub fn against_unseen(self) -> Phred {
        self.prior + self.support
    }
}

/// Counts disjoint spans, given in the order of their ends.
#[derive(Default)]
struct Disjoint {
    count: i32,
    end: usize,
}

impl Disjoint {
    #[inline(always)]
    fn fits(&self, span: Span) -> bool {
        span.start() >= self.end
    }

    #[inline(always)]
    fn offer(&mut self, span: Span) {
        if self.fits(span) {
            (self.count, self.end) = (self.count + 1, span.end());
        }
    }
}

#[inline(always)]
pub(crate) fn weigh(search: &mut Search, hit: &Hit, setting: &Setting<'_>) -> Evidence {
    if let Some((_, evidence)) = search.weighed.filter(|(key, _)| *key == hit.key()) {
        return evidence;
    }
    let evidence = setting.level.run(
        #[inline(always)]
        || weigh_afresh(search, hit, setting),
    );
    search.weighed = Some((hit.key(), evidence));
    evidence
}

#[inline(always)]
fn weigh_afresh(search: &mut Search, hit: &Hit, setting: &Setting<'_>) -> Evidence {
    let aligned = search.read_span(hit);
    let (mut enumerated, mut matching) = (Disjoint::default(), Disjoint::default());
    let (mut doublings, mut bases) = (0, 0);
    for number in 0..search.pieces.len() {
        let piece = search.pieces[number];
        if !aligned.contains(piece.span) {
            continue;
        }
        doublings += i32::from(piece.repetitiveness) * piece.span.len() as i32;
        bases += piece.span.len() as i32;
        let is_of_use =
            if piece.enumerated { !piece.rows.is_empty() && matching.fits(piece.span) } else { piece.rows.len() == 1 };
        // A piece that occurs once and matches here occurs here: it need not be located.
        if is_of_use && matches(search, hit, piece.span, setting) {
            search.pieces[number].enumerated = true;
            // The pieces of one tandem repeat all say the same, and little.
            if !(search.is_periodic && search.query.is_periodic(piece.span, PERIODIC_PIECE_ONE_IN)) {
                matching.offer(piece.span);
            }
        }
        if search.pieces[number].enumerated {
            enumerated.offer(piece.span);
        }
    }
    let error = setting.costs.typical_mismatch;
    let uncovered = (hit.inner_cost - (enumerated.count - matching.count) * error).max(0);
    let mut support = matching.count * error - uncovered * UNCOVERED_PERCENT / 100;
    if search.complete_below > 0 {
        support = support.max(Phred::from(search.complete_below) * error - hit.cost);
    }
    if let Some(dropped) = search.overflow {
        support = support.min(dropped - hit.cost);
    }
    let prior = if bases == 0 || search.is_periodic && matching.count == 0 {
        0
    } else {
        UNIQUE_PRIOR - PRIOR_PER_DOUBLING * doublings / bases
    };
    Evidence { matching: matching.count, support, prior }
}

/// The fewest errors that an unseen locus can have.
#[inline(always)]
pub(crate) fn unseen_errors(search: &Search) -> i32 {
    let mut enumerated = Disjoint::default();
    for piece in search.pieces.iter().filter(|piece| piece.enumerated) {
        enumerated.offer(piece.span);
    }
    enumerated.count.max(search.complete_below.into())
}

/// The least that a locus which is not among the hits can cost, with each error as a typical mismatch.
#[inline(always)]
pub(crate) fn unseen_floor(search: &Search, setting: &Setting<'_>) -> Phred {
    let floor = unseen_errors(search) * setting.costs.typical_mismatch;
    floor.min(search.overflow.unwrap_or(Phred::MAX))
}

/// Whether a stretch of the read as sequenced matches exactly where the hit puts it.
#[inline(always)]
fn matches(search: &Search, hit: &Hit, span: Span, setting: &Setting<'_>) -> bool {
    let span = search.query.flip(hit.strand, span);
    let mut diagonal = hit.end_diagonals()[0];
    for (op, here, block) in hit::walk(hit.gapped_ops(&search.ops), diagonal, hit.span.start()) {
        if op.kind() == CigarOp::MATCH && block.start() <= (span.start() + span.end()) / 2 {
            diagonal = here;
        }
    }
    setting.reference.count_in_span(&search.query, diagonal, span) == 0
}
