//! The contigs, packed reference and index file of the astern aligner.
