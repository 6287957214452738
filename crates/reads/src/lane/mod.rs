//! One lane, which is one file or two mate files, to batches of templates.

mod adjacent;
mod batch;
mod feed;
mod sample;
mod source;
mod templates;

pub use batch::Batch;
pub(crate) use source::{Setup, Source};
pub(crate) use templates::Lane;
