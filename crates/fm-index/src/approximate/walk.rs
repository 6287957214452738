//! Backtracks through the index along many routes in lockstep.
//!
//! The open nodes form a stack, of which the top [`LANES`] take a step together. That keeps as many cache misses in
//! flight as a breadth-first search would, in the memory of a depth-first one.

use super::column::{Cell, Column};
use super::route::Routes;
use crate::rows::{BiRows, Rows};
use crate::steps::{Side, Steps};

const LANES: usize = 64;
/// A walk pauses once it has found this many strings.
const FOUND_TOGETHER: usize = 256;
/// Allowing one more error multiplies the strings that match by about 4 to this power.
const SYMBOLS_PER_ERROR: usize = 3;
/// Locating a row and comparing the pattern there costs as much as matching this many symbols in the index.
const SYMBOLS_PER_ROW: u64 = 6;

/// A string of the text that a search has spelled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node<C> {
    rows: BiRows,
    leg: usize,
    len: usize,
    /// The symbols before the end of the seed.
    left: usize,
    column: C,
}

/// A string of the text that matches a pattern, or the part of it that was searched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub pattern: usize,
    pub rows: Rows,
    pub len: usize,
    pub errors: u8,
    /// From the start of the string to where the seed puts the start of the pattern.
    pub shift: i64,
}

#[derive(Debug)]
pub(super) struct Walk<C> {
    started: usize,
    stack: Vec<Node<C>>,
    lanes: Vec<Node<C>>,
    branches: Vec<(u8, BiRows)>,
}

impl<C> Default for Walk<C> {
    fn default() -> Self {
        Self { started: 0, stack: Vec::new(), lanes: Vec::new(), branches: Vec::new() }
    }
}

/// What stays the same during a walk.
pub(super) struct Terrain<'a, I> {
    pub index: &'a I,
    pub routes: &'a Routes,
    /// The length from which an exact match is unlikely to be chance, if the caller will finish matches in the text.
    pub telling_len: Option<usize>,
}

impl<C: Column + From<Cell>> Walk<C> {
    pub fn clear(&mut self) {
        self.started = 0;
        self.stack.clear();
    }

    /// Adds strings to `found` until there is a good number or the walk is over.
    #[inline(always)]
    pub fn resume<I: Steps>(&mut self, terrain: &Terrain<'_, I>, found: &mut Vec<Found>) {
        while found.len() < FOUND_TOGETHER {
            if self.stack.len() < LANES && self.started < terrain.routes.starts.len() {
                self.start_searches(terrain, found);
            } else if self.stack.is_empty() {
                return;
            } else {
                self.step(terrain, found);
            }
        }
    }

    #[inline(always)]
    fn start_searches<I: Steps>(&mut self, terrain: &Terrain<'_, I>, found: &mut Vec<Found>) {
        let Terrain { index, routes, .. } = *terrain;
        let starts = &routes.starts[self.started..routes.starts.len().min(self.started + LANES / 2)];
        self.started += starts.len();
        let (mut keys, tabled, both_ways) = ([None; LANES / 2], index.table_len(), index.is_bidirectional());
        for (key, leg) in keys.iter_mut().zip(starts.iter().map(|&leg| &routes.legs[leg])) {
            let symbols = routes.symbols[leg.first..][..leg.len.min(tabled)].iter().copied();
            *key = index.table_key(symbols).filter(|_| leg.bound(0) == 0);
            key.inspect(|&key| index.prefetch_look_up(key, both_ways));
        }
        for (&leg, key) in starts.iter().zip(keys) {
            let (rows, len, column) = match key {
                Some(key) => (index.look_up(key, both_ways), tabled, Cell::exact(tabled).into()),
                None => (index.root(), 0, C::start(0, &routes.legs[leg])),
            };
            if !rows.is_empty() {
                arrive(Node { rows, leg, len, left: len, column }, terrain, &mut self.stack, found);
            }
        }
    }

    #[inline(always)]
    fn step<I: Steps>(&mut self, terrain: &Terrain<'_, I>, found: &mut Vec<Found>) {
        let Self { stack, lanes, branches, .. } = self;
        let rest = stack.len().saturating_sub(LANES);
        lanes.clear();
        lanes.extend_from_slice(&stack[rest..]);
        stack.truncate(rest);
        for node in lanes.iter() {
            let leg = &terrain.routes.legs[node.leg];
            let symbols = &terrain.routes.symbols[leg.first..][..leg.len];
            branches.clear();
            match node.column.forced(leg, symbols) {
                Some(symbol) => branches.push((symbol, terrain.index.extend(node.rows, leg.side, symbol))),
                None => terrain.index.branch(node.rows, leg.side, branches),
            }
            let (len, left) = (node.len + 1, node.left + usize::from(leg.side == Side::Left));
            for &(symbol, rows) in branches.iter() {
                if !rows.is_empty()
                    && let Some(column) = node.column.advance(leg, symbols, symbol)
                {
                    arrive(Node { rows, leg: node.leg, len, left, column }, terrain, stack, found);
                }
            }
        }
    }
}

/// Reports a new node, or opens it in its own leg and in the legs that it is ready to start.
#[inline(always)]
fn arrive<C: Column, I: Steps>(
    mut node: Node<C>,
    terrain: &Terrain<'_, I>,
    stack: &mut Vec<Node<C>>,
    found: &mut Vec<Found>,
) {
    loop {
        let leg = &terrain.routes.legs[node.leg];
        let ended = node.column.at_end(leg);
        let report = |errors| Found {
            pattern: leg.pattern,
            rows: node.rows.rows(),
            len: node.len,
            errors,
            shift: node.left as i64 - leg.seed_end as i64,
        };
        if let Some(telling_len) = terrain.telling_len {
            let (matched, errors) = node.column.progress();
            let is_telling = node.len >= telling_len + SYMBOLS_PER_ERROR * usize::from(errors);
            let is_rare = node.rows.len.saturating_mul(SYMBOLS_PER_ROW) <= (leg.len - matched + leg.later) as u64;
            // Longer strings occur only where this one does, so they would add no candidate.
            if is_telling && is_rare || ended.is_some() && leg.later == 0 {
                return found.push(report(errors));
            }
        }
        if node.column.goes_on(leg) {
            terrain.index.prefetch(node.rows, leg.side);
            stack.push(node);
        }
        let Some(errors) = ended else { return };
        if leg.later == 0 {
            return found.push(report(errors));
        }
        node.leg += 1;
        node.column = C::start(errors, &terrain.routes.legs[node.leg]);
    }
}
