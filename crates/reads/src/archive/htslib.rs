//! What reading SAM and CRAM needs of htslib, and `rust-htslib` has no safe call for.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::ptr;

use rust_htslib::bam::{Read, Reader, Record};
use rust_htslib::htslib as hts;

/// Keeps htslib from printing messages beside ours.
pub(super) fn silence() {
    // SAFETY: this sets a plain global, and always to the same value.
    unsafe { hts::hts_set_log_level(hts::htsLogLevel_HTS_LOG_OFF) }
}

/// The packed bases, the qualities and the tags of `record`, as BAM holds them.
pub(super) fn fields(record: &Record) -> [&[u8]; 3] {
    let raw = record.inner();
    // SAFETY: a record that was read owns `l_data` bytes at `data`, and they stay as they are while it is borrowed.
    let data = unsafe { std::slice::from_raw_parts(raw.data, raw.l_data as usize) };
    let (bases, rest) =
        data[usize::from(raw.core.l_qname) + 4 * record.cigar_len()..].split_at(record.seq_len().div_ceil(2));
    let (qualities, tags) = rest.split_at(record.seq_len());
    [bases, qualities, tags]
}

/// Leaves a CRAM reader no way to a reference but the one that it is given. With a contig's `M5` or `UR`, it would look
/// elsewhere, and not check what it finds.
pub(super) fn forget_sources(reader: &mut Reader, contig: &str) {
    let Ok(contig) = CString::new(contig) else { return };
    // SAFETY: `cram_header` checks that the file is CRAM; the header lives as long as the file, and htslib only reads
    // the strings.
    unsafe {
        if let header = cram_header(reader)
            && !header.is_null()
        {
            for tag in [c"M5", c"UR"] {
                hts::sam_hdr_remove_tag_id(header, c"SQ".as_ptr(), c"SN".as_ptr(), contig.as_ptr(), tag.as_ptr());
            }
        }
    }
}

/// Null unless the file is CRAM.
fn cram_header(reader: &mut Reader) -> *mut hts::sam_hdr_t {
    // SAFETY: the reader's file is open, and its format tells which member of the union is in use.
    unsafe {
        let file = &*reader.htsfile();
        if file.format.format == hts::htsExactFormat_cram {
            hts::cram_fd_get_header(file.fp.cram)
        } else {
            ptr::null_mut()
        }
    }
}

/// A CRAM file may have dropped its reads' names. They are then `prefix`, a colon and a number.
pub(super) fn set_name_prefix(reader: &mut Reader, prefix: &str) {
    let Ok(prefix) = CString::new(prefix) else { return };
    // SAFETY: the reader's file is open, and this option takes one string, which htslib copies.
    unsafe { hts::hts_set_opt(reader.htsfile(), hts::hts_fmt_option_CRAM_OPT_PREFIX, prefix.as_ptr()) };
}
