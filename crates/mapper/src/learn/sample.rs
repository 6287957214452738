//! Counts the inserts and errors of the reads whose first seeds leave no doubt about their place.

use crate::extend::extender::Extender;
use crate::learn::inserts;
use crate::model::context::Context;
use crate::model::costs::ErrorCounts;
use crate::model::library::{Library, Orientation};
use crate::model::options::InsertSize;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::search::Search;

/// This many templates give the mean insert to 7% of its deviation, and a usual error rate to a tenth.
const ENOUGH: usize = 200;
/// An orientation needs this many pairs, and this part of the commonest one's, as in bwa.
const MIN_PAIRS: usize = 20;
const MIN_SHARE: usize = 20;
/// Mates further apart are taken to be chimeric.
const LONGEST_INSERT: u64 = 20_000;
/// A read counts only if a seed of it has no more repetitiveness than this.
const UNIQUE_REPETITIVENESS: u8 = 1;
/// A read seems to be of another genome if this many of its first seeds occur nowhere.
const FOREIGN_SEEDS: usize = 2;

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
struct Place {
    diagonal: Diagonal,
    contig: u32,
    span: Span,
}

impl Place {
    #[inline(always)]
    fn of(search: &Search, extender: &mut Extender, context: &Context<'_>) -> Option<Self> {
        let &[diagonal] = &search.seeds.diagonals[..] else { return None };
        let mut seeds = search.seeds.list.iter().filter(|seed| !seed.rows.is_empty());
        seeds.find(|seed| seed.enumerated && seed.repetitiveness <= UNIQUE_REPETITIVENESS)?;
        let hit = extender.ungapped(&search.query, diagonal, Span::new(0, search.query.len()), context)?;
        hit.stands_alone(search.query.len(), context).then_some(Self { diagonal, contig: hit.contig, span: hit.span })
    }
}

impl Sample {
    /// Whether enough was counted. Single reads do not make up for pairs, if there are any.
    pub fn is_enough(&self, has_pairs: bool) -> bool {
        ENOUGH <= if has_pairs { self.sizes.iter().map(Vec::len).sum() } else { self.counted }
    }

    /// Counts a single read or a pair whose first seeds have been located.
    #[inline(always)]
    pub fn observe(&mut self, reads: &[Search], extender: &mut Extender, context: &Context<'_>) {
        let has_absent_seeds =
            |search: &Search| search.seeds.list.iter().filter(|seed| seed.rows.is_empty()).count() >= FOREIGN_SEEDS;
        self.observed += 1;
        self.foreign += usize::from(reads.iter().all(has_absent_seeds));
        let Some(first) = Place::of(&reads[0], extender, context) else { return };
        if let Some(mate) = reads.get(1) {
            let Some(second) = Place::of(mate, extender, context) else { return };
            let extent = |Place { diagonal, .. }: &Place, search: &Search| {
                (diagonal.strand, diagonal.offset, diagonal.offset + search.query.len() as Offset)
            };
            let (orientation, size) = Orientation::of(extent(&first, &reads[0]), extent(&second, mate));
            if first.contig != second.contig || size > LONGEST_INSERT {
                return;
            }
            self.sizes[orientation as usize].push(size as u32);
            self.count_errors(mate, &second, context);
        }
        self.count_errors(&reads[0], &first, context);
        self.counted += 1;
    }

    #[inline(always)]
    fn count_errors(&mut self, Search { query, .. }: &Search, place: &Place, context: &Context<'_>) {
        let strand = place.diagonal.strand;
        for position in place.span.start()..place.span.end() {
            self.errors.bases[query.quality(strand, position)] += 1;
        }
        context.reference.for_each_mismatch(query, place.diagonal, place.span, |position| {
            self.errors.mismatches[query.quality(strand, position)] += u32::from(!query.is_unknown(strand, position));
        });
    }

    /// The library of what was observed, and the number of pairs behind its first orientation. Empties the sample.
    pub fn take_library(&mut self, given: Option<InsertSize>) -> (Library, usize) {
        let mut library = Library { errors: std::mem::take(&mut self.errors).profile(), ..Library::assumed(given) };
        let mut orientations = Orientation::ALL;
        orientations.sort_by_key(|&orientation| std::cmp::Reverse(self.sizes[orientation as usize].len()));
        let most = self.sizes[orientations[0] as usize].len();
        if given.is_none() && most >= MIN_PAIRS {
            library.inserts.clear();
            for orientation in orientations {
                let sizes = &mut self.sizes[orientation as usize];
                if sizes.len() >= MIN_PAIRS.max(most / MIN_SHARE) {
                    sizes.sort_unstable();
                    library.inserts.push(inserts::fit(orientation, sizes));
                }
            }
        }
        self.sizes.iter_mut().for_each(Vec::clear);
        library.is_mostly_foreign = self.observed >= ENOUGH && 2 * self.foreign > self.observed;
        (self.counted, self.observed, self.foreign) = (0, 0, 0);
        (library, if most >= MIN_PAIRS { most } else { usize::from(given.is_some()) })
    }
}
