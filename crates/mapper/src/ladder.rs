//! The steps of the search, cheapest first. A template leaves after the first step that settles it.

use crate::backtrack::Backtracker;
use crate::candidates::Allowance;
use crate::costs::Phred;

use crate::evidence;
use crate::query::Span;
use crate::search::Search;
use crate::seeding::Job;
use crate::setting::Setting;
use crate::statistics::Rung;
use crate::tune;
use crate::verify::PROBES_PER_ALIGNMENT;

/// How a step finds new pieces.
#[derive(Clone, Copy)]
pub(crate) enum Seeding {
    /// It makes do with those that it has.
    None,
    /// A few consecutive pieces from the 5' end, each grown until it is nearly unique.
    First,
    /// The rest of that chain.
    Rest,
    /// A new chain of shorter pieces, which may occur this often.
    Common(u32),
    /// It finds no pieces, but every locus of a short read within this many mismatches.
    Backtrack(u8),
    /// Pieces that begin every few bases, to find any exact match of about 19.
    Overlapping,
}

pub(crate) struct Step {
    pub rung: Rung,
    pub seeding: Seeding,
    allowance: Allowance,
    /// The most gapped alignments for a read.
    alignments: usize,
    /// The most windows scanned for a read beside its mate's hits.
    pub windows: usize,
    /// A read is settled when the odds against an unseen origin reach this.
    pub enough: Phred,
}

/// A piece of the first chain may occur this often, so that the copies of a low-copy repeat are all seen.
const NEARLY_UNIQUE: u32 = 3;
/// The first pieces of a single read, and of each mate.
const FIRST_PIECES: [u16; 2] = [5, 3];
/// They grow by no more than this, since a mate in a repeat may be placed by the other one.
const FIRST_GROWTH: [u16; 2] = [u16::MAX, 20];
/// Without a limit, overlapping pieces of a low-complexity read would take quadratic time.
const OVERLAPPING_GROWTH: u16 = 24;
/// They are spaced to lie within any exact match of this length, as far as [`STRIDES`] allows.
const FOUND_MATCH: usize = 19;
const STRIDES: std::ops::RangeInclusive<usize> = 3..=8;
/// A read seems foreign with an error in this many bases, and this many in all.
const FOREIGN_ONE_IN: usize = 25;
const FOREIGN_ERRORS: usize = 4;
/// The rows and alignments of one step for such a read.
const FOREIGN_ROWS: u64 = 24;
const FOREIGN_ALIGNMENTS: usize = 3;
/// The rows that one step locates for a periodic read.
const PERIODIC_ROWS: u64 = 8;
const OVERLAPPING_ROWS: u32 = 20;

const fn step(
    rung: Rung,
    seeding: Seeding,
    (pieces, rows, sample): (usize, u64, bool),
    (alignments, windows): (usize, usize),
    enough: Phred,
) -> Step {
    Step { rung, seeding, allowance: Allowance { pieces, rows, sample }, alignments, windows, enough }
}

const ALL: usize = usize::MAX;

pub(crate) const STEP_COUNT: usize = 8;
pub(crate) fn steps() -> Vec<Step> {
    let t = |i, d| tune(i, d) as u64;
    let mut v = vec![
        step(Rung::Place, Seeding::First, (1, NEARLY_UNIQUE as u64, false), (16, 3), tune(4, 60)),
        step(Rung::Prove, Seeding::Rest, (ALL, t(10, 24), false), (32, 8), tune(21, 50)),
        step(Rung::Backtrack, Seeding::Backtrack(1), (0, t(31, 100), false), (8, 16), tune(32, 40)),
        step(Rung::Backtrack, Seeding::Backtrack(2), (0, t(33, 400), false), (8, 32), tune(34, 25)),
        step(Rung::Repeats, Seeding::Common(t(11, 16) as u32), (ALL, t(12, 64), false), (16, 16), tune(22, 40)),
        step(Rung::Repeats, Seeding::Common(t(13, 128) as u32), (ALL, t(14, 300), false), (16, 32), tune(23, 30)),
        step(Rung::Local, Seeding::Overlapping, (ALL, t(15, 200), false), (8, 16), tune(24, 20)),
        step(Rung::Local, Seeding::None, (ALL, t(16, 500), true), (8, 32), 0),
    ];
    match tune(35, 1) {
        1 => v[2..5].rotate_right(1),
        2 => v.swap(3, 4),
        3 => {
            v[2..5].rotate_right(1);
            v.swap(4, 5)
        }
        _ => {}
    }
    v
}

/// Whether a read aligns badly, and is known to fit no better elsewhere than a distant relative would.
#[inline(always)]
fn seems_foreign(search: &Search, setting: &Setting<'_>) -> bool {
    search.is_weak(setting)
        && evidence::unseen_errors(search) as usize >= FOREIGN_ERRORS.max(search.query.len() / FOREIGN_ONE_IN)
}

impl Step {
    #[inline(always)]
    pub fn allowance(&self, search: &Search, setting: &Setting<'_>) -> Allowance {
        let most = if search.is_periodic {
            PERIODIC_ROWS
        } else if self.rung == Rung::Local && seems_foreign(search, setting) {
            FOREIGN_ROWS
        } else {
            u64::MAX
        };
        Allowance { rows: self.allowance.rows.min(most), ..self.allowance }
    }

    /// What a read may spend on gaps, in probes.
    #[inline(always)]
    pub fn budget(&self, search: &Search, setting: &Setting<'_>) -> usize {
        let is_foreign = self.rung == Rung::Local && seems_foreign(search, setting);
        PROBES_PER_ALIGNMENT
            * if search.is_periodic {
                1
            } else if is_foreign {
                FOREIGN_ALIGNMENTS
            } else {
                self.alignments
            }
    }
}

impl Seeding {
    /// Whether the step can teach anything about a read.
    #[inline(always)]
    pub fn suits(self, search: &Search, setting: &Setting<'_>) -> bool {
        match self {
            Self::First | Self::Rest => true,
            Self::None => search.best.is_none() || !search.is_periodic && !seems_foreign(search, setting),
            _ if search.is_periodic => false,
            Self::Backtrack(mismatches) => Backtracker::suits(search, mismatches, setting),
            Self::Common(_) => {
                !seems_foreign(search, setting)
                    && search.pieces.iter().any(|piece| piece.span.len() > setting.piece_length)
            }
            Self::Overlapping => true,
        }
    }

    pub fn overlaps_earlier_pieces(self) -> bool {
        !matches!(self, Self::None | Self::First | Self::Backtrack(_))
    }

    /// Asks for the pieces of read number `read`.
    #[inline(always)]
    pub fn plan(self, read: u32, search: &Search, is_paired: bool, setting: &Setting<'_>, jobs: &mut Vec<Job>) {
        let job = |start: usize, pieces, max_rows, max_growth| Job {
            read,
            start: start as u16,
            pieces,
            max_rows,
            max_growth,
        };
        let near = tune(7, NEARLY_UNIQUE as i32) as u32;
        match self {
            Self::None | Self::Backtrack(_) => {}
            Self::First => jobs.push(job(
                0,
                tune(8 + usize::from(is_paired), FIRST_PIECES[usize::from(is_paired)].into()) as u16,
                near,
                FIRST_GROWTH[usize::from(is_paired)],
            )),
            Self::Rest => jobs.push(job(search.chain_end, u16::MAX, near, u16::MAX)),
            Self::Common(max_rows) => jobs.push(job(0, u16::MAX, max_rows, u16::MAX)),
            Self::Overlapping => {
                let Some(last) = search.query.len().checked_sub(setting.piece_length) else { return };
                let stride =
                    (FOUND_MATCH + 1).saturating_sub(setting.piece_length).clamp(*STRIDES.start(), *STRIDES.end());
                let is_open = |&start: &usize| !search.settled.contains(Span::new(start, start + setting.piece_length));
                jobs.extend(
                    (0..=last)
                        .rev()
                        .step_by(stride)
                        .filter(is_open)
                        .map(|start| job(start, 1, OVERLAPPING_ROWS, OVERLAPPING_GROWTH)),
                );
            }
        }
    }
}
