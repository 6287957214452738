//! The two things left to htslib: CRAM, and the index of a BAM file.
#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::{self, NonNull};

use astern_record::bam_layout::{self, FIXED_LENGTH};
use hts_sys as hts;

/// The smallest bin of an index covers 2^14 bases, and each level eight times more.
const MIN_SHIFT: c_int = 14;
const BAI_LEVELS: c_int = 5;
/// The longest contig that BAI can index.
pub(crate) const BAI_MAX_LENGTH: u32 = 1 << (MIN_SHIFT + 3 * BAI_LEVELS);

fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}

/// htslib leaves the cause of a failure in `errno`, if anywhere.
fn failure() -> io::Error {
    Some(io::Error::last_os_error())
        .filter(|error| error.raw_os_error() != Some(0))
        .unwrap_or_else(|| io::Error::other("htslib failed"))
}

fn check(status: c_int) -> io::Result<()> {
    if status < 0 { Err(failure()) } else { Ok(()) }
}

/// Keeps htslib from printing messages beside ours.
fn silence() {
    // SAFETY: this sets a plain global, before htslib has started any thread.
    unsafe { hts::hts_set_log_level(hts::htsLogLevel_HTS_LOG_OFF) }
}

/// What an index needs to know of a record.
#[derive(Clone, Copy)]
pub(crate) struct IndexEntry {
    pub contig: i32,
    pub start: i64,
    pub end: i64,
    pub is_mapped: bool,
    /// The virtual file offset of the record's end.
    pub offset: u64,
}

pub(crate) struct BamIndex {
    index: NonNull<hts::hts_idx_t>,
    format: c_int,
}

// SAFETY: the index belongs to this value alone, and is tied to no thread.
unsafe impl Send for BamIndex {}

impl BamIndex {
    /// A BAI, or a CSI if `is_csi`, for records that start at the virtual file offset `offset`.
    pub fn new(contig_count: usize, is_csi: bool, offset: u64) -> io::Result<Self> {
        silence();
        // One more level covers 2^32 bases, more than any contig has.
        let (format, levels) = if is_csi { (hts::HTS_FMT_CSI, BAI_LEVELS + 1) } else { (hts::HTS_FMT_BAI, BAI_LEVELS) };
        // SAFETY: all arguments are plain numbers.
        let index = unsafe { hts::hts_idx_init(contig_count as c_int, format as c_int, offset, MIN_SHIFT, levels) };
        Ok(Self { index: NonNull::new(index).ok_or_else(failure)?, format: format as c_int })
    }

    pub fn push(&mut self, entry: IndexEntry) -> io::Result<()> {
        let IndexEntry { contig, start, end, is_mapped, offset } = entry;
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

/// Dropping this without [`CramWriter::close`] leaks it on purpose: closing would write the end-of-file marker.
pub(crate) struct CramWriter {
    file: NonNull<hts::htsFile>,
    header: NonNull<hts::sam_hdr_t>,
    /// htslib keeps a pointer to it.
    index_path: Option<CString>,
    /// A record's variable part. htslib reads the CIGAR in it as aligned words.
    data: Vec<u32>,
}

// SAFETY: the file and header belong to this value alone, and are tied to no thread.
unsafe impl Send for CramWriter {}

impl CramWriter {
    /// Writes the header. `reference` is a FASTA file that lasts until `close`; its path is not put in the header.
    pub fn new(file: File, header: &str, reference: &Path, index: Option<&Path>, threads: usize) -> io::Result<Self> {
        silence();
        let (reference, index_path) = (c_path(reference)?, index.map(c_path).transpose()?);
        let text = CString::new(header)?;
        // SAFETY: htslib takes over the descriptor; each pointer is checked before use; the strings outlive the calls,
        // and the heap buffer of `index_path` outlives the file's use.
        unsafe {
            let stream = NonNull::new(hts::hdopen(file.into_raw_fd(), c"w".as_ptr())).ok_or_else(failure)?;
            let file =
                NonNull::new(hts::hts_hopen(stream.as_ptr(), c"-".as_ptr(), c"wc".as_ptr())).ok_or_else(failure)?;
            let header = NonNull::new(hts::sam_hdr_parse(header.len(), text.as_ptr())).ok_or_else(failure)?;
            check(hts::hts_set_fai_filename(file.as_ptr(), reference.as_ptr()))?;
            // The reference stays loaded, and the temporary path stays out of the `UR` fields.
            check(hts::hts_set_fai_filename(file.as_ptr(), ptr::null()))?;
            if threads > 1 {
                check(hts::hts_set_threads(file.as_ptr(), threads as c_int))?;
            }
            check(hts::sam_hdr_write(file.as_ptr(), header.as_ptr()))?;
            if let Some(path) = &index_path {
                check(hts::sam_idx_init(file.as_ptr(), header.as_ptr(), 0, path.as_ptr()))?;
            }
            Ok(Self { file, header, index_path, data: Vec::new() })
        }
    }

    /// Writes records that we encoded as BAM.
    pub fn write(&mut self, encoded: &[u8]) -> io::Result<()> {
        for (fields, record) in bam_layout::records(encoded) {
            let (name, rest) = record[FIXED_LENGTH..].split_at(fields.name_length.into());
            let padded = name.len().next_multiple_of(4);
            let length = padded + rest.len();
            self.data.clear();
            self.data.resize(length.div_ceil(4), 0);
            let data: &mut [u8] = bytemuck::cast_slice_mut(&mut self.data);
            data[..name.len()].copy_from_slice(name);
            data[padded..length].copy_from_slice(rest);
            // SAFETY: all zeros are a valid `bam1_t`, which holds numbers and one raw pointer.
            let mut record: hts::bam1_t = unsafe { std::mem::zeroed() };
            record.core = hts::bam1_core_t {
                pos: fields.position.into(),
                tid: fields.contig,
                bin: fields.bin,
                qual: fields.mapq,
                l_extranul: (padded - name.len()) as u8,
                flag: fields.flag,
                l_qname: padded as u16,
                n_cigar: fields.cigar_length.into(),
                l_qseq: fields.base_count as i32,
                mtid: fields.mate_contig,
                mpos: fields.mate_position.into(),
                isize_: fields.template_length.into(),
            };
            (record.data, record.l_data, record.m_data) = (data.as_mut_ptr(), length as c_int, length as u32);
            // SAFETY: the file and header are live, the record's lengths describe `data`, and htslib copies it.
            check(unsafe { hts::sam_write1(self.file.as_ptr(), self.header.as_ptr(), &record) })?;
        }
        Ok(())
    }

    pub fn close(self) -> io::Result<()> {
        // SAFETY: the file and header are live, and are not used again.
        unsafe {
            if self.index_path.is_some() {
                check(hts::sam_idx_save(self.file.as_ptr()))?;
            }
            check(hts::hts_close(self.file.as_ptr()))?;
            hts::sam_hdr_destroy(self.header.as_ptr());
        }
        Ok(())
    }
}
