//! All that is the same for the reads of one block and read group.

use astern_cpu::Level;
use astern_fm_index::internal::DnaIndex;
use astern_genome::Genome;
use astern_record::MAX_READ_LENGTH;

use crate::model::costs::{Costs, Phred};
use crate::model::library::Library;
use crate::model::options::Options;
use crate::sequence::reference::Reference;

/// A seed is this much longer than the length at which a random one occurs once, so about 1 in 16 hits by chance.
const SEED_MARGIN: usize = 2;
/// The lowest score that is reported by default, in matches, as in bwa.
const MIN_SCORE: i32 = 30;
/// The lowest score of a rival, or of a hit beside its mate, in matches, as in bwa.
const MIN_HIT_SCORE: i32 = 19;
/// The lowest score along one diagonal that is worth a gapped alignment, in matches.
const MIN_SEED_SCORE: i32 = 13;
/// A short read that aligns for the most part is reported if it scores this many matches more than a random one would.
const SHORT_READ_MARGIN: i32 = 3;
/// The limits of work suit a read shorter than this. They grow with each further such length.
const USUAL_READ_LIMIT: usize = 320;
/// They grow by these factors for distant rivals and for all alignments, and once more for so many alternatives.
const WORK_FOR_DISTANT_RIVALS: usize = 2;
const WORK_FOR_ALL_ALIGNMENTS: usize = 8;
const ALTERNATIVES_PER_WORK: u32 = 20;
const MOST_WORK_FOR_ALTERNATIVES: u32 = 64;
/// So many errors in a read, in hundredths, are usual in any library.
const FEW_ERRORS_PERCENT: i32 = 150;
/// Two bases of a converted genome agree by chance 3 times in 8, not 1 in 4. It takes this percentage of them to tell as
/// much.
const CONVERTED_PERCENT: usize = 141;

#[inline(always)]
fn as_telling(bases: usize, options: &Options) -> usize {
    if options.converted.is_some() { (bases * CONVERTED_PERCENT + 50) / 100 } else { bases }
}

pub(crate) struct Context<'g> {
    pub reference: Reference<'g>,
    /// Where seeds are sought.
    pub index: &'g DnaIndex,
    pub options: Options,
    pub library: Library,
    pub costs: Costs,
    pub level: Level,
    /// The length at which a random sequence occurs about once on the two strands.
    pub chance_length: usize,
    /// The length from which a seed may end.
    pub seed_length: usize,
    /// No seed is shorter than this.
    pub shortest_seed: usize,
    /// The lowest score of a hit that is kept for gaps to improve.
    pub min_seed_score: i32,
    /// The lowest score of a hit that is kept at all.
    pub min_hit_score: i32,
    /// The lowest score of a hit that is mentioned, or reported beside its mate.
    pub min_rival_score: i32,
    /// The lowest score of a part of a longer read.
    pub min_score: i32,
    pub has_alts: bool,
    /// Whether loci that are too poor to change the choice or its quality are kept all the same.
    pub wants_distant_rivals: bool,
    work_for_rivals: usize,
}

impl<'g> Context<'g> {
    pub fn new(genome: &'g Genome, options: &Options, level: Level) -> Self {
        let library = Library::assumed(options.insert_size);
        let costs = Costs::new(&options.scoring, &library.errors);
        let index = options.converted.map_or(Some(genome.index()), |_| genome.converted_index());
        let index = index.expect("converted reads need their index");
        let telling = |bases: i32| as_telling(bases as usize, options) as i32;
        let (seed_score, hit_score) = (telling(MIN_SEED_SCORE), telling(MIN_HIT_SCORE));
        let chance_length = as_telling(index.chance_len(), options);
        let given_length = options.min_seed_length.map(|length| (length as usize).clamp(1, MAX_READ_LENGTH));
        let seed_length = given_length.unwrap_or(chance_length + as_telling(SEED_MARGIN, options));
        let usual = (chance_length as i32 + SHORT_READ_MARGIN).clamp(seed_score, hit_score) * costs.matched;
        // A low `-T` lowers it as far as one seed.
        let lowest = seed_score.min(seed_length as i32) * costs.matched;
        let min_hit_score = options.min_score.map_or(usual, |score| score.clamp(lowest, usual));
        let rival_length = given_length.map_or(hit_score, |length| hit_score.min(length as i32));
        let min_rival_score = min_hit_score.max(rival_length * costs.matched);
        let has_alts = options.alt_contigs.contains(&true);
        let wants_distant_rivals = options.all_alignments || options.full_rivals || has_alts;
        let for_alternatives =
            (options.max_alternatives[0] / ALTERNATIVES_PER_WORK + 1).min(MOST_WORK_FOR_ALTERNATIVES) as usize;
        Self {
            reference: Reference::new(genome),
            index,
            options: options.clone(),
            library,
            level,
            chance_length,
            seed_length,
            min_seed_score: min_hit_score.min(seed_score * costs.matched),
            min_hit_score,
            min_rival_score,
            min_score: options.min_score.unwrap_or(telling(MIN_SCORE) * costs.matched).max(min_rival_score),
            shortest_seed: given_length.unwrap_or(chance_length),
            has_alts,
            wants_distant_rivals,
            work_for_rivals: for_alternatives.max(match wants_distant_rivals {
                true if options.all_alignments => WORK_FOR_ALL_ALIGNMENTS,
                true => WORK_FOR_DISTANT_RIVALS,
                false => 1,
            }),
            costs,
        }
    }

    pub fn set_library(&mut self, library: &Library) {
        self.library.inserts.clone_from(&library.inserts);
        (self.library.errors, self.library.is_mostly_foreign) = (library.errors.clone(), library.is_mostly_foreign);
        self.costs = Costs::new(&self.options.scoring, &library.errors);
    }

    /// How many bases of these reads tell as much as `bases` of ordinary ones.
    #[inline(always)]
    pub fn as_telling(&self, bases: usize) -> usize {
        as_telling(bases, &self.options)
    }

    /// The factor on the usual limits of work for a read of this length.
    #[inline(always)]
    pub fn thoroughness(&self, read_len: usize) -> usize {
        (1 + read_len / USUAL_READ_LIMIT) * self.work_for_rivals
    }

    /// The differences from the reference that are usual for the library in this many bases, in hundredths.
    #[inline(always)]
    pub fn usual_errors_percent(&self, bases: usize) -> i32 {
        (100.0 * self.library.errors.rate * bases as f64) as i32
    }

    /// What the differences of a distant sample cost in this many bases, beyond the few that any read may have.
    #[inline(always)]
    pub fn cost_of_distance(&self, bases: usize) -> Phred {
        (self.usual_errors_percent(bases) - FEW_ERRORS_PERCENT).max(0) * self.costs.typical_mismatch / 100
    }

    #[inline(always)]
    pub fn is_alt(&self, contig: u32) -> bool {
        self.has_alts && self.options.alt_contigs.get(contig as usize).is_some_and(|&is_alt| is_alt)
    }
}
