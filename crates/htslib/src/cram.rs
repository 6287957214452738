//! CRAM, from records that we encoded as BAM. Several encoders make the containers of one file, each on its own thread.

use std::ffi::c_int;
use std::io;
use std::ptr::{self, NonNull};
use std::sync::{Mutex, PoisonError};

use astern_genome::Genome;
use astern_record::bam::BamRecord;
use rust_htslib::bam::HeaderView;
use rust_htslib::htslib as hts;

use crate::calls::{check, failure};
use crate::cram_record::with_record;
use crate::private::CramStart;
use crate::reference::{FASTA, Serving};
use crate::{buffer, set_up};

/// The encoders share a header and a reference, whose users htslib counts without a lock.
static CLOSING: Mutex<()> = Mutex::new(());

/// A version of CRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CramVersion {
    /// 3.0, which every reader takes.
    V3_0,
    /// 3.1, which is smaller.
    V3_1,
}

/// How a CRAM file is written.
pub struct CramOptions {
    /// The version of the format.
    pub version: CramVersion,
    /// Without the reference, all bases are stored. With it, each `@SQ` line must have the right `M5`.
    pub uses_reference: bool,
    /// The most records of one container.
    pub container_records: usize,
    /// How many encoders to make.
    pub encoders: usize,
}

/// What it takes to write one CRAM file.
pub struct Cram<'a> {
    /// The bytes before the first container of records.
    pub start: Vec<u8>,
    /// The end-of-file marker.
    pub end: Vec<u8>,
    /// They fail once this value is dropped.
    pub encoders: Vec<CramEncoder>,
    _reference: Serving<'a>,
}

impl<'a> Cram<'a> {
    /// For a file with this header.
    pub fn new(header: &str, genome: &'a Genome, options: &CramOptions) -> io::Result<Self> {
        set_up();
        let (header, _reference) = (HeaderView::from_bytes(header.as_bytes()), Serving::new(genome));
        let (mut first, mut start, mut end) = (CramEncoder::new(options)?, Vec::new(), Vec::new());
        // SAFETY: the file and the header are live, and the name is a constant.
        unsafe {
            check(hts::hts_set_fai_filename(first.file, FASTA.as_ptr()))?;
            // The reference stays loaded, and its name stays out of the `UR` fields.
            check(hts::hts_set_fai_filename(first.file, ptr::null()))?;
            check(hts::sam_hdr_write(first.file, header.inner_ptr()))?;
        }
        first.take_bytes(&mut start)?;
        let encoders = (0..options.encoders).map(|_| first.sibling(options)).collect::<io::Result<_>>()?;
        first.close()?;
        first.take_bytes(&mut end)?;
        Ok(Self { start, end, encoders, _reference })
    }
}

/// Makes containers.
pub struct CramEncoder {
    /// Null once it is closed.
    file: *mut hts::htsFile,
    stream: NonNull<hts::hFILE>,
    /// What htslib has written. We own it, but the stream points to it too.
    bytes: NonNull<Vec<u8>>,
    scratch: Vec<u32>,
}

// SAFETY: the file belongs to this value alone, and is tied to no thread. Of what it shares with its siblings, the header
// is only read and the reference has a lock, as they are for htslib's own threads.
unsafe impl Send for CramEncoder {}

impl CramEncoder {
    fn new(options: &CramOptions) -> io::Result<Self> {
        let bytes = NonNull::from(Box::leak(Box::default()));
        let version = match options.version {
            CramVersion::V3_0 => c"3.0",
            CramVersion::V3_1 => c"3.1",
        };
        // SAFETY: `bytes` is freed only after the stream is closed; the file is checked before use; each option gets the
        // type that htslib reads for it.
        unsafe {
            let stream = buffer::open(bytes)?;
            let file =
                NonNull::new(hts::hts_hopen(stream.as_ptr(), c"-".as_ptr(), c"wc".as_ptr())).ok_or_else(failure)?;
            let encoder = Self { file: file.as_ptr(), stream, bytes, scratch: Vec::new() };
            check(hts::hts_set_opt(encoder.file, hts::hts_fmt_option_CRAM_OPT_VERSION, version.as_ptr()))?;
            for (option, value) in [
                (hts::hts_fmt_option_CRAM_OPT_NO_REF, c_int::from(!options.uses_reference)),
                (hts::hts_fmt_option_CRAM_OPT_SEQS_PER_SLICE, options.container_records as c_int),
                // This only spares each encoder a check of the header's checksums. Slices still get theirs.
                (hts::hts_fmt_option_CRAM_OPT_IGNORE_MD5, 1),
            ] {
                check(hts::hts_set_opt(encoder.file, option, value))?;
            }
            Ok(encoder)
        }
    }

    /// Another encoder with the header and the reference of this one, which has written its header.
    fn sibling(&mut self, options: &CramOptions) -> io::Result<Self> {
        let mut other = Self::new(options)?;
        let header = self.state().header;
        other.state().header = header;
        // SAFETY: both files are live, and no other thread has either. Closing the other gives back its count of the header.
        unsafe {
            hts::sam_hdr_incr_ref(header);
            check(hts::hts_set_opt(
                other.file,
                hts::hts_fmt_option_CRAM_OPT_SHARED_REF,
                hts::cram_get_refs(self.file),
            ))?;
        }
        Ok(other)
    }

    fn state(&mut self) -> &mut CramStart {
        // SAFETY: the file is open as CRAM, and a test checks the layout.
        unsafe { &mut *(*self.file).fp.cram.cast() }
    }

    /// Appends whole containers of `records`, which follow so many others in their file.
    pub fn encode<'r>(
        &mut self,
        records_before: u64,
        records: impl Iterator<Item = BamRecord<'r>>,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        self.state().record_counter = records_before.cast_signed();
        let (file, header) = (self.file, self.state().header);
        for record in records {
            // SAFETY: the file and header are live, and the record's lengths describe its data. For CRAM, htslib only
            // copies the record: it neither changes, keeps nor frees it.
            check(with_record(record, &mut self.scratch, |record| unsafe { hts::sam_write1(file, header, record) }))?;
        }
        // SAFETY: the file is live.
        check(unsafe { hts::hts_flush(file) })?;
        self.take_bytes(out)
    }

    fn take_bytes(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        // SAFETY: the stream lives as long as the file. htslib uses the bytes only during our calls.
        unsafe {
            if !self.file.is_null() {
                check(hts::hflush(self.stream.as_ptr()))?;
            }
            out.append(self.bytes.as_mut());
        }
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        let _alone = CLOSING.lock().unwrap_or_else(PoisonError::into_inner);
        let file = NonNull::new(std::mem::replace(&mut self.file, ptr::null_mut()));
        // SAFETY: the file is live, and is not used again.
        file.map_or(Ok(()), |file| check(unsafe { hts::hts_close(file.as_ptr()) }))
    }
}

impl Drop for CramEncoder {
    fn drop(&mut self) {
        // All that is wanted of it has been taken.
        let _ = self.close();
        // SAFETY: the bytes came from a box, and their stream is gone.
        drop(unsafe { Box::from_raw(self.bytes.as_ptr()) });
    }
}
