//! Smith-Waterman in a band, one anti-diagonal at a time.
//!
//! A band of `2 * lanes` diagonals is held in `lanes` lanes. Read base `i` meets window base `i + diagonal`. Step
//! `2 * i + diagonal` computes that cell in lane `diagonal / 2`, so even and odd steps take the even and the odd
//! diagonals, and a cell needs only its own lane and one neighbour from the steps before.
//!
//! Only the best score of an alignment that *ends in an aligned pair* is stored. Gaps open from such cells alone, so
//! no insertion touches a deletion, and the traceback can find each gap again from the stored cells.

use astern_cpu::{Level, dispatch};

use super::lanes::{self, Lanes, Portable};

/// Added to a base's code in [`Problem`], to put it above any score; see [`OUTSIDE`].
pub(super) const BASE_OFFSET: i16 = 0x7ff0;
/// As a score, or as a base of the window, ends every alignment.
pub(super) const OUTSIDE: i16 = i16::MIN;

/// The width of a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Band {
    /// Too narrow for long gaps, whose cost it leaves out.
    Narrow,
    Medium,
    /// Enough for the longest gap that is looked for by default.
    Broad,
    Wide,
    Widest,
}

impl Band {
    /// The narrowest band with long gaps that holds this many diagonals, or else the widest.
    pub fn spanning(diagonals: usize) -> Self {
        [Self::Medium, Self::Broad, Self::Wide]
            .into_iter()
            .find(|band| diagonals <= 2 * band.lanes())
            .unwrap_or(Self::Widest)
    }

    /// The number of lanes, which is also how far the band reaches to either side.
    pub const fn lanes(self) -> usize {
        match self {
            Self::Narrow => 16,
            Self::Medium => 32,
            Self::Broad => 64,
            Self::Wide => 128,
            Self::Widest => 512,
        }
    }
}

/// The costs of one kind of gap.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GapCosts {
    pub first: i16,
    pub further: i16,
    /// What a gap costs at most.
    pub long: i16,
}

/// The input of the kernel. The read's arrays run backwards, with `lanes` entries of padding at both ends.
#[derive(Default)]
pub(super) struct Problem {
    pub read: Vec<i16>,
    pub if_equal: Vec<i16>,
    pub if_different: Vec<i16>,
    /// As long as the read's arrays.
    pub window: Vec<i16>,
    /// The highest gain allowed in each lane of the even and of the odd steps: [`OUTSIDE`] closes a diagonal.
    pub limits: [Vec<i16>; 2],
    pub deletion: GapCosts,
    pub insertion: GapCosts,
}

/// The output of the kernel.
#[derive(Default)]
pub(super) struct Matrix {
    /// A row of `lanes` cells for each step.
    pub cells: Vec<i16>,
    /// The highest score on each even and each odd diagonal.
    pub best: [Vec<i16>; 2],
}

impl Matrix {
    /// The highest score of all.
    #[inline(always)]
    pub fn top(&self) -> i16 {
        self.best[0].iter().zip(&self.best[1]).fold(0, |top, (&even, &odd)| top.max(even).max(odd))
    }
}

pub(super) fn fill(level: Level, band: Band, problem: &Problem, matrix: &mut Matrix) {
    macro_rules! sweep_as {
        ($band:expr, $vector:ty) => {{
            const VECTORS: usize = $band.lanes() / <$vector>::COUNT;
            const LONG_GAPS: bool = !matches!($band, Band::Narrow);
            let proof = <$vector>::proof(level).expect("the vector type is chosen by the level");
            dispatch!(level, || sweep::<$vector, VECTORS, LONG_GAPS>(proof, problem, matrix))
        }};
    }
    macro_rules! fill_with {
        ($narrow:ty, $wide:ty) => {
            match band {
                Band::Narrow => sweep_as!(Band::Narrow, $narrow),
                Band::Medium => sweep_as!(Band::Medium, $wide),
                Band::Broad => sweep_as!(Band::Broad, $wide),
                Band::Wide => sweep_as!(Band::Wide, $wide),
                Band::Widest => sweep_as!(Band::Widest, $wide),
            }
        };
    }
    match level.instructions() {
        #[cfg(target_arch = "x86_64")]
        astern_cpu::Instructions::Avx512 => fill_with!(lanes::Avx2, lanes::Avx512),
        #[cfg(target_arch = "x86_64")]
        astern_cpu::Instructions::Avx2 => fill_with!(lanes::Avx2, lanes::Avx2),
        #[cfg(target_arch = "aarch64")]
        astern_cpu::Instructions::Neon => fill_with!(lanes::Neon, lanes::Neon),
        _ => fill_with!(Portable, Portable),
    }
}

/// The best scores of alignments that end in one kind of gap, as they leave the cells of the last step.
struct Gaps<V, const N: usize, const LONG: bool> {
    affine: [V; N],
    long: [V; N],
    costs: [V; 3],
    zero: V,
}

impl<V: Lanes, const N: usize, const LONG: bool> Gaps<V, N, LONG> {
    #[inline(always)]
    fn new(proof: V::Proof, GapCosts { first, further, long }: GapCosts) -> Self {
        let (zero, costs) =
            (V::splat(proof, 0), [V::splat(proof, first), V::splat(proof, further), V::splat(proof, long)]);
        Self { affine: [zero; N], long: [zero; N], costs, zero }
    }

    /// Returns the score that enters the cells of vector `index`, and opens gaps from `aligned`.
    #[inline(always)]
    fn pass(&mut self, index: usize, aligned: V) -> V {
        let [first, further, long] = self.costs;
        let mut entering = self.affine[index];
        self.affine[index] = entering.reduce_by(further).max(aligned.reduce_by(first));
        if LONG {
            entering = entering.max(self.long[index]);
            self.long[index] = self.long[index].max(aligned.reduce_by(long));
        }
        entering
    }

    #[inline(always)]
    fn shift_up(&mut self) {
        for vectors in [&mut self.affine, &mut self.long] {
            for index in (0..N).rev() {
                vectors[index] = vectors[index].shift_up(if index == 0 { self.zero } else { vectors[index - 1] });
            }
        }
    }

    #[inline(always)]
    fn shift_down(&mut self) {
        for vectors in [&mut self.affine, &mut self.long] {
            for index in 0..N {
                vectors[index] = vectors[index].shift_down(if index + 1 == N { self.zero } else { vectors[index + 1] });
            }
        }
    }
}

#[inline(always)]
fn sweep<V: Lanes, const N: usize, const LONG: bool>(proof: V::Proof, problem: &Problem, matrix: &mut Matrix) {
    let lanes = N * V::COUNT;
    let padded = problem.read.len();
    let rounds = padded - lanes - 1;
    if matrix.cells.len() < 2 * rounds * lanes {
        matrix.cells.resize(2 * rounds * lanes, 0);
    }
    let zero = V::splat(proof, 0);
    let mut limits = [[zero; N]; 2];
    for (vectors, values) in limits.iter_mut().zip(&problem.limits) {
        for (vector, values) in vectors.iter_mut().zip(values.chunks(V::COUNT)) {
            *vector = V::load(proof, values);
        }
    }
    let mut scores = [[zero; N]; 2];
    let mut best = [[zero; N]; 2];
    let mut deletions = Gaps::<V, N, LONG>::new(proof, problem.deletion);
    let mut insertions = Gaps::<V, N, LONG>::new(proof, problem.insertion);
    let (read, if_equal, if_different) =
        (&problem.read[..], &problem.if_equal[..padded], &problem.if_different[..padded]);
    let window = &problem.window[..padded];

    for (round, cells) in matrix.cells.chunks_exact_mut(2 * lanes).take(rounds).enumerate() {
        let rows = rounds - round..rounds - round + lanes;
        let (read, if_equal, if_different) = (&read[rows.clone()], &if_equal[rows.clone()], &if_different[rows]);
        let window = &window[round..round + lanes + 1];
        for parity in 0..2 {
            if parity == 0 {
                deletions.shift_up()
            } else {
                insertions.shift_down()
            }
            for index in 0..N {
                let lane = index * V::COUNT;
                let target = V::load(proof, &window[lane + parity..]);
                let gain = V::load(proof, &read[lane..]).choose(
                    target,
                    V::load(proof, &if_equal[lane..]),
                    V::load(proof, &if_different[lane..]),
                );
                let aligned = scores[parity][index].add(gain.min(target).min(limits[parity][index])).max(zero);
                aligned.store(&mut cells[parity * lanes + lane..]);
                best[parity][index] = best[parity][index].max(aligned);
                // The gap that has just changed lanes is ready last.
                let entering = [deletions.pass(index, aligned), insertions.pass(index, aligned)];
                scores[parity][index] = aligned.max(entering[1 - parity]).max(entering[parity]);
            }
        }
    }
    for (values, vectors) in matrix.best.iter_mut().zip(best) {
        values.resize(lanes, 0);
        for (values, vector) in values.chunks_mut(V::COUNT).zip(vectors) {
            vector.store(values);
        }
    }
}
