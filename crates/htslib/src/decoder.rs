//! SAM and CRAM to BAM records.

use std::ffi::CString;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::Path;

use astern_record::Flags;
use astern_record::bam::Unaligned;
use rust_htslib::bam::{Read, Reader, Record};
use rust_htslib::htslib as hts;

use crate::set_up;

/// Reads the records of a SAM or CRAM stream, without their alignments.
pub struct Decoder {
    reader: Reader,
    record: Record,
}

impl Decoder {
    /// Reads the header. It takes a descriptor, because htslib might take a path for a URL.
    pub fn open(stream: BorrowedFd) -> io::Result<Self> {
        set_up();
        let reader = Reader::from_path(format!("/dev/fd/{}", stream.as_raw_fd())).map_err(io::Error::other)?;
        Ok(Self { reader, record: Record::new() })
    }

    /// The text of the header.
    pub fn header(&self) -> &[u8] {
        self.reader.header().as_bytes()
    }

    /// Sets up the decoding of CRAM. If the file has dropped its reads' names, they are `name_prefix`, a colon and a
    /// number.
    pub fn prepare_cram(&mut self, name_prefix: &str, threads: usize) -> io::Result<()> {
        let prefix = CString::new(name_prefix)?;
        // SAFETY: the reader's file is open, and this option takes one string, which htslib copies.
        unsafe { hts::hts_set_opt(self.reader.htsfile(), hts::hts_fmt_option_CRAM_OPT_PREFIX, prefix.as_ptr()) };
        self.reader.set_cram_options(hts::hts_fmt_option_CRAM_OPT_DECODE_MD, 0).map_err(io::Error::other)?;
        if threads > 1 { self.reader.set_threads(threads).map_err(io::Error::other) } else { Ok(()) }
    }

    /// Leaves a CRAM file no way to a contig but [`Decoder::set_reference`]. With the contig's `M5` or `UR`, htslib
    /// would look elsewhere, and not check what it finds.
    pub fn forget_sources(&mut self, contig: &str) {
        let Ok(contig) = CString::new(contig) else { return };
        // SAFETY: the reader's file is open, and its format tells which member of the union is in use. The header lives
        // as long as the file, and htslib only reads the strings.
        unsafe {
            let file = &*self.reader.htsfile();
            if file.format.format == hts::htsExactFormat_cram
                && let header = hts::cram_fd_get_header(file.fp.cram)
                && !header.is_null()
            {
                for tag in [c"M5", c"UR"] {
                    hts::sam_hdr_remove_tag_id(header, c"SQ".as_ptr(), c"SN".as_ptr(), contig.as_ptr(), tag.as_ptr());
                }
            }
        }
    }

    /// Opens an indexed FASTA file as the reference.
    pub fn set_reference(&mut self, fasta: &Path) -> io::Result<()> {
        self.reader.set_reference(fasta.to_str().ok_or(io::ErrorKind::InvalidFilename)?).map_err(io::Error::other)
    }

    /// The next record, or `None` at the end. htslib does not say why a record cannot be decoded.
    pub fn next_record(&mut self) -> io::Result<Option<Unaligned<'_>>> {
        if self.reader.read(&mut self.record).transpose().map_err(io::Error::other)?.is_none() {
            return Ok(None);
        }
        let (record, raw) = (&self.record, self.record.inner());
        // SAFETY: a record that was read owns `l_data` bytes at `data`, which stay as they are while it is borrowed.
        let data = unsafe { std::slice::from_raw_parts(raw.data, raw.l_data as usize) };
        let after_cigar = &data[usize::from(raw.core.l_qname) + 4 * record.cigar_len()..];
        let (packed_bases, rest) = after_cigar.split_at(record.seq_len().div_ceil(2));
        let (qualities, tags) = rest.split_at(record.seq_len());
        let flags = Flags::from_bits_retain(record.flags());
        Ok(Some(Unaligned { name: record.qname(), flags, packed_bases, qualities, tags }))
    }
}
