//! From encoded records to a SAM, BAM or CRAM file and its index.

mod bgzf;
mod checksums;
mod crai;
mod cram;
mod packer;
mod text;
mod writer;

pub(crate) use packer::{Packer, Packing, Piece};
pub(crate) use writer::Writer;
