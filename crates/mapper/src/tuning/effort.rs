//! The limits of work for each step of the ladder and each class of read.

use super::setting::group;

group! {
    /// What a step may spend on one read.
    Work {
        /// The most rows of the index that are located.
        rows: u64 = 0,
        /// The most gapped alignments.
        alignments: usize = 0,
    }
}

group! {
    /// The limits of one step.
    Limits {
        /// For a read of no special class.
        work: Work = Work::default(),
        /// The most windows scanned for a read beside its mate's hits.
        windows: usize = 0,
        /// A read is settled when the odds against an unseen origin reach this.
        enough: i32 = 0,
    }
}

const fn limits(rows: u64, alignments: usize, windows: usize, enough: i32) -> Limits {
    Limits { work: Work { rows, alignments }, windows, enough }
}

group! {
    /// The limits of each step: rows, alignments, windows and the odds that settle a read.
    Steps {
        first_seeds: Limits = limits(3, 16, 3, 60),
        rest_of_chain: Limits = limits(24, 32, 8, 50),
        haplotypes: Limits = limits(24, 2, 2, 50),
        few_copies: Limits = limits(64, 16, 16, 40),
        one_mismatch: Limits = limits(48, 8, 16, 30),
        two_mismatches: Limits = limits(100, 8, 32, 25),
        many_copies: Limits = limits(300, 16, 32, 30),
        overlapping: Limits = limits(200, 8, 16, 20),
        sample: Limits = limits(500, 8, 32, 0),
    }
}

group! {
    /// What puts a read in each class, and what the classes may spend.
    Classes {
        /// A read is periodic if less than one base in this many breaks a period.
        periodic_one_in: usize = 6,
        /// A read fits well with at most one error in this many bases. One that aligns badly is foreign if its seeds
        /// prove that any unseen locus has more.
        good_fit_one_in: usize = 25,
        /// It must also have this many errors in all.
        foreign_errors: usize = 4,
        /// A read is in a tandem array if this many of its diagonals lie close to the best.
        array_copies: usize = 5,
        /// They must also be this part of the diagonals that were found together.
        array_one_in: usize = 8,
        /// Close is within this distance.
        array_kilobases: i64 = 1000,
        /// It is also within this part of the genome.
        array_genome_one_in: i64 = 64,
        /// In a dense array, close is within this many bases.
        dense_reach: i64 = 400,
        /// Work on gaps counts this many times in a dense array, where every hit could use gaps and few gain.
        price_in_array: usize = 12,
        /// The same if one hit stands out, and must be tested against the others.
        price_if_promising: usize = 2,
        /// Once all close loci of a read are known, a step locates no more rows than this.
        rows_after_backtracking: u64 = 100,
        /// The most work of a local step for a foreign read.
        foreign_work: Work = Work { rows: 24, alignments: 3 },
        /// The most work of any step for a periodic read.
        periodic_work: Work = Work { rows: 8, alignments: 1 },
        /// The limits of work suit a read shorter than this. They grow with each further such length.
        usual_read_limit: usize = 320,
        /// They grow by this factor if distant rivals are wanted.
        work_for_distant_rivals: usize = 2,
        /// They grow by this factor if all alignments are wanted.
        work_for_all_alignments: usize = 8,
        /// They grow once for each so many alternatives that may be listed.
        alternatives_per_work: u32 = 20,
        /// That factor is at most this.
        most_work_for_alternatives: u32 = 64,
    }
}
