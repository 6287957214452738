//! From encoded records to a SAM, BAM or CRAM file and its index.

mod bgzf;
mod htslib;
mod writer;

pub(crate) use htslib::prepare_for_cram;
pub(crate) use writer::{Packer, Packing, Piece, Writer};
