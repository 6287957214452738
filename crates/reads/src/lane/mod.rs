//! One lane, which is one file or two mate files, to blocks of templates.

mod adjacent;
mod block;
mod feed;
mod sample;
mod source;
mod templates;

pub use block::Block;
pub(crate) use source::{Records, Setup, Source};
pub(crate) use templates::Lane;
