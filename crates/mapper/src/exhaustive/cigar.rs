//! Works out the alignment of a hit: with the fewest bases in gaps, then the fewest gaps, each as far left as it goes.

use astern_record::CigarOp;

use super::packed_hits::PackedHit;
use super::window::Window;
use crate::sequence::query::Query;
use crate::sequence::reference::{Bounds, Offset, Reference};
use crate::sequence::span::Span;

/// A cell holds the errors, the bases in gaps and the gaps.
const ERROR: u64 = 1 << 40;
const GAP_BASE: u64 = ERROR | 1 << 20;
const GAP: u64 = 1;
const DEAD: u64 = u64::MAX / 4;

/// The best path to a cell that ends in each kind of operation, in the order of [`KINDS`].
type Cell = [u64; 3];
const KINDS: [u32; 3] = [CigarOp::MATCH, CigarOp::INSERTION, CigarOp::DELETION];
const PAIR: usize = 0;
const INSERTION: usize = 1;
const DELETION: usize = 2;

#[derive(Default)]
pub(super) struct CigarBuilder {
    window: Window,
    cells: Vec<Cell>,
    ops: Vec<CigarOp>,
}

impl CigarBuilder {
    /// The operations of a hit, or none if it has no gap.
    #[inline(always)]
    pub fn build(&mut self, query: &Query, place: PackedHit, bounds: Bounds, reference: &Reference<'_>) -> &[CigarOp] {
        self.ops.clear();
        if place.stretch() == 0 {
            let mut mismatches = 0;
            reference.for_each_mismatch(query, place.first(), Span::new(0, query.len()), |_| mismatches += 1);
            if mismatches == usize::from(place.errors()) {
                return &self.ops;
            }
        }
        self.window.load(query, place.first(), (query.len() as Offset + place.stretch()) as usize, bounds, reference);
        if !self.try_one_gap(place) {
            self.align(place);
        }
        &self.ops
    }

    /// Most gapped hits need no more than the one gap that their length implies.
    #[inline(always)]
    fn try_one_gap(&mut self, place: PackedHit) -> bool {
        let Window { read, targets } = &self.window;
        let (gap, pairs) = (place.stretch().unsigned_abs() as usize, read.len().min(targets.len()));
        let differ = |(base, target): (&u8, &u8)| usize::from(base != target);
        let on_first = read.iter().zip(targets).map(differ);
        let on_last = read[read.len() - pairs..].iter().zip(&targets[targets.len() - pairs..]).map(differ);
        let mut errors = gap + on_last.clone().sum::<usize>();
        let before = on_first.zip(on_last).take(pairs - 1).position(|(gained, lost)| {
            errors = errors + gained - lost;
            errors == usize::from(place.errors())
        });
        let Some(before) = before.map(|last| last as u32 + 1) else { return false };
        self.ops.extend([
            CigarOp::new(CigarOp::MATCH, before),
            CigarOp::new(if place.stretch() > 0 { CigarOp::DELETION } else { CigarOp::INSERTION }, gap as u32),
            CigarOp::new(CigarOp::MATCH, pairs as u32 - before),
        ]);
        true
    }

    fn align(&mut self, place: PackedHit) {
        let Self { window: Window { read, targets }, cells, ops } = self;
        // A path that strays beyond its two end diagonals has to come back. A dead lane pads each side.
        let stray = (Offset::from(place.errors()) - place.stretch().abs()) / 2 + 1;
        let (home, lanes) =
            ((stray - place.stretch().min(0)) as usize, (2 * stray + place.stretch().abs()) as usize + 1);
        let entries = |cell: Cell, kind: usize| -> Cell {
            std::array::from_fn(|from| cell[from] + if kind == PAIR || from == kind { 0 } else { GAP })
        };
        let best = |[a, b, c]: Cell| a.min(b).min(c);
        let source = |at: usize, kind: usize| at - [lanes, lanes - 1, 1][kind];

        cells.clear();
        cells.resize(read.len() * lanes, [DEAD; 3]);
        for (row, base) in read.iter().enumerate() {
            for lane in 1..lanes - 1 {
                let Some(target) = (row + lane).checked_sub(home).and_then(|at| targets.get(at)) else { continue };
                let (at, mismatch) = (row * lanes + lane, if target == base { 0 } else { ERROR });
                let enter = |kind| best(entries(cells[source(at, kind)], kind));
                cells[at] = match row {
                    0 => [if lane == home { mismatch } else { DEAD }, DEAD, enter(DELETION) + GAP_BASE],
                    _ => [enter(PAIR) + mismatch, enter(INSERTION) + GAP_BASE, enter(DELETION) + GAP_BASE],
                };
            }
        }

        // Going backwards and taking a pair of bases wherever that is as good moves each gap to the left.
        let (mut at, mut kind) = ((read.len() - 1) * lanes + (home as Offset + place.stretch()) as usize, PAIR);
        loop {
            match ops.last_mut() {
                Some(op) if op.kind() == KINDS[kind] => *op = CigarOp::new(op.kind(), op.length() + 1),
                _ => ops.push(CigarOp::new(KINDS[kind], 1)),
            }
            if at == home {
                break;
            }
            at = source(at, kind);
            let ways = entries(cells[at], kind);
            kind = ways.iter().position(|&way| way == best(ways)).unwrap_or(PAIR);
        }
        ops.reverse();
    }
}
