//! CRAM, from records that we encoded as BAM.

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;
use std::path::Path;
use std::ptr::{self, NonNull};

use astern_genome::{Contig, Genome};
use astern_record::bam_layout::{self, FIXED_LENGTH};
use md5::{Digest, Md5};
use rayon::prelude::*;
use rust_htslib::bam::{HeaderView, Record};
use rust_htslib::htslib as hts;

use super::calls::{c_path, check, failure, silence};
use super::reference::{FASTA, Serving};
use crate::options::{CramVersion, OutputOptions};

const LETTERS_AT_ONCE: usize = 1 << 16;

/// Dropping this without [`CramWriter::close`] leaks the file on purpose: closing would write the end-of-file marker.
pub(crate) struct CramWriter<'a> {
    file: NonNull<hts::htsFile>,
    header: HeaderView,
    /// htslib keeps a pointer to it.
    index_path: Option<CString>,
    record: Record,
    /// A record's variable part, with the name padded so that the CIGAR's words are aligned.
    data: Vec<u8>,
    _reference: Serving<'a>,
}

// SAFETY: the file and header belong to this value alone, and are tied to no thread.
unsafe impl Send for CramWriter<'_> {}

impl<'a> CramWriter<'a> {
    /// Writes the header.
    pub fn new(
        file: File,
        header: &str,
        genome: &'a Genome,
        index: Option<&Path>,
        options: &OutputOptions,
    ) -> io::Result<Self> {
        silence();
        // We hold T where the FASTA file has U, so no reader could find our reference. Then all bases are stored.
        let uses_reference = !genome.has_uracil();
        let text = if uses_reference { &with_checksums(header, genome)? } else { header };
        let mut header = HeaderView::from_bytes(text.as_bytes());
        let (_reference, index_path) = (Serving::new(genome), index.map(c_path).transpose()?);
        let version = match options.cram_version {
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
            Ok(Self { file, header, index_path, record: Record::new(), data: Vec::new(), _reference })
        }
    }

    pub fn write(&mut self, encoded: &[u8]) -> io::Result<()> {
        for (fields, record) in bam_layout::records(encoded) {
            let (name, rest) = record[FIXED_LENGTH..].split_at(fields.name_length.into());
            let padded = name.len().next_multiple_of(4);
            self.data.clear();
            self.data.extend_from_slice(name);
            self.data.resize(padded, 0);
            self.data.extend_from_slice(rest);
            self.record.set_data(&self.data);
            self.record.inner_mut().core = hts::bam1_core_t {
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
            // SAFETY: the file and header are live, the record's lengths describe its data, and htslib copies it.
            check(unsafe { hts::sam_write1(self.file.as_ptr(), self.header.inner_ptr(), self.record.inner()) })?;
        }
        Ok(())
    }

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

/// Gives each `@SQ` line its `M5`, or checks the one that it has. htslib would do that on one thread, and fail on a
/// wrong one without a cause.
fn with_checksums(header: &str, genome: &Genome) -> io::Result<String> {
    let checksums: Vec<_> =
        genome.contigs().par_iter().map(|contig| (contig.name(), checksum(genome, contig))).collect();
    let (mut checksums, mut text) = (checksums.into_iter(), String::new());
    for line in header.lines() {
        text += line;
        if let Some((name, ours)) = line.starts_with("@SQ\t").then(|| checksums.next()).flatten() {
            match line.split('\t').find_map(|field| field.strip_prefix("M5:")) {
                None => text.extend(["\tM5:", &ours]),
                Some(given) if given == ours => {}
                Some(given) => {
                    return Err(io::Error::other(format!(
                        "the @SQ line given for {name} has the checksum M5:{given}, but the reference has M5:{ours}; \
                         is the line from another reference?"
                    )));
                }
            }
        }
        text.push('\n');
    }
    Ok(text)
}

fn checksum(genome: &Genome, contig: &Contig) -> String {
    let (mut md5, mut letters, end) = (Md5::new(), Vec::new(), contig.start() + u64::from(contig.len()));
    for start in (contig.start()..end).step_by(LETTERS_AT_ONCE) {
        genome.letters(start..end.min(start + LETTERS_AT_ONCE as u64), &mut letters);
        md5.update(&letters);
    }
    format!("{:x}", md5.finalize())
}
