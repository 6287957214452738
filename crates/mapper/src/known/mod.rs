//! Finds reads on the pieces of known haplotypes, and lifts those hits to the reference.
//!
//! The pieces have an FM-index of their own, which only templates with unexplained differences are searched in. Seeds
//! in the reference thus stay as rare as without them, and a haplotype is never a rival of its own locus.

mod lift;
pub(crate) mod step;
