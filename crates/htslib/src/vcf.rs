//! Reads the records of a VCF or BCF file, one at a time.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rust_htslib::bcf::record::Numeric;
use rust_htslib::bcf::{self, Read};

use crate::set_up;

/// How every BGZF block begins, but for a time stamp and the like in bytes 4 to 9, and the block that ends a file.
const BGZF_START: [&[u8]; 2] = [b"\x1f\x8b\x08\x04", b"\x06\0BC"];
const BGZF_END: &[u8; 28] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
/// So much of each end of a file is looked at before htslib reads it.
const END_BYTES: u64 = 4096;
/// Of a genotype, only so many alleles are looked at.
const PLOIDY: usize = 2;

/// A file of variants.
pub struct VariantReader {
    reader: bcf::Reader,
    record: bcf::Record,
    /// The blank lines that end the file. htslib takes each for a broken record.
    blank_lines: usize,
}

/// The first and the last bytes of a regular file.
fn ends_of(path: &Path) -> std::io::Result<[Vec<u8>; 2]> {
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    let (mut start, mut end) = (vec![0; len.min(END_BYTES) as usize], vec![0; len.min(END_BYTES) as usize]);
    file.read_exact_at(&mut start, 0)?;
    file.read_exact_at(&mut end, len - len.min(END_BYTES))?;
    Ok([start, end])
}

impl VariantReader {
    /// Opens a file, and reads its header. The error is the cause and the remedy.
    pub fn open(path: &Path) -> Result<Self, String> {
        set_up();
        if path.is_dir() {
            return Err("this is a folder; name each VCF file in it".to_owned());
        }
        // Opening a pipe twice would lose its writer.
        let ends =
            path.metadata().and_then(|about| if about.is_file() { ends_of(path) } else { Ok(Default::default()) });
        let [start, end] = ends.map_err(|cause| cause.to_string())?;
        if start.starts_with(BGZF_START[0]) && start.get(10..14) == Some(BGZF_START[1]) && !end.ends_with(BGZF_END) {
            return Err("the file is cut off (truncated); copy it again".to_owned());
        }
        let after_last_record = &end[end.trim_ascii_end().len()..];
        let blank_lines = after_last_record.split_inclusive(|&byte| byte == b'\n').skip(1).count();
        // An absolute path is never taken for a URL.
        let reader = std::path::absolute(path).ok().and_then(|path| bcf::Reader::from_path(path).ok());
        let reader = reader.ok_or("this is not VCF or BCF; a VCF file is UTF-8 and begins with ##fileformat=VCF")?;
        // SAFETY: the pointer is only compared with null, which htslib returns for a header that it cannot parse.
        if unsafe { reader.header().as_ptr() }.is_null() {
            return Err(
                "the header is not valid; its last line must be #CHROM, POS and the rest, divided by tabs".to_owned()
            );
        }
        Ok(Self { record: reader.empty_record(), reader, blank_lines })
    }

    /// Goes to the next record. Returns whether there is one, or nothing if it cannot be read.
    pub fn advance(&mut self) -> Option<bool> {
        for broken in 0..=self.blank_lines {
            match self.reader.read(&mut self.record) {
                None => return Some(false),
                Some(Ok(())) if self.record.allele_count() > 0 => return (broken == 0).then_some(true),
                Some(_) => {}
            }
        }
        None
    }

    /// The name of the record's contig.
    pub fn contig(&self) -> &[u8] {
        let header = self.reader.header();
        let number = self.record.rid().filter(|&number| number < header.contig_count());
        number.and_then(|number| header.rid2name(number).ok()).unwrap_or_default()
    }

    /// Its position, from 0.
    pub fn position(&self) -> i64 {
        self.record.pos()
    }

    /// REF, and then each ALT.
    pub fn alleles(&self) -> Vec<&[u8]> {
        self.record.alleles()
    }

    /// Whether it passed all filters, or met none.
    pub fn passes(&self) -> bool {
        self.record.has_filter("PASS".as_bytes())
    }

    /// The numbers of an `INFO` field, whatever type the header gives it. A missing one is NaN.
    pub fn numbers(&self, key: &[u8]) -> Vec<f64> {
        if let Ok(values) = self.record.info(key).float() {
            return values.map_or(Vec::new(), |values| values.iter().map(|&value| value.into()).collect());
        }
        if let Ok(Some(values)) = self.record.info(key).integer() {
            return values.iter().map(|&value| if value.is_missing() { f64::NAN } else { value.into() }).collect();
        }
        let parse = |text: &&[u8]| str::from_utf8(text).ok().and_then(|text| text.parse().ok()).unwrap_or(f64::NAN);
        self.record.info(key).string().ok().flatten().map_or(Vec::new(), |texts| texts.iter().map(parse).collect())
    }

    /// Visits each haplotype whose allele is known: its number, two to a sample, and that of the allele.
    pub fn for_each_call(&self, mut visit: impl FnMut(usize, usize)) {
        if self.record.sample_count() == 0 {
            return;
        }
        let Ok(genotypes) = self.record.format(b"GT").integer() else { return };
        for (sample, genotype) in genotypes.iter().enumerate() {
            // BCF stores the allele's number plus one, above a bit for the phase.
            for (copy, &code) in genotype.iter().take(PLOIDY).enumerate().filter(|(_, code)| **code >= 2) {
                visit(PLOIDY * sample + copy, (code >> 1) as usize - 1);
            }
        }
    }
}
