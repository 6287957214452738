//! All that is known of one read while it climbs the ladder.

use astern_cpu::{prefetch, prefetch_all};
use astern_record::{Conversion, Read};

use crate::model::context::Context;
use crate::sequence::hash::Draw;
use crate::sequence::query::Query;
use crate::sequence::span::Span;
use crate::state::hits::Hits;
use crate::state::seeds::Seeds;

/// What the last verdict left to do for a read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// Whether it needs further search.
    pub is_open: bool,
    /// The part of the read as sequenced that does not.
    pub settled: Span,
    /// Whether it lies in a dense array, and one hit there is clearly the best so far.
    pub stands_out: bool,
}

/// One field for each stage that writes.
#[derive(Default)]
pub(crate) struct Search {
    pub query: Query,
    pub seeds: Seeds,
    pub hits: Hits,
    pub progress: Progress,
}

impl Search {
    #[inline(always)]
    pub fn reset(
        &mut self,
        read: Read<'_>,
        conversion: Option<Conversion>,
        serial: u64,
        draw: Draw,
        context: &Context<'_>,
    ) {
        self.query.set(read, context.tuning.classes.periodic_one_in, context.level);
        if let Some(conversion) = conversion {
            self.query.convert(conversion);
        }
        (self.query.serial, self.query.hash, self.query.salt) = (serial, draw.hash, draw.salt);
        self.progress = Progress::default();
        self.seeds.clear();
        self.hits.clear(context);
    }

    #[inline(always)]
    fn prefetch_lists(&self) {
        self.query.prefetch();
        prefetch(&self.seeds.diagonals, 0);
        prefetch_all(&self.seeds.list);
        // The first two cache lines.
        for number in 0..2 {
            prefetch(&self.hits.list, number);
        }
    }

    /// Whether less than half of the read aligns anywhere so far.
    #[inline(always)]
    pub fn is_weak(&self, context: &Context<'_>) -> bool {
        self.hits.best.is_none_or(|best| 2 * best.score < self.query.len() as i32 * context.costs.matched)
    }
}

/// Starts loading some pairs of searches, which may have left the cache while they waited.
pub(crate) fn prefetch_slots(searches: &[Search], slots: impl Iterator<Item = u32> + Clone) {
    let mates = |slot: u32| &searches[2 * slot as usize..][..2];
    slots.clone().for_each(|slot| prefetch_all(mates(slot)));
    slots.flat_map(mates).for_each(Search::prefetch_lists);
}
