//! Counts the inserts and errors of the reads whose first seeds leave no doubt about their place.

use crate::extend::extender::Extender;
use crate::learn::inserts;
use crate::model::context::Context;
use crate::model::costs::ErrorCounts;
use crate::model::library::{Library, Orientation};
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::search::Search;

#[derive(Default)]
pub(crate) struct Sample {
    /// For each orientation.
    sizes: [Vec<u32>; 4],
    errors: ErrorCounts,
    counted: usize,
    /// The templates observed, and those of which no read seems to be of this genome.
    observed: usize,
    foreign: usize,
}

/// The place of a read whose located seed is unique, and the part of the oriented read that fits there.
struct UniqueHit {
    diagonal: Diagonal,
    contig: u32,
    span: Span,
}

impl UniqueHit {
    #[inline(always)]
    fn of(search: &Search, extender: &mut Extender, context: &Context<'_>) -> Option<Self> {
        let &[diagonal] = &search.seeds.diagonals[..] else { return None };
        let mut seeds = search.seeds.list.iter().filter(|seed| !seed.rows.is_empty());
        seeds.find(|seed| seed.enumerated && seed.repetitiveness <= context.tuning.learning.unique_repetitiveness)?;
        let hit = extender.ungapped(&search.query, diagonal, Span::new(0, search.query.len()), context)?;
        hit.stands_alone(search.query.len(), context).then_some(Self { diagonal, contig: hit.contig, span: hit.span })
    }
}

impl Sample {
    /// Whether enough was counted. Single reads do not make up for pairs, if there are any.
    pub fn is_enough(&self, has_pairs: bool, context: &Context<'_>) -> bool {
        context.tuning.learning.enough <= if has_pairs { self.sizes.iter().map(Vec::len).sum() } else { self.counted }
    }

    /// Counts a single read or a pair whose first seeds have been located.
    #[inline(always)]
    pub fn observe(&mut self, reads: &[Search], extender: &mut Extender, context: &Context<'_>) {
        let has_absent_seeds = |search: &Search| {
            search.seeds.list.iter().filter(|seed| seed.rows.is_empty()).count()
                >= context.tuning.learning.foreign_seeds
        };
        self.observed += 1;
        self.foreign += usize::from(reads.iter().all(has_absent_seeds));
        let Some(first) = UniqueHit::of(&reads[0], extender, context) else { return };
        if let Some(mate) = reads.get(1) {
            let Some(second) = UniqueHit::of(mate, extender, context) else { return };
            let extent = |UniqueHit { diagonal, .. }: &UniqueHit, search: &Search| {
                (diagonal.strand, diagonal.offset, diagonal.offset + search.query.len() as Offset)
            };
            let (orientation, size) = Orientation::of(extent(&first, &reads[0]), extent(&second, mate));
            if first.contig != second.contig || size > context.tuning.learning.longest_insert {
                return;
            }
            self.sizes[orientation as usize].push(size as u32);
            self.count_errors(mate, &second, context);
        }
        self.count_errors(&reads[0], &first, context);
        self.counted += 1;
    }

    #[inline(always)]
    fn count_errors(&mut self, Search { query, .. }: &Search, place: &UniqueHit, context: &Context<'_>) {
        let strand = place.diagonal.strand;
        for position in place.span.start()..place.span.end() {
            self.errors.bases[query.quality(strand, position)] += 1;
        }
        context.reference.for_each_mismatch(query, place.diagonal, place.span, |position| {
            self.errors.mismatches[query.quality(strand, position)] += u32::from(!query.is_unknown(strand, position));
        });
    }

    /// The library of what was observed, and the number of pairs behind its first orientation. Empties the sample.
    pub fn take_library(&mut self, context: &Context<'_>) -> (Library, usize) {
        let given = context.options.insert_size;
        let mut library = Library { errors: std::mem::take(&mut self.errors).profile(), ..Library::assumed(given) };
        let mut orientations = Orientation::ALL;
        orientations.sort_by_key(|&orientation| std::cmp::Reverse(self.sizes[orientation as usize].len()));
        let most = self.sizes[orientations[0] as usize].len();
        if given.is_none() && most >= context.tuning.learning.fewest_pairs {
            library.inserts.clear();
            for orientation in orientations {
                let sizes = &mut self.sizes[orientation as usize];
                if sizes.len() >= context.tuning.learning.fewest_pairs.max(most / context.tuning.learning.rarest_one_in)
                {
                    sizes.sort_unstable();
                    library.inserts.push(inserts::fit(orientation, sizes, &context.tuning.learning));
                }
            }
        }
        self.sizes.iter_mut().for_each(Vec::clear);
        library.is_mostly_foreign = self.observed >= context.tuning.learning.enough && 2 * self.foreign > self.observed;
        (self.counted, self.observed, self.foreign) = (0, 0, 0);
        (library, if most >= context.tuning.learning.fewest_pairs { most } else { usize::from(given.is_some()) })
    }
}
