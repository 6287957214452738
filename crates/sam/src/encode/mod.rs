//! From reads and their alignments to the header and the records of SAM or BAM.

mod batch;
mod carried;
mod encoding;
mod header;
mod header_line;
mod methylation;
mod template;
mod written;

pub use batch::{Batch, Origin};
pub(crate) use encoding::{Bam, Encoding, Locus, Sam};
pub use header::{Header, HeaderOptions, LaneHeader, ReadGroup};
pub use header_line::HeaderLine;
pub(crate) use methylation::visit_calls;
pub(crate) use template::{Aligned, Style, clips, template_length};
pub(crate) use written::Written;
