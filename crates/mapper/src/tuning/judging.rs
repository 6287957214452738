//! The tuning of what is learnt of a library, of the mapping quality and of what is reported.

use super::setting::group;

group! {
    /// How a block's library is estimated.
    Learning {
        /// One template in this many is sampled, and as many again until there are enough. A prime, so as not to fall
        /// in step with libraries that take turns.
        sample_stride: usize = 7,
        /// In a converted library of both strands, the other strand is tried below this percentage of a perfect score.
        poor_percent: i64 = 80,
        /// This many templates give the mean insert to 7% of its deviation, and a usual error rate to a tenth.
        enough: usize = 200,
        /// An orientation needs this many pairs.
        fewest_pairs: usize = 20,
        /// A block in which fewer templates than one in this many give a pair takes its sizes from the pilot.
        sparse_one_in: usize = 40,
        /// An orientation also needs this part of the commonest one's pairs, as in bwa.
        rarest_one_in: usize = 20,
        /// Mates further apart are taken to be chimeric.
        longest_insert: u64 = 20_000,
        /// A read counts only if one of its seeds is no more repetitive than this.
        unique_repetitiveness: u8 = 1,
        /// A read seems to be of another genome if this many of its first seeds occur nowhere.
        foreign_seeds: usize = 2,
        /// Sizes within this many interquartile ranges of the quartiles give the mean and deviation, as in bwa.
        inlier_ranges: f64 = 2.0,
        /// Sizes within this many interquartile ranges of the quartiles are proper, as in bwa.
        proper_ranges: f64 = 3.0,
        /// So are those within this many deviations of the mean.
        proper_deviations: f64 = 4.0,
        /// The least deviation assumed, so that an amplicon with an indel is still a proper pair.
        least_deviation: f64 = 15.0,
        /// This many sizes beyond the proper ones are a mode of their own.
        smallest_mode: usize = 3,
        /// A mode is far if its sizes are over this many times the longest proper one.
        far_mode_factor: u32 = 2,
        /// A far mode needs this part of all pairs. Fewer may span a deletion.
        far_mode_one_in: usize = 12,
        /// Each size is spread to both sides, falling by a factor e over this part of the deviation.
        spread_per_deviation: f64 = 0.35,
    }
}

group! {
    /// The weights of the mapping quality, and when a read is settled. `docs/design.md` has the model.
    Mapq {
        /// So many errors in a read, in hundredths, are usual in any library.
        few_errors_percent: i32 = 150,
        /// The odds against a close copy of a locus whose short seeds are all unique.
        unique_prior: i32 = 13,
        /// What each doubling of the seeds' occurrences takes from those odds.
        prior_per_doubling: i32 = 3,
        /// The percentage of a hit's errors outside the seeds that an unseen copy is taken to lack.
        uncovered_percent: i32 = 35,
        /// How quickly the errors in each broken seed grow with the share of such seeds.
        crowding_percent: i32 = 62,
        /// The most that those errors count for. Beyond that the haplotype is as likely to be divergent.
        most_uncovered: i32 = 60,
        /// A seed of a periodic read is no evidence if less than one base in this many breaks its period.
        periodic_seed_one_in: usize = 2,
        /// The search goes on until an unseen origin is this much less likely than the rivals that were seen.
        unseen_margin: i32 = 15,
        /// The odds against a close copy of a locus lying within one insert of it.
        tandem_prior: i32 = 20,
        /// The odds against a window that was not scanned holding as good a mate as the chosen one.
        unscanned_prior: i32 = 7,
        /// The same for a scanned window, if the mate is too poor to stand alone. A scan often misses such a read.
        overlooked_prior: i32 = 10,
        /// The search goes on while unscanned windows leave more doubt than this, and than the doubt that will stay.
        unscanned_enough: i32 = 20,
        /// Rivals within these odds make a tie, which is certain once no unseen locus can be better.
        tie: i32 = 1,
        /// In a dense array a tie is certain once none can be better by more than this.
        array_slack: i32 = 30,
        /// A hit in a dense array deserves a closer look if its rivals are this far behind.
        stands_out: i32 = 15,
        /// A clipped alignment could have been any of many, which is worth this many matches.
        clipping_freedom: usize = 4,
    }
}

group! {
    /// The odds against an origin in a copy that the reference lacks.
    Missing {
        /// The odds before anything speaks for such an origin.
        prior: i32 = 100,
        /// The same for a read whose mate lies elsewhere.
        prior_apart: i32 = 65,
        /// What each doubling of the family takes, for each mate. A read on its own counts twice.
        per_doubling: i32 = 7,
        /// A family of fewer tenths of a doubling than this is nearly unique.
        small_family: i32 = 4,
        /// What each tenth less adds.
        per_tenth_less: i32 = 8,
        /// What differences take, in percent of their costs.
        difference_percent: i32 = 30,
        /// The most that they take. Beyond that the sample is as likely to be divergent here.
        most_for_differences: i32 = 32,
        /// The odds are at most this, plus the lead over the rivals that were seen, less a share of the differences.
        prior_between: i32 = 30,
        /// That share, in percent of their cost.
        between_percent: i32 = 24,
        /// That limit is never lower than this, as such a read may as well be of a divergent haplotype.
        lowest_between: i32 = 23,
        /// What a long clip takes that no adapter or UMI explains: at one outer end of a pair, or with the mate elsewhere.
        /// The read may run over the edge of a new copy there. With the mate elsewhere, differences then count twice.
        edge_clip: i32 = 30,
        /// A read with this many short seeds that are unique and match is in no family and no array.
        anchoring_seeds: i32 = 2,
        /// Where the index knows haplotypes, there is a second such limit, with this share and no lowest value.
        well_known_percent: i32 = 80,
        /// It leaves out this much of the differences, for errors and new variants.
        new_variants: i32 = 90,
        /// A tandem array is a satellite if its family has this many tenths of a doubling.
        satellite_family: i32 = 36,
        /// What lying in a satellite takes. Differences count twice there.
        in_satellite: i32 = 30,
        /// The odds never fall below this, so that they make no tie.
        lowest_odds: i32 = 4,
    }
}

group! {
    /// Which hits are written, and how a read is split.
    Reporting {
        /// An alternative is listed from this percentage of the score, as in bwa.
        alternative_percent: i32 = 80,
        /// With `-a` it is written from this percentage, as in bwa.
        secondary_percent: i32 = 50,
        /// The most hits in a read's clipped ends that are tried with gaps.
        part_alignments: usize = 3,
        /// An uncovered stretch is aligned on a diagonal with this many equal 8-mers in a row, as any match of 31 bases
        /// has.
        fewest_blocks: u32 = 3,
        /// The most diagonals on which one stretch is aligned: enough for a part and its rival.
        stretch_diagonals: usize = 2,
        /// The best part is primary, unless its mapping quality is below this and that of a part beside the mate is
        /// not.
        trusted_mapq: u8 = 20,
    }
}
