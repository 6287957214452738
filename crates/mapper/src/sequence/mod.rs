//! Bases and coordinates: reads and the reference at two bits a base, and how the two are compared.

pub(crate) mod cigar;
mod compare;
pub(crate) mod conversion;
pub(crate) mod hash;
pub(crate) mod packed;
pub(crate) mod query;
pub(crate) mod reference;
pub(crate) mod span;
pub(crate) mod vector;
