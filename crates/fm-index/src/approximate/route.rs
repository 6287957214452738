//! Lays a scheme over patterns: each search becomes a few legs, each of which runs in one direction.

use super::scheme::{self, MAX_STAGES, Search, Stage};
use crate::steps::{Side, Steps};

/// A stretch of a pattern that a search matches without turning round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub pattern: usize,
    pub side: Side,
    /// Where its symbols start in [`Routes::symbols`], in the order in which they are matched.
    pub first: usize,
    pub len: usize,
    /// The symbols in the legs after it. The search's last leg has none.
    pub later: usize,
    /// The end of the search's seed in the pattern.
    pub seed_end: usize,
    /// Whether a match may go on, by deletions, after the leg's last symbol.
    pub is_open: bool,
    /// The first symbol of each stage, and the stage's bound.
    stages: [(usize, u8); MAX_STAGES],
}

impl Leg {
    /// The most errors of the search up to and including the leg's symbol number `at`.
    #[inline(always)]
    pub fn bound(&self, at: usize) -> u8 {
        self.stages[1..].iter().fold(self.stages[0].1, |bound, &(start, next)| if at >= start { next } else { bound })
    }
}

/// The searches for a batch of patterns.
#[derive(Debug, Default)]
pub(super) struct Routes {
    /// Each pattern forwards, then backwards.
    pub symbols: Vec<u8>,
    /// The legs of one search follow each other.
    pub legs: Vec<Leg>,
    /// The first leg of each search.
    pub starts: Vec<usize>,
    /// The scheme for each number of errors used so far.
    schemes: Vec<Vec<Search>>,
}

/// How the patterns of a batch are searched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub errors: u8,
    pub is_bidirectional: bool,
    /// Whether matches that start or end with a deletion are wanted.
    pub open_ends: bool,
}

impl Routes {
    pub fn clear(&mut self) {
        self.symbols.clear();
        self.legs.clear();
        self.starts.clear();
    }

    #[inline(always)]
    pub fn add<I: Steps>(&mut self, pattern: usize, bytes: &[u8], rules: Rules) {
        let (base, len, parts) = (self.symbols.len(), bytes.len(), usize::from(rules.errors) + 1);
        self.symbols.extend(bytes.iter().map(|&byte| I::symbol(byte)));
        self.symbols.extend_from_within(base..);
        self.symbols[base + len..].reverse();
        let leg = |side, from: usize, to: usize, later, seed_end, bound| Leg {
            pattern,
            side,
            first: if side == Side::Left { base + 2 * len - to } else { base + from },
            len: to - from,
            later,
            seed_end,
            is_open: rules.open_ends && if side == Side::Left { from == 0 } else { to == len },
            stages: [(0, bound); MAX_STAGES],
        };
        if !rules.is_bidirectional || len < parts {
            self.starts.push(self.legs.len());
            self.legs.push(leg(Side::Left, 0, len, 0, len, rules.errors));
            return;
        }
        while self.schemes.len() < parts {
            self.schemes.push(scheme::scheme(self.schemes.len() as u8));
        }
        let mut edges = [0; super::Tolerance::MAX_ERRORS as usize + 2];
        (1..=parts).for_each(|part| edges[part] = part * len / parts);
        let size = |stage: &Stage| edges[stage.parts.end] - edges[stage.parts.start];
        for search in &self.schemes[parts - 1] {
            let (seed_start, seed_end) = (edges[search.seed], edges[search.seed + 1]);
            let (mut from, mut to) = (seed_start, seed_end);
            self.starts.push(self.legs.len());
            self.legs.push(leg(Side::Left, from, to, len - (to - from), seed_end, 0));
            for stages in search.stages.chunk_by(|a, b| a.side == b.side) {
                let (side, added) = (stages[0].side, stages.iter().map(size).sum::<usize>());
                let start = if side == Side::Left { from - added } else { to };
                (from, to) = (from.min(start), to.max(start + added));
                let mut leg = leg(side, start, start + added, len - (to - from), seed_end, 0);
                let mut done = 0;
                for (number, stage) in stages.iter().enumerate() {
                    leg.stages[number..].fill((done, stage.bound));
                    done += size(stage);
                }
                self.legs.push(leg);
            }
        }
    }
}
