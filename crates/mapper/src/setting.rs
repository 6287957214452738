//! All that stays the same from read to read.

use astern_cpu::Level;
use astern_genome::Genome;

use crate::costs::Costs;
use crate::hit::Hit;
use crate::library::Library;
use crate::options::Options;
use crate::reference::Reference;

/// A piece is this much longer than the length at which a random one occurs once, so about 1 in 16 hits by chance.
const PIECE_MARGIN: usize = 2;
/// The lowest score that is reported by default, in matches, as in bwa.
const MIN_SCORE: i32 = 30;
/// The lowest score of a hit that is kept as a rival or beside its mate, in matches, as in bwa.
const MIN_HIT_SCORE: i32 = 19;
/// The lowest score along one diagonal that is worth a gapped alignment, in matches.
const MIN_SEED_SCORE: i32 = 13;
/// A short read that aligns for the most part is reported if it scores this many matches more than a random one would.
const SHORT_READ_MARGIN: i32 = 3;

pub(crate) struct Setting<'g> {
    pub reference: Reference<'g>,
    pub options: Options,
    pub library: Library,
    pub costs: Costs,
    pub level: Level,
    /// The length at which a random sequence occurs about once on the two strands.
    pub chance_length: usize,
    /// The length from which a piece may end.
    pub piece_length: usize,
    pub min_seed_score: i32,
    pub min_hit_score: i32,
    pub has_alts: bool,
}

impl<'g> Setting<'g> {
    pub fn new(genome: &'g Genome, options: &Options, library: &Library, level: Level) -> Self {
        let costs = Costs::new(&options.scoring, library.errors());
        let chance_length = (2 * genome.len().max(2)).ilog2().div_ceil(2) as usize;
        let piece_length =
            options.min_seed_length.map_or(chance_length + PIECE_MARGIN, |length| length.max(1) as usize);
        let lowest = (MIN_HIT_SCORE.min(chance_length as i32 + SHORT_READ_MARGIN)).max(MIN_SEED_SCORE) * costs.matched;
        let min_hit_score = options.min_score.map_or(lowest, |score| {
            score.clamp(piece_length.min(MIN_SEED_SCORE as usize) as i32 * costs.matched, lowest)
        });
        Self {
            reference: Reference::new(genome),
            options: options.clone(),
            library: library.clone(),
            level,
            chance_length,
            piece_length,
            min_seed_score: min_hit_score.min(MIN_SEED_SCORE * costs.matched),
            min_hit_score,
            has_alts: options.alt_contigs.contains(&true),
            costs,
        }
    }

    /// No piece is shorter than this.
    pub fn shortest_piece(&self) -> usize {
        self.piece_length.saturating_sub(self.options.min_seed_length.map_or(PIECE_MARGIN, |_| 0)).max(1)
    }

    #[inline(always)]
    pub fn is_alt(&self, contig: u32) -> bool {
        self.has_alts && self.options.alt_contigs.get(contig as usize).is_some_and(|&is_alt| is_alt)
    }

    /// The lowest score of a part of a split read.
    pub fn min_score(&self) -> i32 {
        self.options.min_score.unwrap_or(MIN_SCORE * self.costs.matched).max(self.min_rival_score())
    }

    /// The lowest score of a hit that is mentioned, or reported beside its mate.
    pub fn min_rival_score(&self) -> i32 {
        let usual = MIN_HIT_SCORE.min(self.options.min_seed_length.map_or(i32::MAX, |length| length as i32));
        (usual * self.costs.matched).max(self.min_hit_score)
    }

    /// Whether a hit is good enough to be reported on its own.
    #[inline(always)]
    pub fn stands_alone(&self, hit: &Hit, read_len: usize) -> bool {
        hit.peak >= self.min_score()
            || hit.objective >= self.options.min_score.unwrap_or(self.min_hit_score)
                && 2 * hit.objective >= read_len as i32 * self.costs.matched
    }

    /// Whether a hit is good enough to be reported in a proper pair.
    #[inline(always)]
    pub fn stands_in_pair(&self, hit: &Hit, read_len: usize) -> bool {
        self.stands_alone(hit, read_len) || self.options.min_score.is_none() && hit.peak >= self.min_rival_score()
    }
}
