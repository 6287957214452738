//! Which files are mates, which are lanes, and which are not this sample's reads.
//!
//! `by_name` decides from the number and the names of the files. `by_content` then checks each two that are to be mates
//! against the flags and names of their first reads.

mod by_content;
mod by_name;
mod file_name;

use std::fmt;
use std::path::{Path, PathBuf};

pub(crate) use by_content::{Verdict, judge};
pub use by_name::Guess;
use file_name::Name;

/// What says that some files are a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The user.
    #[default]
    Stated,
    /// They are the only two files of the run, as bwa takes mates. They may yet turn out to be two lanes.
    OnlyTwo,
    /// Their names.
    Names,
}

/// One file of reads, or two of mates.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LaneFiles {
    /// The reads.
    pub first: PathBuf,
    /// Their mates.
    pub second: Option<PathBuf>,
    pub(crate) basis: Basis,
}

impl LaneFiles {
    /// A lane that the user has named as one.
    pub fn new(first: PathBuf, second: Option<PathBuf>) -> Self {
        Self { first, second, basis: Basis::Stated }
    }

    /// One or two.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&*self.first].into_iter().chain(self.second.as_deref())
    }

    /// Whether astern, and not the user, has made these files a lane.
    pub fn is_guessed(&self) -> bool {
        self.basis == Basis::Names
    }

    /// The first file's name, without its endings and without what marks it as the first of two.
    pub fn name(&self) -> String {
        let name = Name::of(&self.first);
        if self.second.is_some() { name.without_mark } else { name.stem }
    }
}

impl fmt::Display for LaneFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first.display())?;
        self.second.iter().try_for_each(|second| write!(f, " + {}", second.display()))
    }
}
