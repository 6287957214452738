//! The read-mapping core of the astern aligner.

mod options;
mod output;
mod read;

pub use options::{Exhaustive, InsertSize, Metric, Options, Report, Scoring};
pub use output::{Alignment, Alignments, CigarOp, Role, TemplateAlignments};
pub use read::{MAX_READ_LENGTH, Read, Template};
