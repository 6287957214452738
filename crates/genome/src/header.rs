//! The header of an index file, and where it puts each section. Offsets and lengths count 64-bit words.

use std::ops::Range;

use crate::error::OpenFault;

/// Like PNG's signature, it is changed by any transfer as text.
pub(crate) const MAGIC: [u8; 8] = *b"\x89ASTRN\r\n";
/// A file is written in the first version that holds it. The second added the index of the converted reference, and
/// the third known variants and the mask.
const VERSION: u64 = 3;
pub(crate) const HEADER_WORDS: usize = 16;
/// The word of the header that holds flags.
const FLAGS_WORD: usize = 7;
/// The word that holds the size of the converted index.
const CONVERTED_WORD: usize = 8;
/// The word that holds the size of what is known.
const KNOWN_WORD: usize = 9;
/// The flag that the FASTA file had U.
const HAS_URACIL: u64 = 1;
/// Each stretch of this many words has a checksum of its own, so that threads can share the checking.
pub(crate) const CHUNK_WORDS: usize = 1 << 18;
pub(crate) const CACHE_LINE_WORDS: usize = 8;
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
    /// 0 if there are neither known variants nor a mask.
    pub known_words: u64,
    pub has_uracil: bool,
}

pub(crate) struct Sections {
    pub contigs: Range<usize>,
    pub names: Range<usize>,
    pub runs: Range<usize>,
    pub reference: Range<usize>,
    pub index: Range<usize>,
    pub converted: Range<usize>,
    pub known: Range<usize>,
    /// One for each chunk of all that comes before. The file ends here.
    pub checksums: Range<usize>,
}

/// The reads that a genome is opened for. An index for both kinds loads only the FM-index that they need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Reads {
    Any,
    Ordinary,
    Converted,
}

impl Reads {
    /// The section that they do not need.
    pub(crate) fn unused(self, sections: &Sections) -> Option<Range<usize>> {
        match self {
            _ if sections.converted.is_empty() => None,
            Self::Any => None,
            Self::Ordinary => Some(sections.converted.clone()),
            Self::Converted => Some(sections.index.clone()),
        }
    }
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
            known: next(self.known_words),
            checksums: end..end + end.div_ceil(CHUNK_WORDS),
        }
    }

    pub fn file_bytes(&self) -> u64 {
        self.sections().checksums.end as u64 * 8
    }

    pub fn to_words(self) -> [u64; HEADER_WORDS] {
        let Self { reference_len, contigs, name_bytes, runs, index_words, converted_words, known_words, has_uracil } =
            self;
        let version = if known_words > 0 { VERSION } else { 1 + u64::from(converted_words > 0) };
        let fields = [u64::from_le_bytes(MAGIC), version, reference_len, contigs, name_bytes, runs, index_words];
        let mut words = [0; HEADER_WORDS];
        words[..fields.len()].copy_from_slice(&fields);
        words[CONVERTED_WORD] = converted_words;
        words[KNOWN_WORD] = known_words;
        words[FLAGS_WORD] = if has_uracil { HAS_URACIL } else { 0 };
        words[HEADER_WORDS - 1] = checksum(&words[..HEADER_WORDS - 1]);
        words
    }

    /// Reads a header from the first bytes of an index.
    pub fn from_bytes(start: &[u8]) -> Result<Self, OpenFault> {
        if !start.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
            return Err(OpenFault::NotAnIndex);
        }
        let Some(bytes) = start.get(..HEADER_WORDS * 8) else {
            return Err(OpenFault::Truncated { len: start.len() as u64, expected: HEADER_WORDS as u64 * 8 });
        };
        let words: [u64; HEADER_WORDS] = bytemuck::pod_read_unaligned(bytes);
        let [_, version, reference_len, contigs, name_bytes, runs, index_words, ..] = words;
        if version > VERSION {
            return Err(OpenFault::Newer { version });
        }
        let (converted_words, has_uracil) = (words[CONVERTED_WORD], words[FLAGS_WORD] & HAS_URACIL != 0);
        let known_words = words[KNOWN_WORD];
        let header =
            Self { reference_len, contigs, name_bytes, runs, index_words, converted_words, known_words, has_uracil };
        if header.to_words() != words {
            return Err(damaged("the checksum of its header is wrong"));
        }
        let too_many = contigs.max(runs) > i32::MAX as u64
            || reference_len.max(name_bytes).max(index_words).max(converted_words).max(known_words) > MAX_COUNT;
        if contigs == 0 || too_many {
            return Err(damaged("its header holds impossible values"));
        }
        Ok(header)
    }

    /// The same for a file of `file_bytes`, which must be the size that the header implies.
    pub fn parse(start: &[u8], file_bytes: u64) -> Result<Self, OpenFault> {
        let header = Self::from_bytes(start)?;
        match header.file_bytes() {
            expected if file_bytes < expected => Err(OpenFault::Truncated { len: file_bytes, expected }),
            expected if file_bytes > expected => {
                Err(damaged(format!("{} bytes follow its end", file_bytes - expected)))
            }
            _ => Ok(header),
        }
    }
}
