//! Search schemes: the orders in which the parts of a pattern are matched, and the errors allowed along the way.
//!
//! For `k` errors the pattern is cut into `k + 1` parts, the leaves of a balanced binary tree. A subtree of `n` parts
//! is allowed `n - 1` errors. If a subtree keeps to its allowance then so does one of its halves, so some path from
//! the root to a leaf keeps to it throughout. Each search climbs one such path from its leaf, which matches exactly.
//! This is the hierarchical filter of Navarro and Baeza-Yates, run as a search scheme in the sense of Kucherov,
//! Salikhov and Tsur.

use std::ops::Range;

use super::Tolerance;
use crate::steps::Side;

/// The height of the tallest tree.
pub(super) const MAX_STAGES: usize = (Tolerance::MAX_ERRORS as usize + 1).next_power_of_two().ilog2() as usize;

/// Neighbouring parts that a search adds on one side of what it has matched.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub side: Side,
    pub parts: Range<usize>,
    /// The most errors in these parts and all earlier ones together.
    pub bound: u8,
}

/// One search of a scheme.
#[derive(Clone, Debug)]
pub(super) struct Search {
    /// The part that is matched first, without errors.
    pub seed: usize,
    pub stages: Vec<Stage>,
}

/// The searches that together find every match with up to `errors` errors.
pub(super) fn scheme(errors: u8) -> Vec<Search> {
    searches_within(0..usize::from(errors) + 1)
}

fn searches_within(parts: Range<usize>) -> Vec<Search> {
    if parts.len() == 1 {
        return vec![Search { seed: parts.start, stages: Vec::new() }];
    }
    let middle = parts.start + parts.len().div_ceil(2);
    let (left, right, bound) = (parts.start..middle, middle..parts.end, parts.len() as u8 - 1);
    let mut searches = Vec::new();
    for (half, side, other) in [(left.clone(), Side::Right, right.clone()), (right, Side::Left, left)] {
        for mut search in searches_within(half) {
            search.stages.push(Stage { side, parts: other.clone(), bound });
            searches.push(search);
        }
    }
    searches
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(search: &Search, errors: &[u8]) -> bool {
        let mut total = 0;
        errors[search.seed] == 0
            && search.stages.iter().all(|stage| {
                total += errors[stage.parts.clone()].iter().sum::<u8>();
                total <= stage.bound
            })
    }

    /// Counts the ways to put up to `left` more errors into the parts from `part` on that no search accepts.
    fn uncovered(searches: &[Search], errors: &mut [u8], part: usize, left: u8) -> usize {
        if part == errors.len() {
            return usize::from(!searches.iter().any(|search| accepts(search, errors)));
        }
        let mut count = 0;
        for here in 0..=left {
            errors[part] = here;
            count += uncovered(searches, errors, part + 1, left - here);
        }
        count
    }

    #[test]
    fn each_scheme_covers_every_distribution_of_errors() {
        for k in 0..=Tolerance::MAX_ERRORS {
            assert_eq!(uncovered(&scheme(k), &mut vec![0; usize::from(k) + 1], 0, k), 0, "{k} errors");
        }
    }

    #[test]
    fn no_search_can_be_left_out() {
        for k in 0..=6 {
            for dropped in 0..=usize::from(k) {
                let mut searches = scheme(k);
                searches.remove(dropped);
                assert!(uncovered(&searches, &mut vec![0; usize::from(k) + 1], 0, k) > 0);
            }
        }
    }

    #[test]
    fn each_search_grows_one_stretch_to_the_whole_pattern() {
        for k in 0..=Tolerance::MAX_ERRORS {
            for search in scheme(k) {
                let (mut matched, mut bound) = (search.seed..search.seed + 1, 0);
                for stage in &search.stages {
                    match stage.side {
                        Side::Left => assert_eq!(stage.parts.end, matched.start),
                        Side::Right => assert_eq!(stage.parts.start, matched.end),
                    }
                    assert!(stage.bound > bound);
                    matched = matched.start.min(stage.parts.start)..matched.end.max(stage.parts.end);
                    bound = stage.bound;
                }
                assert_eq!((matched, bound), (0..usize::from(k) + 1, k));
                assert!(search.stages.len() <= MAX_STAGES);
            }
        }
    }
}
