//! All that is known of one read while it climbs the ladder.

use astern_record::{Conversion, Read};

use crate::model::context::Context;
use crate::sequence::query::Query;
use crate::sequence::span::Span;
use crate::state::hits::Hits;
use crate::state::seeds::Seeds;

/// One field for each stage that writes.
#[derive(Default)]
pub(crate) struct Search {
    pub query: Query,
    pub seeds: Seeds,
    pub hits: Hits,
    /// The part of the read as sequenced that was judged to need no further search.
    pub settled: Span,
    /// Whether it lies in a dense array, and looks as if its place there could be told all the same.
    pub stands_out: bool,
}

impl Search {
    #[inline(always)]
    pub fn reset(&mut self, read: Read<'_>, conversion: Option<Conversion>, serial: u64, hash: u64) {
        self.query.set(read);
        if let Some(conversion) = conversion {
            self.query.convert(conversion);
        }
        (self.query.serial, self.query.hash, self.settled) = (serial, hash, Span::default());
        self.stands_out = false;
        self.seeds.clear();
        self.hits.clear();
    }

    /// Whether less than half of the read aligns anywhere so far.
    #[inline(always)]
    pub fn is_weak(&self, context: &Context<'_>) -> bool {
        self.hits.best.is_none_or(|best| 2 * best.score < self.query.len() as i32 * context.costs.matched)
    }
}
