//! CRAM, from records that we encoded as BAM.

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::path::Path;
use std::ptr::{self, NonNull};

use astern_genome::Genome;
use rust_htslib::bam::HeaderView;
use rust_htslib::htslib as hts;

use crate::calls::{c_path, check, failure};
use crate::cram_records::CramRecords;
use crate::reference::{FASTA, Serving};
use crate::set_up;

/// A version of CRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CramVersion {
    /// 3.0, which every reader takes.
    V3_0,
    /// 3.1, which is smaller.
    V3_1,
}

/// How a CRAM file is written.
pub struct CramOptions<'a> {
    /// The version of the format.
    pub version: CramVersion,
    /// Without the reference, all bases are stored.
    pub uses_reference: bool,
    /// Where to write an index.
    pub index: Option<&'a Path>,
    /// With more than one, htslib starts that many to encode.
    pub threads: usize,
}

/// Writes one CRAM file.
///
/// Dropping this without [`CramWriter::close`] leaks the file on purpose: closing would write the end-of-file marker.
pub struct CramWriter<'a> {
    file: NonNull<hts::htsFile>,
    header: HeaderView,
    /// htslib keeps a pointer to it.
    index_path: Option<CString>,
    _reference: Serving<'a>,
}

// SAFETY: the file and header belong to this value alone, and are tied to no thread.
unsafe impl Send for CramWriter<'_> {}

impl<'a> CramWriter<'a> {
    /// Writes the header.
    pub fn new(file: File, header: &str, genome: &'a Genome, options: &CramOptions) -> io::Result<Self> {
        set_up();
        let (mut header, uses_reference) = (HeaderView::from_bytes(header.as_bytes()), options.uses_reference);
        let (_reference, index_path) = (Serving::new(genome), options.index.map(c_path).transpose()?);
        let version = match options.version {
            CramVersion::V3_0 => c"3.0",
            CramVersion::V3_1 => c"3.1",
        };
        // SAFETY: htslib takes over the descriptor; each pointer is checked before use; each option gets the type that
        // htslib reads for it; the strings outlive the calls, and the heap buffer of `index_path` the file's use.
        unsafe {
            let stream = NonNull::new(hts::hdopen(file.into_raw_fd(), c"w".as_ptr())).ok_or_else(failure)?;
            let file =
                NonNull::new(hts::hts_hopen(stream.as_ptr(), c"-".as_ptr(), c"wc".as_ptr())).ok_or_else(failure)?;
            check(hts::hts_set_opt(file.as_ptr(), hts::hts_fmt_option_CRAM_OPT_VERSION, version.as_ptr()))?;
            check(hts::hts_set_opt(file.as_ptr(), hts::hts_fmt_option_CRAM_OPT_NO_REF, c_int::from(!uses_reference)))?;
            check(hts::hts_set_fai_filename(file.as_ptr(), FASTA.as_ptr()))?;
            // The reference stays loaded, and its name stays out of the `UR` fields.
            check(hts::hts_set_fai_filename(file.as_ptr(), ptr::null()))?;
            if options.threads > 1 {
                check(hts::hts_set_threads(file.as_ptr(), options.threads as c_int))?;
            }
            check(hts::sam_hdr_write(file.as_ptr(), header.inner_ptr()))?;
            if let Some(path) = &index_path {
                check(hts::sam_idx_init(file.as_ptr(), header.inner_ptr_mut(), 0, path.as_ptr()))?;
            }
            Ok(Self { file, header, index_path, _reference })
        }
    }

    /// Takes the next records.
    pub fn write(&mut self, records: &CramRecords) -> io::Result<()> {
        // SAFETY: a record holds only numbers and a pointer, for all of which zero is valid.
        let mut record: hts::bam1_t = unsafe { std::mem::zeroed() };
        for (core, data) in records.iter() {
            (record.core, record.data) = (core, data.as_ptr().cast_mut());
            (record.l_data, record.m_data) = (data.len() as c_int, data.len() as u32);
            // SAFETY: the file and header are live, and the record's lengths describe its data. For CRAM, htslib only
            // copies the record: it neither changes, keeps nor frees it.
            check(unsafe { hts::sam_write1(self.file.as_ptr(), self.header.inner_ptr(), &record) })?;
        }
        Ok(())
    }

    /// Writes the index and the end-of-file marker.
    pub fn close(self) -> io::Result<()> {
        // SAFETY: the file is live, and is not used again.
        unsafe {
            if self.index_path.is_some() {
                check(hts::sam_idx_save(self.file.as_ptr()))?;
            }
            check(hts::hts_close(self.file.as_ptr()))
        }
    }
}
