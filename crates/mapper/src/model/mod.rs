//! What is the same for all reads: the options, the costs and the library.

pub(crate) mod context;
pub(crate) mod costs;
pub(crate) mod library;
pub(crate) mod options;
pub(crate) mod pilot;
pub(crate) mod step;
