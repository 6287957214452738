//! All that is the same for the reads of one block and read group.

use astern_cpu::Level;
use astern_fm_index::internal::DnaIndex;
use astern_genome::Genome;
use astern_record::MAX_READ_LENGTH;

use crate::model::costs::{Costs, Phred};
use crate::model::library::Library;
use crate::model::options::Options;
use crate::sequence::reference::Reference;
use crate::tuning::Tuning;

/// Two bases of a converted genome agree by chance 3 times in 8, not 1 in 4. It takes this percentage of them to tell as
/// much.
const CONVERTED_PERCENT: usize = 141;

#[inline(always)]
fn equivalent_bases(bases: usize, options: &Options) -> usize {
    if options.converted.is_some() { (bases * CONVERTED_PERCENT + 50) / 100 } else { bases }
}

#[derive(Clone)]
pub(crate) struct Context<'g> {
    pub reference: Reference<'g>,
    /// Where seeds are sought.
    pub index: &'g DnaIndex,
    pub options: &'g Options,
    pub tuning: Tuning,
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
    /// Whether templates that have a name break ties by it, and not by where they lie.
    pub breaks_ties_by_name: bool,
    work_for_rivals: usize,
}

impl<'g> Context<'g> {
    pub fn new(genome: &'g Genome, options: &'g Options, level: Level) -> Self {
        let tuning = options.tuning;
        let library = Library::assumed(options.insert_size);
        let costs = Costs::new(&options.scoring_in_use(), &library.errors);
        let index = if options.converted.is_some() { genome.converted_index() } else { Some(genome.index()) };
        let index = index.expect("converted reads need their index");
        let equivalent = |bases: i32| equivalent_bases(bases as usize, options) as i32;
        let (seed_score, hit_score) =
            (equivalent(tuning.extension.min_seed_score), equivalent(tuning.extension.min_rival_score));
        let chance_length = equivalent_bases(index.chance_len(), options);
        let given_length = options.min_seed_length.map(|length| (length as usize).clamp(1, MAX_READ_LENGTH));
        let seed_length =
            given_length.unwrap_or(chance_length + equivalent_bases(tuning.seeding.length_margin, options));
        let usual =
            (chance_length as i32 + tuning.extension.short_read_margin).clamp(seed_score, hit_score) * costs.matched;
        // A low `-T` lowers it as far as one seed.
        let lowest = seed_score.min(seed_length as i32) * costs.matched;
        let min_hit_score = options.min_score.map_or(usual, |score| score.clamp(lowest, usual));
        let rival_length = given_length.map_or(hit_score, |length| hit_score.min(length as i32));
        let min_rival_score = min_hit_score.max(rival_length * costs.matched);
        let has_alts = options.alt_contigs.contains(&true);
        let wants_distant_rivals = options.all_alignments || options.full_rivals || has_alts;
        let for_alternatives = (options.max_alternatives[0] / tuning.classes.alternatives_per_work + 1)
            .min(tuning.classes.most_work_for_alternatives) as usize;
        let for_all_copies = (options.occurrences() as usize).div_ceil(tuning.extension.most_close);
        Self {
            reference: if options.guaranteed.is_some() {
                Reference::new(genome, level).plain()
            } else {
                Reference::new(genome, level)
            },
            index,
            options,
            tuning,
            library,
            level,
            chance_length,
            seed_length,
            min_seed_score: min_hit_score.min(seed_score * costs.matched),
            min_hit_score,
            min_rival_score,
            min_score: options
                .min_score
                .unwrap_or(equivalent(tuning.extension.min_score) * costs.matched)
                .max(min_rival_score),
            shortest_seed: given_length.unwrap_or(chance_length),
            has_alts,
            breaks_ties_by_name: false,
            wants_distant_rivals,
            work_for_rivals: for_alternatives.max(match wants_distant_rivals {
                true if options.all_alignments => tuning.classes.work_for_all_alignments.max(for_all_copies),
                true => tuning.classes.work_for_distant_rivals,
                false => 1,
            }),
            costs,
        }
    }

    /// Whether the index has pieces of haplotypes, and they serve these reads.
    #[inline(always)]
    pub fn has_haplotypes(&self) -> bool {
        self.reference.known.is_some()
            && self.options.converted.is_none()
            && self.reference.genome.haplotypes().is_some()
    }

    /// The same with the pieces of the haplotypes in place of the reference.
    pub fn of_pieces(&self) -> Option<Self> {
        let pieces = self.reference.genome.haplotypes()?;
        let mut context = Self {
            reference: Reference::new(pieces, self.level),
            index: pieces.index(),
            has_alts: false,
            ..self.clone()
        };
        // The pieces of one locus lie side by side, and are no tandem array.
        context.tuning.classes.array_copies = usize::MAX;
        Some(context)
    }

    pub fn set_library(&mut self, library: &Library) {
        self.library.inserts.clone_from(&library.inserts);
        (self.library.errors, self.library.is_mostly_foreign) = (library.errors.clone(), library.is_mostly_foreign);
        self.library.usual_clip = library.usual_clip;
        self.costs = Costs::new(&self.options.scoring_in_use(), &library.errors);
    }

    /// How many bases of these reads tell as much as `bases` of ordinary ones.
    #[inline(always)]
    pub fn equivalent_bases(&self, bases: usize) -> usize {
        equivalent_bases(bases, self.options)
    }

    /// Whether the options ask for more rivals than the mapping quality needs.
    #[inline(always)]
    pub fn looks_for_more_rivals(&self) -> bool {
        self.work_for_rivals > 1
    }

    /// The factor on the usual limits of work for a read of this length.
    #[inline(always)]
    pub fn thoroughness(&self, read_len: usize) -> usize {
        (1 + read_len / self.tuning.classes.usual_read_limit) * self.work_for_rivals
    }

    /// The differences from the reference that are usual for the library in this many bases, in hundredths.
    #[inline(always)]
    pub fn usual_errors_percent(&self, bases: usize) -> i32 {
        (100.0 * self.library.errors.rate * bases as f64) as i32
    }

    /// What the differences of a distant sample cost in this many bases, beyond the few that any read may have.
    #[inline(always)]
    pub fn cost_of_distance(&self, bases: usize) -> Phred {
        (self.usual_errors_percent(bases) - self.tuning.mapq.few_errors_percent).max(0) * self.costs.typical_mismatch
            / 100
    }

    #[inline(always)]
    pub fn is_alt(&self, contig: u32) -> bool {
        self.has_alts && self.options.alt_contigs.get(contig as usize).is_some_and(|&is_alt| is_alt)
    }
}
