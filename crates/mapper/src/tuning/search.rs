//! The tuning of seeding, extension and pairing.

use super::setting::group;

group! {
    /// How seeds are found and located.
    Seeding {
        /// A seed is this much longer than a string that occurs once by chance, so about 1 in 16 matches by chance.
        length_margin: usize = 2,
        /// A read with room for fewer seeds than this gets one more, if they need not shrink much for it.
        few_seeds: usize = 4,
        /// The most bases by which they may shrink.
        most_shrinkage: usize = 2,
        /// A repeat family is sized by its copies in this much of the genome, so as to mean the same in a larger one.
        family_megabases: u64 = 64,
        /// A seed of the first chain may occur this often, so that all copies of a low-copy repeat are seen.
        nearly_unique: u32 = 3,
        /// The same for the second chain.
        few_copies: u32 = 16,
        /// The same for the third chain.
        many_copies: u32 = 128,
        /// The most seeds of a single read in the first step.
        first_seeds: u16 = 5,
        /// That step ends early with this many unique seeds.
        first_unique: u16 = 3,
        /// The most seeds of a mate in the first step.
        first_mate_seeds: u16 = 4,
        /// That step ends early with this many unique seeds of the mate.
        first_mate_unique: u16 = 2,
        /// Those seeds grow by at most this many bases, since the other mate may place a read in a repeat.
        first_mate_growth: u16 = 20,
        /// An overlapping seed may occur this often.
        overlapping_copies: u32 = 20,
        /// It grows by at most this many bases, or a read would take quadratic time.
        overlapping_growth: u16 = 24,
        /// Overlapping seeds are spaced so that any exact match of this length holds one.
        found_match: usize = 19,
        /// The same for a foreign read.
        foreign_match: usize = 23,
        /// The least and the greatest distance between overlapping seeds.
        strides: [usize; 2] = [3, 8],
        /// A sample of common seeds is drawn from this many, since any one may hold an error.
        sampled_seeds: u64 = 3,
        /// Backtracking allows one mismatch for each so many bases beyond the length that occurs by chance.
        bases_per_mismatch: usize = 4,
        /// It stops at one mismatch for a read whose best hit costs less than this percentage of a mismatch.
        good_hit_percent: i32 = 150,
    }
}

group! {
    /// Which diagonals become hits, and which hits are tried with gaps.
    Extension {
        /// The lowest score that is reported by default, in matches, as in bwa.
        min_score: i32 = 30,
        /// The lowest score of a rival, or of a hit beside its mate, in matches, as in bwa.
        min_rival_score: i32 = 19,
        /// The lowest score along one diagonal that is worth a gapped alignment, in matches.
        min_seed_score: i32 = 13,
        /// A short read that aligns for the most part is reported if it scores this many matches more than by chance.
        short_read_margin: i32 = 3,
        /// A locus with this many errors more than the best changes no mapping quality, and is dropped.
        rival_errors: u32 = 4,
        /// The most hits kept for a read. The costliest are dropped.
        most_hits: usize = 48,
        /// The same in a dense tandem array.
        most_hits_in_array: usize = 24,
        /// Two hits are one locus if they are shifted by no more than this part of the read, as in bwa.
        same_locus_one_in: usize = 20,
        /// More diagonals than this are a crowd, in which closer rivals are likely.
        crowd: usize = 16,
        /// `rival_errors` in a crowd.
        rival_errors_in_crowd: u32 = 2,
        /// `rival_errors` if distant rivals are wanted, or the best hit may be on an ALT contig.
        distant_rival_errors: u32 = 20,
        /// Among more diagonals than this, the poor ones are screened by their 8-mers.
        few_diagonals: usize = 4,
        /// A diagonal is poor with more than one mismatch in this many bases.
        poor_one_in: u32 = 8,
        /// The most diagonals kept that are close to the best without gaps. Further ones only add to a tie.
        most_close: usize = 24,
        /// The most diagonals kept that need gaps or clips to count.
        most_distant: usize = 5,
        /// In ranking those, an error that no gap can remove weighs as much as this many mismatches.
        floor_weight: u32 = 8,
        /// An error that 8-mers show counts this percentage of a typical mismatch, as it may be at a poor base.
        floor_percent: i32 = 75,
        /// A hit that could come within this cost of the best is tried with gaps.
        contender_margin: i32 = 55,
        /// It is not tried if it must stay this far behind the runner-up, which then sets the mapping quality.
        runner_up_margin: i32 = 5,
        /// In the order of those trials, what gaps could reach counts this many times as much as the cost without them.
        bound_weight: i32 = 2,
        /// A longer read may drift out of the narrow band through many small gaps, and gets a wide one.
        longest_narrow_read: usize = 600,
        /// The most distant rivals that are tried with gaps, if their scores are wanted.
        distant_alignments: usize = 4,
        /// Among more hits than this, only the best is tried with long gaps.
        few_hits: usize = 8,
        /// Spare diagonals in a band across a long gap, for short gaps beside it.
        far_margin: usize = 12,
        /// A clipped end of this length is too long to judge from the read's last 32 bases.
        long_clip: usize = 16,
        /// This many mismatches close together may be two gaps that undo each other.
        cluster: usize = 4,
        /// Close together is within this many bases.
        cluster_span: usize = 24,
        /// The most mismatches that a gap at an unknown place is taken to remove.
        mismatches_per_gap: i32 = 4,
        /// A stretch of the read lies across a long gap if it has at most this many mismatches there.
        far_probe_mismatches: u32 = 1,
        /// It must also have more than this many on the hit's own diagonals.
        near_probe_mismatches: u32 = 2,
        /// Each side of a long gap needs this many bases that break any short period.
        gap_side_breaks: usize = 4,
        /// The clipped bases of a hit that aligns less than this part of the read are not weighed as mismatches.
        short_hit_one_in: usize = 4,
    }
}

group! {
    /// How mates are linked and rescued.
    Pairing {
        /// The most partners kept for one hit. Only tandem repeats have more.
        most_partners: usize = 8,
        /// Placing mates apart costs `-U`, and this percentage of their differences. Where a haplotype is divergent,
        /// a few mismatches less at another copy mean little.
        apart_percent: i32 = 40,
        /// A read begins with its insert if at most this many of its first bases are clipped.
        loose_start: usize = 10,
        /// A mate with this many matching enumerated seeds has no close rival in its window.
        pinning_seeds: i32 = 2,
        /// No further window is scanned once a step has this many diagonals, as in low-complexity sequence.
        most_diagonals: usize = 96,
        /// The most windows of one step beside a read of which less than half aligns.
        weak_anchor_windows: usize = 2,
        /// The most diagonals taken from one window. Only tandem repeats have more.
        most_window_diagonals: usize = 96,
        /// A shared 8-mer gives a diagonal if this many bases around it match well.
        seed_span: usize = 24,
        /// Those bases begin this far before the 8-mer.
        seed_lead: usize = 3,
        /// The most mismatches among them.
        seed_mismatches: u32 = 7,
    }
}

group! {
    /// How known variants and haplotypes are weighed.
    Known {
        /// A known allele costs this percentage of its frequency in Phred units. Neighbours are inherited together.
        rarity_percent: i32 = 50,
        /// The same for a haplotype. A panel may put one sequence at two loci, and the commoner should win clearly.
        haplotype_percent: i32 = 200,
        /// A template is searched on the haplotypes if its differences and clips cost this much.
        unexplained: i32 = 80,
        /// The same for one read near a piece.
        unexplained_near: i32 = 50,
        /// Such a read is also searched if it has a gap, or a mismatch within this many bases of an end.
        end_length: usize = 6,
        /// Where a read covers this many known SNPs, any difference will do, as the haplotypes there are many.
        polymorphic_snps: usize = 3,
        /// A seed in the haplotypes may occur this often.
        copies: u32 = 3,
        /// Hits on pieces within this cost of the best are lifted.
        lifted_margin: i32 = 60,
        /// The same for an insertion that holds the whole read.
        insertion_percent: i32 = 50,
        /// What a hit within an insertion costs on top, so that a read which fits the reference as well stays there.
        inserted: i32 = 10,
    }
}

impl Known {
    #[inline(always)]
    pub(crate) fn cost_of_rarity(&self, rarity: u8) -> i32 {
        i32::from(rarity) * self.rarity_percent / 100
    }
}
