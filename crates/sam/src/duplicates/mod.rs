//! Duplicates by the rule of Picard's MarkDuplicates, and optionally by UMI.
//!
//! An *end* is a read's contig, strand and unclipped 5' position. Within a library, pairs with the same two ends are
//! duplicates, and so are lone reads with the same end; the one with the best qualities stays. A lone read is also a
//! duplicate if a pair has that end. Sorting *signatures* brings each such *group* together. In a group, the templates
//! with one UMI are a *family*, and families whose UMIs differ by errors are one *molecule*.

mod finder;
mod metrics;
mod optical;
mod signature;
mod umi;

pub(crate) use finder::{Duplicates, find};
pub(crate) use metrics::{Examined, picard_metrics};
pub(crate) use signature::{SIGNATURE_WORDS, push_signatures};
pub(crate) use umi::Umi;
