//! The numbers that were chosen by measuring, and that change the records.
//!
//! Odds and costs are in Phred units. A constant outside this folder is a fact of a format, of a vector kernel or of
//! the scoring model, or changes only the speed.

pub(crate) mod effort;
pub(crate) mod judging;
pub(crate) mod search;
mod setting;

use setting::{Setting, group};

group! {
    /// All tuning of the mapper. Benchmarks vary it; any release may change its names and defaults.
    Tuning {
        steps: effort::Steps = Default::default(),
        classes: effort::Classes = Default::default(),
        seeding: search::Seeding = Default::default(),
        extension: search::Extension = Default::default(),
        pairing: search::Pairing = Default::default(),
        known: search::Known = Default::default(),
        learning: judging::Learning = Default::default(),
        mapq: judging::Mapq = Default::default(),
        missing: judging::Missing = Default::default(),
        reporting: judging::Reporting = Default::default(),
    }
}

impl Tuning {
    /// The default, changed by a list such as `mapq.tie=2,steps.sample.work.rows=100`. Only the type of each value is
    /// checked. The error is the entry at fault.
    pub fn with(changes: &str) -> Result<Self, &str> {
        let mut tuning = Self::default();
        for change in changes.split(',').filter(|change| !change.is_empty()) {
            change.split_once('=').and_then(|(path, value)| tuning.set(path, value)).ok_or(change)?;
        }
        Ok(tuning)
    }
}
