//! The alignment kernel on a 150-base read, in each band and at each level of vector instructions.
#![allow(missing_docs)]

use criterion::{criterion_group, criterion_main};

/// The kernel is private to the crate, so its source is compiled here too.
#[path = "../src/extend/gapped"]
#[allow(dead_code)]
mod gapped {
    mod kernel;
    mod lanes;

    use astern_cpu::Level;
    use criterion::Criterion;
    use kernel::{BASE_OFFSET, Band, GapCosts, Matrix, OUTSIDE, Problem};

    const READ_LEN: usize = 150;

    /// The kernel has no branch on the data, so any sequence takes the same time.
    fn problem(lanes: usize) -> Problem {
        let bases: Vec<i16> = (0..READ_LEN + 2 * lanes).map(|at| BASE_OFFSET + (at * at / 7 % 4) as i16).collect();
        let padded = |score| [vec![OUTSIDE; lanes], vec![score; READ_LEN], vec![OUTSIDE; lanes]].concat();
        let gap = GapCosts { first: 7, further: 1, long: 20 };
        Problem {
            read: bases.iter().rev().copied().collect(),
            if_equal: padded(1),
            if_different: padded(-4),
            window: bases,
            limits: [vec![i16::MAX; lanes], vec![i16::MAX; lanes]],
            deletion: gap,
            insertion: gap,
        }
    }

    pub fn bands(criterion: &mut Criterion) {
        for band in [Band::Narrow, Band::Medium, Band::Broad] {
            let (problem, mut matrix) = (problem(band.lanes()), Matrix::default());
            for level in Level::supported() {
                let name = format!("kernel/{} diagonals/{}", 2 * band.lanes(), level.instructions().name());
                criterion
                    .bench_function(&name, |timer| timer.iter(|| kernel::fill(level, band, &problem, &mut matrix)));
            }
        }
    }
}

criterion_group!(benches, gapped::bands);
criterion_main!(benches);
