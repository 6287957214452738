//! BAM records (SAM specification, section 4.2): a view to read one through, and the parts to write one from.

mod fixed;
mod view;

pub use fixed::{FIXED_LENGTH, FixedFields, Layout, Unaligned, set_length};
pub use view::{BamRecord, Operation, Unreadable, records};

pub const MAGIC: &[u8] = b"BAM\x01";
/// The quality of every base of a read that has none.
pub const NO_QUALITY: u8 = 0xFF;
/// The base that each four-bit code stands for.
pub const BASE_LETTERS: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

/// A contig's number, and a position on it from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Locus {
    pub contig: u32,
    pub position: u32,
}
