//! Bowtie 2's view of the mapper's alignments: its scores, which alignments it would report, and how it counts them.

mod outcomes;
mod rules;
mod score;
mod selection;

pub use outcomes::Outcomes;
pub use rules::{Bowtie2Rules, Concordance, LengthFunction};
pub(crate) use selection::{Kind, Placed, Selection};
