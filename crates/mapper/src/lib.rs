//! The read-mapping core of the astern aligner.

mod backtrack;
mod candidates;
mod costs;
mod estimate;
mod evidence;
mod exhaustive;
mod gap_hint;
mod gapped;
mod hit;
mod ladder;
mod library;
mod mapper;
mod options;
mod output;
mod packed;
mod pairing;
mod qgrams;
mod query;
mod read;
mod records;
mod reference;
mod report;
mod search;
mod seeding;
mod setting;
mod statistics;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod ungapped;
mod verdict;
mod verify;

pub use library::Library;
pub use mapper::Mapper;
pub use options::{Exhaustive, InsertSize, Metric, Options, Report, Scoring};
pub use output::{Alignment, Alignments, CigarOp, Role, TemplateAlignments};
pub use read::{MAX_READ_LENGTH, Read, Template};
pub use statistics::Statistics;

use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};
#[doc(hidden)]
pub static TUNE: [AtomicI32; 64] = [const { AtomicI32::new(i32::MIN) }; 64];
#[doc(hidden)]
pub static COUNT: [AtomicU64; 64] = [const { AtomicU64::new(0) }; 64];
#[inline(always)]
fn tune(i: usize, default: i32) -> i32 {
    let v = TUNE[i].load(Relaxed);
    if v == i32::MIN { default } else { v }
}
#[inline(always)]
fn count(i: usize, n: u64) {
    if cfg!(feature = "count") {
        COUNT[i].store(COUNT[i].load(Relaxed) + n, Relaxed);
    }
}

#[cold]
fn debug(step: usize, mates: &[search::Search; 2], verdict: &verdict::Verdict, links: &[pairing::Link]) {
    println!("step {step} links {}", links.len());
    for (s, c) in mates.iter().zip(verdict.choices) {
        println!(
            "  pieces {}",
            s.pieces
                .iter()
                .map(|p| format!(
                    "{}-{}:{}{} ",
                    p.span.start(),
                    p.span.end(),
                    p.rows.len(),
                    if p.enumerated { "*" } else { "" }
                ))
                .collect::<String>()
        );
        let mut h = s.hits.clone();
        h.sort_by_key(|h| h.cost);
        println!(
            "  {} hits {}",
            h.len(),
            h.iter()
                .take(6)
                .map(|h| format!(
                    "[{} {:?} {}-{} s{} c{} {:?} {}] ",
                    h.start + 1,
                    h.strand as u8,
                    h.span.start(),
                    h.span.end(),
                    h.score,
                    h.cost,
                    h.hope,
                    h.mate_sought as u8
                ))
                .collect::<String>()
        );
        if let Some(c) = c {
            println!("  -> {} q{} {:?}", c.hit.start + 1, c.mapq(), s.weighed.map(|w| w.1));
        }
    }
}
