//! From a sample of a block's reads to its library: insert sizes and error rates.

pub(crate) mod inserts;
pub(crate) mod sample;
