//! The types that other programs see. They hide those of the stages, which any release may change.

pub(crate) mod error;
pub(crate) mod index;
pub(crate) mod mapping;
pub(crate) mod options;
pub(crate) mod read;
