//! Sets up the kernel for a read and a band, and turns its path into a hit.

use astern_cpu::Level;
use astern_record::CigarOp;

use super::kernel::{self, BASE_OFFSET, Band, GapCosts, Matrix, OUTSIDE, Problem};
use super::{slide, traceback};
use crate::extend::mismatch;
use crate::model::costs::{Costs, LONG_GAP, UNKNOWN_PENALTY};
use crate::sequence::cigar;
use crate::sequence::conversion::Alphabet;
use crate::sequence::packed::{self, WORD};
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};
use crate::sequence::span::Span;
use crate::state::hit::{Core, Hit};

/// Scores are divided down until a perfect read gets at most this, which leaves 16 bits room for two clip bonuses.
const HIGHEST_SCORE: i32 = 20_000;
const HIGHEST_BONUS: i32 = 5_000;
/// Codes that equal no base, nor each other.
const READ_UNKNOWN: i16 = BASE_OFFSET + 4;
const WINDOW_UNKNOWN: i16 = BASE_OFFSET + 5;

/// The four bases of each byte of a packed sequence.
const UNPACKED: [[i16; 4]; 256] = {
    let mut table = [[0; 4]; 256];
    let mut index = 0;
    while index < 4 * 256 {
        table[index / 4][index % 4] = BASE_OFFSET + ((index / 4) >> (2 * (index % 4)) & 3) as i16;
        index += 1;
    }
    table
};

/// Where an alignment may run.
#[derive(Clone, Copy)]
pub(crate) struct Corridor {
    pub diagonal: Diagonal,
    pub contig: u32,
    pub band: Band,
    /// How far it may stray from the diagonal, if the band allows.
    pub reach: usize,
    /// The part of the oriented read that may align.
    pub window: Span,
    /// What reaching the left and the right end of the read earns.
    pub bonuses: [i32; 2],
    /// An alignment whose objective is no higher than this need not be traced.
    pub to_beat: Option<i32>,
}

/// The score of an alignment so far, and the best of any stretch of it.
#[derive(Default)]
struct Tally {
    score: i32,
    running: i32,
    peak: i32,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, points: i32) {
        (self.score, self.running) = (self.score + points, (self.running + points).max(0));
        self.peak = self.peak.max(self.running);
    }
}

pub(crate) struct BandAligner {
    level: Level,
    problem: Problem,
    matrix: Matrix,
}

impl BandAligner {
    pub fn new(level: Level) -> Self {
        Self { level, problem: Problem::default(), matrix: Matrix::default() }
    }

    /// The best alignment in a band of one contig. Its operations are appended to `ops`. The path of a
    /// converted read is found in three letters, and then scored in four.
    #[inline(always)]
    pub fn align(
        &mut self,
        query: &Query,
        corridor @ Corridor { diagonal, contig, band, reach, .. }: Corridor,
        (reference, costs): (&Reference<'_>, &Costs),
        ops: &mut Vec<CigarOp>,
    ) -> Option<Hit> {
        let window_start = diagonal.offset - band.lanes() as Offset;
        self.load_read(query, corridor, costs);
        self.close_beyond(reach, band.lanes());
        self.load_window(reference, contig, window_start, query.alphabet(diagonal.strand));
        kernel::fill(self.level, band, &self.problem, &mut self.matrix);
        let (top, bonuses) = (self.matrix.top(), corridor.bonuses[0] + corridor.bonuses[1]);
        // The kernel's score is the objective and both bonuses, unless it is scaled or made in other letters.
        let is_true_score = query.len() as i32 * costs.matched <= HIGHEST_SCORE
            && bonuses <= HIGHEST_BONUS
            && query.alphabet(diagonal.strand).0.is_none()
            && !reference.has_snps();
        if is_true_score && corridor.to_beat.is_some_and(|known| (1..=known).contains(&(i32::from(top) - bonuses))) {
            return None;
        }
        let first_op = ops.len();
        let path = traceback::trace(band, &self.problem, &self.matrix, top, ops)?;

        let diagonal = Diagonal { offset: window_start + path.first_diagonal as Offset, ..diagonal };
        if query.alphabet(diagonal.strand).0.is_some() {
            slide::slide_gaps(query, (diagonal, path.span.start()), reference, &mut ops[first_op..]);
        }
        let (mut tally, mut cost, mut gap_cost, mut end) = (Tally::default(), 0, 0, 0);
        for (op, diagonal, span) in cigar::walk(&ops[first_op..], diagonal, path.span.start()) {
            if op.kind() == CigarOp::MATCH {
                let mut next = span.start();
                reference.for_each_mismatch(query, diagonal, span, |position| {
                    tally.add((position - next) as i32 * costs.matched);
                    tally.add(-mismatch::penalty(query, diagonal, position, costs));
                    (cost, next) = (cost + mismatch::cost(query, diagonal, position, costs), position + 1);
                });
                tally.add((span.end() - next) as i32 * costs.matched);
                end = diagonal.offset + span.end() as Offset;
            } else {
                let penalty = costs.gap(op.kind(), op.length() as i32);
                tally.add(-penalty);
                gap_cost += costs.of_points(penalty + span.len() as i32 * costs.matched);
            }
        }
        let Tally { score, peak, .. } = tally;
        let difference_cost = cost + ((ops.len() - first_op) / 2) as i32 * costs.typical_mismatch;
        if ops.len() == first_op + 1 {
            ops.pop();
        }
        let hit =
            Hit::new(Core { diagonal, contig, span: path.span, score, cost: cost + gap_cost }, query.len(), costs);
        Some(Hit { end, peak, difference_cost, ops: (first_op as u32, (ops.len() - first_op) as u32), ..hit })
    }

    #[inline(always)]
    fn load_read(&mut self, query: &Query, Corridor { diagonal, band, window, bonuses, .. }: Corridor, costs: &Costs) {
        let (len, lanes, problem) = (query.len(), band.lanes(), &mut self.problem);
        let unit = (len as i32 * costs.matched - 1) / HIGHEST_SCORE + 1;
        let scaled = |points: i32| ((points + unit - 1) / unit).min(HIGHEST_BONUS) as i16;
        let matched = (costs.matched / unit).max(1) as i16;

        // The other strand's complement is this strand backwards.
        let backwards = diagonal.strand.opposite();
        unpack(&mut problem.read, len + 2 * lanes, |at| {
            query.alphabet(diagonal.strand).fold(!packed::word_at(query.words(backwards), at - lanes as i64))
        });
        for (scores, score) in [(&mut problem.if_equal, matched), (&mut problem.if_different, -scaled(costs.mismatch))]
        {
            scores.clear();
            scores.resize(len + 2 * lanes, OUTSIDE);
            scores[lanes..lanes + len].fill(score);
        }
        for (index, &mask) in query.unknown(backwards).iter().enumerate() {
            for at in packed::marked(mask).map(|base| lanes + index * WORD + base) {
                (problem.read[at], problem.if_different[at]) = (READ_UNKNOWN, -scaled(UNKNOWN_PENALTY));
            }
        }
        for (at, bonus) in [lanes + len - 1, lanes].into_iter().zip(bonuses) {
            problem.if_equal[at] += scaled(bonus);
            problem.if_different[at] += scaled(bonus);
        }
        for scores in [&mut problem.if_equal, &mut problem.if_different] {
            scores[lanes..lanes + len - window.end()].fill(OUTSIDE);
            scores[lanes + len - window.start()..lanes + len].fill(OUTSIDE);
        }

        [problem.deletion, problem.insertion] = [CigarOp::DELETION, CigarOp::INSERTION].map(|kind| GapCosts {
            first: scaled(costs.gap(kind, 1)),
            further: scaled(costs.gap(kind, 2) - costs.gap(kind, 1)),
            long: scaled(costs.gap(kind, LONG_GAP)),
        });
    }

    #[inline(always)]
    fn close_beyond(&mut self, reach: usize, lanes: usize) {
        for (parity, limits) in self.problem.limits.iter_mut().enumerate() {
            let is_open = |lane: usize| (2 * lane + parity).abs_diff(lanes) <= reach;
            limits.clear();
            limits.extend((0..lanes).map(|lane| if is_open(lane) { i16::MAX } else { OUTSIDE }));
        }
    }

    #[inline(always)]
    fn load_window(&mut self, reference: &Reference<'_>, contig: u32, start: Offset, alphabet: Alphabet) {
        let (len, window) = (self.problem.read.len(), &mut self.problem.window);
        unpack(
            window,
            len,
            #[inline(always)]
            |at| alphabet.fold(packed::word_at(reference.words, start + at)),
        );
        reference.for_each_ambiguous(start, len, |at| window[at] = WINDOW_UNKNOWN);
        let bounds = reference.bounds(contig);
        let [first, last] = [bounds.start, bounds.end].map(|edge| (edge - start).clamp(0, len as Offset) as usize);
        window[..first].fill(OUTSIDE);
        window[last..].fill(OUTSIDE);
    }
}

#[inline(always)]
fn unpack(codes: &mut Vec<i16>, len: usize, word_at: impl Fn(i64) -> u64) {
    codes.resize(len.next_multiple_of(WORD), 0);
    for (index, codes) in codes.as_chunks_mut::<WORD>().0.iter_mut().enumerate() {
        for (four, byte) in codes.as_chunks_mut::<4>().0.iter_mut().zip(word_at((index * WORD) as i64).to_le_bytes()) {
            *four = UNPACKED[usize::from(byte)];
        }
    }
    codes.truncate(len);
}
