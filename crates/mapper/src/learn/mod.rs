//! From a sample of a block's reads to its library: insert sizes, error rates and conversion.

pub(crate) mod inserts;
pub(crate) mod sample;
pub(crate) mod strands;
