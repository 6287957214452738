//! All that stays the same from read to read.

use astern_cpu::Level;
use astern_genome::Genome;

use crate::costs::Costs;
use crate::hit::Hit;
use crate::island::IslandFinder;
use crate::library::Library;
use crate::options::Options;
use crate::read::MAX_READ_LENGTH;
use crate::reference::Reference;

/// A piece is this much longer than the length at which a random one occurs once, so about 1 in 16 hits by chance.
const PIECE_MARGIN: usize = 2;
/// The lowest score that is reported by default, in matches, as in bwa.
const MIN_SCORE: i32 = 30;
/// The lowest score of a rival, or of a hit beside its mate, in matches, as in bwa.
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
    pub islands: IslandFinder,
    pub level: Level,
    /// The length at which a random sequence occurs about once on the two strands.
    pub chance_length: usize,
    /// The length from which a piece may end.
    pub piece_length: usize,
    /// No piece is shorter than this.
    pub shortest_piece: usize,
    /// The lowest score of a hit that is kept for gaps to improve.
    pub min_seed_score: i32,
    /// The lowest score of a hit that is kept at all.
    pub min_hit_score: i32,
    /// The lowest score of a hit that is mentioned, or reported beside its mate.
    pub min_rival_score: i32,
    /// The lowest score of a part of a longer read.
    pub min_score: i32,
    pub has_alts: bool,
}

impl<'g> Setting<'g> {
    pub fn new(genome: &'g Genome, options: &Options, library: &Library, level: Level) -> Self {
        let costs = Costs::new(&options.scoring, library.errors());
        let chance_length = genome.index().chance_len();
        let given_length = options.min_seed_length.map(|length| (length as usize).clamp(1, MAX_READ_LENGTH));
        let piece_length = given_length.unwrap_or(chance_length + PIECE_MARGIN);
        let usual = (chance_length as i32 + SHORT_READ_MARGIN).clamp(MIN_SEED_SCORE, MIN_HIT_SCORE) * costs.matched;
        // A low `-T` lowers it as far as one piece.
        let lowest = MIN_SEED_SCORE.min(piece_length as i32) * costs.matched;
        let min_hit_score = options.min_score.map_or(usual, |score| score.clamp(lowest, usual));
        let rival_length = given_length.map_or(MIN_HIT_SCORE, |length| MIN_HIT_SCORE.min(length as i32));
        let min_rival_score = min_hit_score.max(rival_length * costs.matched);
        Self {
            reference: Reference::new(genome),
            options: options.clone(),
            library: library.clone(),
            level,
            chance_length,
            piece_length,
            min_seed_score: min_hit_score.min(MIN_SEED_SCORE * costs.matched),
            min_hit_score,
            min_rival_score,
            min_score: options.min_score.unwrap_or(MIN_SCORE * costs.matched).max(min_rival_score),
            shortest_piece: given_length.unwrap_or(chance_length),
            has_alts: options.alt_contigs.contains(&true),
            islands: IslandFinder::new(&costs),
            costs,
        }
    }

    #[inline(always)]
    pub fn is_alt(&self, contig: u32) -> bool {
        self.has_alts && self.options.alt_contigs.get(contig as usize).is_some_and(|&is_alt| is_alt)
    }

    /// Whether a hit is good enough to be reported on its own.
    #[inline(always)]
    pub fn stands_alone(&self, hit: &Hit, read_len: usize) -> bool {
        hit.peak >= self.min_score
            || hit.objective >= self.options.min_score.unwrap_or(self.min_hit_score)
                && 2 * hit.objective >= read_len as i32 * self.costs.matched
    }

    /// Whether a hit is good enough to be reported in a proper pair.
    #[inline(always)]
    pub fn stands_in_pair(&self, hit: &Hit, read_len: usize) -> bool {
        self.stands_alone(hit, read_len) || self.options.min_score.is_none() && hit.peak >= self.min_rival_score
    }
}
