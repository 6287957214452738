//! A fast and accurate short-read DNA aligner.
