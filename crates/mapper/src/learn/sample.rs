//! Counts the inserts and errors of the reads whose first seeds leave no doubt about their place.

use crate::extend::extender::Extender;
use crate::learn::inserts;
use crate::model::context::Context;
use crate::model::costs::ErrorCounts;
use crate::model::library::{Library, Orientation};
use crate::model::pilot::Sizes;
use crate::sequence::query::phred_score;
use crate::sequence::reference::{Diagonal, Offset};
use crate::sequence::span::Span;
use crate::state::search::Search;

#[derive(Default)]
pub(crate) struct Sample {
    sizes: Sizes,
    errors: ErrorCounts,
    /// The clipped bases at the 5' end of each counted read.
    clips: Vec<usize>,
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
        // Each base that `-k` takes from a seed makes it four times as common by chance.
        let by_chance = 2 * context.chance_length.saturating_sub(context.seed_length);
        let most = usize::from(context.tuning.learning.unique_repetitiveness) + by_chance;
        seeds.find(|seed| seed.enumerated && usize::from(seed.repetitiveness) <= most)?;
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
        self.clips.push(query.flip(strand, place.span).start());
        query.count_qualities(query.flip(strand, place.span), &mut self.errors.bases);
        context.reference.for_each_mismatch(query, place.diagonal, place.span, |position| {
            self.errors.mismatches[phred_score(query.quality(strand, position))] +=
                u32::from(!query.is_unknown(strand, position));
        });
    }

    /// The insert sizes that were observed. Empties the sample.
    pub fn take_sizes(&mut self) -> Sizes {
        std::mem::take(self).sizes
    }

    /// The library of what was observed, and the number of pairs behind its first orientation. Empties the sample.
    pub fn take_library(&mut self, read_group: u32, context: &Context<'_>) -> (Library, usize) {
        let (given, tuning) = (context.options.insert_size, &context.tuning.learning);
        let longest = context.options.max_insert;
        let mut library =
            Library { errors: std::mem::take(&mut self.errors).profile(), ..Library::assumed_within(given, longest) };
        let most_of = |sizes: &Sizes| sizes.iter().map(Vec::len).max().unwrap_or(0);
        let of_pilot = context
            .options
            .pilot
            .sizes(read_group)
            .filter(|_| most_of(&self.sizes) < tuning.fewest_pairs.max(self.observed / tuning.sparse_one_in));
        let of_pilot = of_pilot.filter(|sizes| most_of(sizes) >= tuning.fewest_pairs);
        of_pilot.inspect(|&sizes| self.sizes.clone_from(sizes));
        if longest.is_some() {
            let others = Orientation::ALL.into_iter().filter(|&it| it != Orientation::Inward);
            others.for_each(|orientation| self.sizes[orientation as usize].clear());
        }
        let most = most_of(&self.sizes);
        if given.is_none() && most >= tuning.fewest_pairs {
            let mut orientations = Orientation::ALL;
            orientations.sort_by_key(|&orientation| std::cmp::Reverse(self.sizes[orientation as usize].len()));
            library.inserts.clear();
            for orientation in orientations {
                let sizes = &mut self.sizes[orientation as usize];
                if sizes.len() >= tuning.fewest_pairs.max(most / tuning.rarest_one_in) {
                    sizes.sort_unstable();
                    // Every block shares the pilot, so a few odd pairs there must not make a mode for all.
                    let fewest_far = if of_pilot.is_some() { tuning.fewest_pairs } else { tuning.smallest_mode };
                    library.inserts.push(inserts::fit(orientation, sizes, fewest_far, longest, tuning));
                }
            }
        }
        self.sizes.iter_mut().for_each(Vec::clear);
        // The upper quartile, since only one of two mates may have a UMI.
        self.clips.sort_unstable();
        library.usual_clip = self
            .clips
            .get(self.clips.len() * 3 / 4)
            .filter(|_| self.counted >= tuning.fewest_pairs)
            .map_or(0, |&clip| clip);
        self.clips.clear();
        library.is_mostly_foreign = self.observed >= tuning.enough && 2 * self.foreign > self.observed;
        (self.counted, self.observed, self.foreign) = (0, 0, 0);
        (library, if most >= tuning.fewest_pairs { most } else { usize::from(given.is_some()) })
    }
}
