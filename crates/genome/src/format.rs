//! The index file, as `docs/index-format.md` describes it. Offsets and lengths count 64-bit words.

use std::ops::Range;

use astern_fm_index::Strands;
use astern_fm_index::internal::{DnaIndex, Words};

use crate::contig::{AmbiguousRun, Contig, forbidden_in_name};
use crate::error::OpenFault;
use crate::genome::Genome;

/// Like PNG's signature, it is changed by any transfer as text.
pub(crate) const MAGIC: [u8; 8] = *b"\x89ASTRN\r\n";
/// A file is written in the first version unless it has the index of the converted reference, which the second added.
const FIRST_VERSION: u64 = 1;
const VERSION: u64 = 2;
pub(crate) const HEADER_WORDS: usize = 16;
/// The word of the header that holds flags.
const FLAGS_WORD: usize = 7;
/// The word that holds the size of the converted index.
const CONVERTED_WORD: usize = 8;
/// The flag that the FASTA file had U.
const HAS_URACIL: u64 = 1;
/// Each stretch of this many words has a checksum of its own, so that threads can share the checking.
pub(crate) const CHUNK_WORDS: usize = 1 << 18;
const CACHE_LINE_WORDS: usize = 8;
const REFERENCE_PADDING_WORDS: usize = 16;
/// No count in a header comes near this, and sums of such counts cannot overflow.
const MAX_COUNT: u64 = 1 << 48;

/// The counts that decide where everything lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub reference_len: u64,
    pub contigs: u64,
    pub name_bytes: u64,
    pub runs: u64,
    pub index_words: u64,
    /// 0 if there is no index of the converted reference.
    pub converted_words: u64,
    pub has_uracil: bool,
}

pub(crate) struct Sections {
    pub contigs: Range<usize>,
    pub names: Range<usize>,
    pub runs: Range<usize>,
    pub reference: Range<usize>,
    pub index: Range<usize>,
    pub converted: Range<usize>,
    /// One for each chunk of all that comes before. The file ends here.
    pub checksums: Range<usize>,
}

pub(crate) fn checksum(words: &[u64]) -> u64 {
    crc32fast::hash(bytemuck::cast_slice(words)).into()
}

pub(crate) fn damaged(what: impl ToString) -> OpenFault {
    OpenFault::Damaged(what.to_string())
}

impl Header {
    pub fn sections(&self) -> Sections {
        let mut end = HEADER_WORDS;
        let mut next = |words: u64| {
            let start = end;
            end += (words as usize).next_multiple_of(CACHE_LINE_WORDS);
            start..start + words as usize
        };
        Sections {
            contigs: next(2 * self.contigs),
            names: next(self.name_bytes.div_ceil(8)),
            runs: next(2 * self.runs),
            reference: next(self.reference_len.div_ceil(32) + REFERENCE_PADDING_WORDS as u64),
            index: next(self.index_words),
            converted: next(self.converted_words),
            checksums: end..end + end.div_ceil(CHUNK_WORDS),
        }
    }

    pub fn file_bytes(&self) -> u64 {
        self.sections().checksums.end as u64 * 8
    }

    pub fn to_words(self) -> [u64; HEADER_WORDS] {
        let Self { reference_len, contigs, name_bytes, runs, index_words, converted_words, has_uracil } = self;
        let version = if converted_words == 0 { FIRST_VERSION } else { VERSION };
        let fields = [u64::from_le_bytes(MAGIC), version, reference_len, contigs, name_bytes, runs, index_words];
        let mut words = [0; HEADER_WORDS];
        words[..fields.len()].copy_from_slice(&fields);
        words[CONVERTED_WORD] = converted_words;
        words[FLAGS_WORD] = if has_uracil { HAS_URACIL } else { 0 };
        words[HEADER_WORDS - 1] = checksum(&words[..HEADER_WORDS - 1]);
        words
    }

    /// Reads the header from the first bytes of a file of `file_bytes`.
    pub fn parse(start: &[u8], file_bytes: u64) -> Result<Self, OpenFault> {
        if !start.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
            return Err(OpenFault::NotAnIndex);
        }
        let Some(bytes) = start.get(..HEADER_WORDS * 8) else {
            return Err(OpenFault::Truncated { len: file_bytes, expected: HEADER_WORDS as u64 * 8 });
        };
        let words: [u64; HEADER_WORDS] = bytemuck::pod_read_unaligned(bytes);
        let [_, version, reference_len, contigs, name_bytes, runs, index_words, ..] = words;
        if version > VERSION {
            return Err(OpenFault::Newer { version });
        }
        let (converted_words, has_uracil) = (words[CONVERTED_WORD], words[FLAGS_WORD] & HAS_URACIL != 0);
        let header = Self { reference_len, contigs, name_bytes, runs, index_words, converted_words, has_uracil };
        if header.to_words() != words {
            return Err(damaged("the checksum of its header is wrong"));
        }
        let too_many = contigs.max(runs) > i32::MAX as u64
            || reference_len.max(name_bytes).max(index_words).max(converted_words) > MAX_COUNT;
        if contigs == 0 || too_many {
            return Err(damaged("its header holds impossible values"));
        }
        match header.file_bytes() {
            expected if file_bytes < expected => Err(OpenFault::Truncated { len: file_bytes, expected }),
            expected if file_bytes > expected => {
                Err(damaged(format!("{} bytes follow its end", file_bytes - expected)))
            }
            _ => Ok(header),
        }
    }
}

pub(crate) fn encode_contig(contig: &Contig) -> [u64; 2] {
    [u64::from(contig.len) | u64::from(contig.overhang) << 32, contig.name.len() as u64]
}

pub(crate) fn encode_run(run: &AmbiguousRun) -> [u64; 2] {
    [run.start, u64::from(run.len) | u64::from(run.letter) << 32]
}

/// Makes a genome of the words of a whole file, checking all that other code relies on.
pub(crate) fn decode(header: &Header, words: &Words) -> Result<Genome, OpenFault> {
    let sections = header.sections();
    let part = |range| words.slice(range).ok_or_else(|| damaged("it changed while it was being read"));
    let index = DnaIndex::from_words(part(sections.index)?).map_err(damaged)?;
    if index.strands() != Strands::Both || index.text_len() != 2 * header.reference_len {
        return Err(damaged("its FM-index is not that of its reference"));
    }
    let converted = Some(part(sections.converted)?).filter(|words| !words.is_empty());
    let converted = converted.map(DnaIndex::from_words).transpose().map_err(damaged)?;
    if converted.as_ref().is_some_and(|converted| converted.text_len() != index.text_len()) {
        return Err(damaged("its index for converted reads is not that of its reference"));
    }
    let contigs = decode_contigs(header, &part(sections.contigs)?, &part(sections.names)?)
        .ok_or_else(|| damaged("its list of contigs is not valid"))?;
    let runs = decode_runs(header, &part(sections.runs)?)
        .ok_or_else(|| damaged("its list of ambiguous letters is not valid"))?;
    Ok(Genome::new(index, converted, part(sections.reference)?, contigs, runs, header.file_bytes(), header.has_uracil))
}

fn decode_contigs(header: &Header, records: &[u64], names: &[u64]) -> Option<Vec<Contig>> {
    let mut names: &[u8] = bytemuck::cast_slice(names).get(..header.name_bytes as usize)?;
    let mut contigs = Vec::with_capacity(header.contigs as usize);
    let mut start = 0;
    for &[lengths, name_len] in records.as_chunks().0 {
        let (len, overhang) = (lengths as u32, (lengths >> 32) as u32);
        let name = names.split_off(..name_len as usize)?;
        let valid = (1..=Contig::MAX_LEN).contains(&len)
            && (overhang == 0 || overhang == len.min(Contig::MAX_OVERHANG))
            && !name.is_empty()
            && forbidden_in_name(name).is_none();
        let contig = valid.then_some(Contig { name: str::from_utf8(name).ok()?.into(), start, len, overhang })?;
        start = contig.end_with_overhang();
        contigs.push(contig);
    }
    (start == header.reference_len && names.is_empty()).then_some(contigs)
}

fn decode_runs(header: &Header, records: &[u64]) -> Option<Vec<AmbiguousRun>> {
    let mut runs = Vec::with_capacity(header.runs as usize);
    let mut previous_end = 0;
    for &[start, rest] in records.as_chunks().0 {
        let run = AmbiguousRun { start, len: rest as u32, letter: u8::try_from(rest >> 32).ok()? };
        let valid = (previous_end..header.reference_len).contains(&start)
            && (start + 1..=header.reference_len).contains(&run.end())
            && run.letter.is_ascii_uppercase();
        runs.push(valid.then_some(run)?);
        previous_end = run.end();
    }
    Some(runs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::directory::Directory;

    #[test]
    fn contigs_and_runs_may_lie_beyond_32_bits() {
        let len = u64::from(Contig::MAX_LEN);
        let contig = |name: &str, start| Contig { name: name.into(), start, len: Contig::MAX_LEN, overhang: 0 };
        let contigs = [contig("a", 0), contig("b", len), contig("c", 2 * len), contig("d", 3 * len)];
        let run = AmbiguousRun { start: 3 * len, len: Contig::MAX_LEN, letter: b'N' };
        let header = Header {
            reference_len: 4 * len,
            contigs: 4,
            name_bytes: 4,
            runs: 1,
            index_words: 1 << 33,
            converted_words: 0,
            has_uracil: false,
        };
        let parsed = Header::parse(bytemuck::cast_slice(&header.to_words()), header.file_bytes()).unwrap();

        let records = contigs.each_ref().map(encode_contig);
        let names = [u64::from_le_bytes(*b"abcd\0\0\0\0")];
        assert_eq!(decode_contigs(&parsed, records.as_flattened(), &names).unwrap(), contigs);
        assert_eq!(decode_runs(&parsed, &encode_run(&run)).unwrap(), [run]);
        let directory = Directory::new(contigs.iter().map(Contig::end_with_overhang), 4 * len);
        assert_eq!(directory.undecided(2 * len + len / 2), 2..2);
        assert_eq!(directory.undecided(3 * len - 1), 2..3);
    }
}
