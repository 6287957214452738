//! A BAI or CSI index, built while the BAM file is written.

use std::ffi::c_int;
use std::io;
use std::path::Path;
use std::ptr::{self, NonNull};

use astern_record::bam::Locus;
use rust_htslib::htslib as hts;

use crate::calls::{c_path, check, failure};
use crate::set_up;

/// The smallest bin of an index covers 2^14 bases, and each level eight times more.
const MIN_SHIFT: c_int = 14;
const BAI_LEVELS: c_int = 5;
/// The longest contig that BAI can index.
pub const BAI_MAX_LENGTH: u32 = 1 << (MIN_SHIFT + 3 * BAI_LEVELS);

/// What an index needs to know of a record.
#[derive(Clone, Copy)]
pub struct IndexEntry {
    /// Where it starts, if it has a position.
    pub locus: Option<Locus>,
    /// The bases of the reference that it covers.
    pub length: u32,
    /// An unmapped read may have its mate's position.
    pub is_mapped: bool,
    /// The virtual file offset of the record's end.
    pub offset: u64,
}

/// An index under construction.
pub struct BamIndex {
    index: NonNull<hts::hts_idx_t>,
    format: c_int,
}

// SAFETY: the index belongs to this value alone, and is tied to no thread.
unsafe impl Send for BamIndex {}

impl BamIndex {
    /// A BAI, or a CSI if `is_csi`, for records that start at the virtual file offset `offset`.
    pub fn new(contig_count: usize, is_csi: bool, offset: u64) -> io::Result<Self> {
        set_up();
        // One more level covers 2^32 bases, more than any contig has.
        let (format, levels) = if is_csi { (hts::HTS_FMT_CSI, BAI_LEVELS + 1) } else { (hts::HTS_FMT_BAI, BAI_LEVELS) };
        // SAFETY: all arguments are plain numbers.
        let index = unsafe { hts::hts_idx_init(contig_count as c_int, format as c_int, offset, MIN_SHIFT, levels) };
        Ok(Self { index: NonNull::new(index).ok_or_else(failure)?, format: format as c_int })
    }

    /// Takes the next record.
    pub fn push(&mut self, entry: IndexEntry) -> io::Result<()> {
        let IndexEntry { locus, length, is_mapped, offset } = entry;
        let (contig, start) = locus.map_or((-1, -1), |at| (at.contig.cast_signed(), i64::from(at.position)));
        let end = start + i64::from(length.max(1));
        // SAFETY: the index is live, and htslib checks the order and range of the numbers.
        check(unsafe { hts::hts_idx_push(self.index.as_ptr(), contig, start, end, offset, is_mapped.into()) })
    }

    /// Writes the index. `offset` is where the records end.
    pub fn save(self, offset: u64, path: &Path) -> io::Result<()> {
        let path = c_path(path)?;
        // SAFETY: the index is live and the path outlives the calls. Given the index's path, the BAM's is not used.
        unsafe {
            check(hts::hts_idx_finish(self.index.as_ptr(), offset))?;
            check(hts::hts_idx_save_as(self.index.as_ptr(), ptr::null(), path.as_ptr(), self.format))
        }
    }
}

impl Drop for BamIndex {
    fn drop(&mut self) {
        // SAFETY: the index is live, and is not used again.
        unsafe { hts::hts_idx_destroy(self.index.as_ptr()) }
    }
}
