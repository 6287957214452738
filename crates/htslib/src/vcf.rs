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
/// Of a genotype, only so many alleles are looked at.
const PLOIDY: usize = 2;

/// A file of variants.
pub struct VariantReader {
    reader: bcf::Reader,
    record: bcf::Record,
}

fn is_cut_off(file: &File) -> std::io::Result<bool> {
    let (metadata, mut start, mut end) = (file.metadata()?, [0; 14], [0; BGZF_END.len()]);
    if !metadata.is_file() || metadata.len() < end.len() as u64 {
        return Ok(false);
    }
    file.read_exact_at(&mut start, 0)?;
    file.read_exact_at(&mut end, metadata.len() - BGZF_END.len() as u64)?;
    Ok(start.starts_with(BGZF_START[0]) && start.ends_with(BGZF_START[1]) && end != *BGZF_END)
}

impl VariantReader {
    /// Opens a file, and reads its header. The error is the cause and the remedy.
    pub fn open(path: &Path) -> Result<Self, String> {
        set_up();
        // Opening a pipe twice would lose its writer.
        if !path.metadata().map_err(|cause| cause.to_string())?.is_file() {
            if path.is_dir() {
                return Err("this is a folder; name each VCF file in it".to_owned());
            }
        } else if File::open(path).and_then(|file| is_cut_off(&file)).map_err(|cause| cause.to_string())? {
            return Err("the file is cut off (truncated); copy it again".to_owned());
        }
        // An absolute path is never taken for a URL.
        let reader = std::path::absolute(path).ok().and_then(|path| bcf::Reader::from_path(path).ok());
        let reader = reader.ok_or("this is not VCF or BCF; a VCF file is UTF-8 and begins with ##fileformat=VCF")?;
        // SAFETY: the pointer is only compared with null, which htslib returns for a header that it cannot parse.
        if unsafe { reader.header().as_ptr() }.is_null() {
            return Err(
                "the header is not valid; its last line must be #CHROM, POS and the rest, divided by tabs".to_owned()
            );
        }
        Ok(Self { record: reader.empty_record(), reader })
    }

    /// Goes to the next record. Returns whether there is one, or nothing if it cannot be read.
    pub fn advance(&mut self) -> Option<bool> {
        self.reader.read(&mut self.record).map_or(Some(false), |read| read.ok().map(|()| true))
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
        if self.record.allele_count() == 0 { Vec::new() } else { self.record.alleles() }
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
