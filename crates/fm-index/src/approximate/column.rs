//! What a search knows of the errors between one leg of a pattern and the text that it has spelled for it.

use super::Tolerance;
use super::route::Leg;

/// A column of the table of errors. `symbols` are those of the leg.
pub(super) trait Column: Copy {
    /// The column before any text, after `errors` errors in earlier legs.
    fn start(errors: u8, leg: &Leg) -> Self;

    /// The column after one more symbol of the text, unless that exceeds the bounds.
    fn advance(&self, leg: &Leg, symbols: &[u8], symbol: u8) -> Option<Self>;

    /// The one symbol that can follow, if no error is allowed next.
    fn forced(&self, leg: &Leg, symbols: &[u8]) -> Option<u8>;

    /// The errors with which the whole leg matches, if it does.
    fn at_end(&self, leg: &Leg) -> Option<u8>;

    /// Whether more text could match.
    fn goes_on(&self, leg: &Leg) -> bool;

    /// The fewest symbols of the leg that are matched, and the fewest errors.
    fn progress(&self) -> (usize, u8);
}

/// Without indels a column has one cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    matched: usize,
    errors: u8,
}

impl Cell {
    /// The column after `matched` symbols without an error.
    pub fn exact(matched: usize) -> Self {
        Self { matched, errors: 0 }
    }
}

impl Column for Cell {
    #[inline(always)]
    fn start(errors: u8, _: &Leg) -> Self {
        Self { matched: 0, errors }
    }

    #[inline(always)]
    fn advance(&self, leg: &Leg, symbols: &[u8], symbol: u8) -> Option<Self> {
        let errors = self.errors + u8::from(symbols[self.matched] != symbol);
        (errors <= leg.bound(self.matched)).then_some(Self { matched: self.matched + 1, errors })
    }

    #[inline(always)]
    fn forced(&self, leg: &Leg, symbols: &[u8]) -> Option<u8> {
        (self.errors == leg.bound(self.matched)).then(|| symbols[self.matched])
    }

    #[inline(always)]
    fn at_end(&self, leg: &Leg) -> Option<u8> {
        (self.matched == leg.len).then_some(self.errors)
    }

    #[inline(always)]
    fn goes_on(&self, leg: &Leg) -> bool {
        self.matched < leg.len
    }

    #[inline(always)]
    fn progress(&self) -> (usize, u8) {
        (self.matched, self.errors)
    }
}

const BAND_CELLS: usize = 2 * Tolerance::MAX_ERRORS as usize + 1;
/// Above every bound, with room to add to it.
const DEAD: u8 = 0x7f;

/// The cells of a column of edit distances that are within the bounds. A search that keeps them all visits each
/// string of the text once, where one that branched on each edit would visit it once for every alignment.
///
/// A deletion between two parts is charged to the one that is matched later, which no scheme allows fewer errors.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    /// The symbols matched in the first cell; each further cell has matched one more.
    first: usize,
    len: u8,
    least: u8,
    errors: [u8; BAND_CELLS],
}

impl From<Cell> for Band {
    #[inline(always)]
    fn from(cell: Cell) -> Self {
        let mut errors = [DEAD; BAND_CELLS];
        errors[0] = cell.errors;
        Self { first: cell.matched, len: 1, least: cell.errors, errors }
    }
}

impl Column for Band {
    #[inline(always)]
    fn start(errors: u8, leg: &Leg) -> Self {
        let mut band = Self::from(Cell { matched: 0, errors });
        while usize::from(band.len) <= leg.len && errors + band.len <= leg.bound(usize::from(band.len) - 1) {
            band.errors[usize::from(band.len)] = errors + band.len;
            band.len += 1;
        }
        band
    }

    #[inline(always)]
    fn advance(&self, leg: &Leg, symbols: &[u8], symbol: u8) -> Option<Self> {
        let mut next = Self { first: 0, len: 0, least: DEAD, errors: [DEAD; BAND_CELLS] };
        // The errors with which the next cell is reached by a pair of symbols or by an insertion.
        let mut carried = DEAD;
        for matched in self.first..leg.len + 1 {
            let cell = matched - self.first;
            if cell >= usize::from(self.len) && carried == DEAD {
                break;
            }
            let (old, bound) = (self.errors.get(cell).copied().unwrap_or(DEAD), leg.bound(matched));
            let may_delete = old < bound && (matched < leg.len || leg.is_open);
            let errors = if may_delete { carried.min(old + 1) } else { carried };
            if errors != DEAD {
                if next.len == 0 {
                    next.first = matched;
                }
                next.errors[matched - next.first] = errors;
                next.len = (matched - next.first) as u8 + 1;
                next.least = next.least.min(errors);
            }
            carried = (old + u8::from(symbols.get(matched) != Some(&symbol))).min(errors + 1);
            carried = if carried <= bound { carried } else { DEAD };
        }
        (next.len > 0).then_some(next)
    }

    #[inline(always)]
    fn forced(&self, leg: &Leg, symbols: &[u8]) -> Option<u8> {
        symbols.get(self.first).copied().filter(|_| self.len == 1 && self.least == leg.bound(self.first))
    }

    #[inline(always)]
    fn at_end(&self, leg: &Leg) -> Option<u8> {
        let last = usize::from(self.len) - 1;
        (self.first + last == leg.len).then(|| self.errors[last])
    }

    #[inline(always)]
    fn goes_on(&self, leg: &Leg) -> bool {
        self.first < leg.len || leg.is_open && self.least < leg.bound(leg.len)
    }

    #[inline(always)]
    fn progress(&self) -> (usize, u8) {
        (self.first, self.least)
    }
}
