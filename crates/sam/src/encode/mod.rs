//! From reads and their alignments to the header and the records of SAM or BAM.

pub(crate) mod as_bowtie2;
mod block;
mod carried;
mod encoding;
mod header;
mod header_line;
mod methylation;
mod programs;
mod template;
mod text;

pub use block::{Block, Origin};
pub(crate) use encoding::{Bam, Encoding, Sam};
pub use header::{Header, HeaderOptions, LaneHeader, ReadGroup};
pub use header_line::HeaderLine;
pub(crate) use template::{Aligned, Style, clips};
pub(crate) use text::append_as_sam;
