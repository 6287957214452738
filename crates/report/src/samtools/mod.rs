//! The reports of samtools.

mod flagstat;
mod idxstats;
mod stats;

pub(crate) use flagstat::Flagstat;
pub(crate) use idxstats::{Idxstats, IdxstatsPart};
pub(crate) use stats::{LONGEST_INSERT, Stats, StatsPart};
