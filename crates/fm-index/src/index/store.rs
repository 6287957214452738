//! Saving and loading.
//!
//! A file is made of little-endian 64-bit words: [`MAGIC`], whose last byte is the version, a tag that says what is
//! stored, and sections. A section is its number of words, those words, and the CRC-32 of both.

use std::io::{self, Read, Write};

use super::extract::Milestones;
use super::{Alphabet, Backend, FmIndex};
use crate::error::Error;
use crate::steps::Steps;
use crate::words::{WordBuffer, Words};

const MAGIC: [u8; 8] = *b"FMINDEX\x01";

pub struct Writer<W>(W);

impl<W: Write> Writer<W> {
    pub(crate) fn start(mut sink: W, tag: [u8; 8]) -> io::Result<Self> {
        sink.write_all([MAGIC, tag].as_flattened())?;
        Ok(Self(sink))
    }

    pub(crate) fn section(&mut self, words: &[u64]) -> io::Result<()> {
        self.0.write_all(&(words.len() as u64).to_le_bytes())?;
        self.0.write_all(bytemuck::cast_slice(words))?;
        self.0.write_all(&checksum(words).to_le_bytes())
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub struct Reader<R>(R);

impl<R: Read> Reader<R> {
    pub(crate) fn start(source: R, tag: [u8; 8]) -> Result<Self, Error> {
        let mut reader = Self(source);
        match reader.word()?.to_le_bytes() {
            MAGIC if reader.word()?.to_le_bytes() == tag => Ok(reader),
            MAGIC => Err(Error::Malformed("the data holds another kind of index than was asked for")),
            [name @ .., _] if MAGIC.starts_with(&name) => Err(Error::Malformed("the index is from a newer release")),
            _ => Err(Error::Malformed("the data is not a saved FM-index")),
        }
    }

    pub(crate) fn section(&mut self) -> Result<Words, Error> {
        // A damaged length only reserves addresses: memory is taken as the words arrive.
        let mut words = WordBuffer::zeroed(self.word()? as usize)?;
        self.fill(&mut words)?;
        if self.word()? != checksum(&words) {
            return Err(Error::Malformed("the index is damaged: a checksum is wrong"));
        }
        Ok(words.freeze()?)
    }

    /// A section of exactly `N` words.
    pub(crate) fn fields<const N: usize>(&mut self) -> Result<[u64; N], Error> {
        (*self.section()?).try_into().map_err(|_| Error::Malformed("the index has a header of the wrong size"))
    }

    fn word(&mut self) -> Result<u64, Error> {
        let mut word = [0];
        self.fill(&mut word).map(|()| word[0])
    }

    fn fill(&mut self, words: &mut [u64]) -> Result<(), Error> {
        self.0.read_exact(bytemuck::cast_slice_mut(words)).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::Malformed("the index is cut off"),
            _ => error.into(),
        })
    }
}

fn checksum(words: &[u64]) -> u64 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&(words.len() as u64).to_le_bytes());
    hasher.update(bytemuck::cast_slice(words));
    hasher.finalize().into()
}

impl<A: Alphabet> FmIndex<A> {
    /// Writes the index, with checksums, in a format that later releases will read.
    ///
    /// ```
    /// use astern_fm_index::{Dna, DnaConfig, FmIndex, PackedDna};
    ///
    /// let mut file = Vec::new();
    /// FmIndex::from_dna(PackedDna::from_letters(b"GATTACA")?, &DnaConfig::small())?.save(&mut file)?;
    /// assert_eq!(FmIndex::<Dna>::load(&file[..])?.count(b"A"), 3);
    /// assert!(FmIndex::<Dna>::load(&file[..100]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If writing fails.
    pub fn save(&self, sink: impl Write) -> Result<(), Error> {
        let mut writer = Writer::start(sink, A::Backend::TAG)?;
        self.write(&mut writer)?;
        Ok(writer.finish()?)
    }

    /// Reads what [`Self::save`] wrote, and nothing after it.
    ///
    /// # Errors
    /// If reading fails, or the data is cut off, damaged, of another alphabet or from a newer release.
    pub fn load(source: impl Read) -> Result<Self, Error> {
        Self::read(&mut Reader::start(source, A::Backend::TAG)?)
    }

    pub(crate) fn write(&self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        self.backend.write(writer)?;
        writer.section(&[self.milestones.spacing])?;
        writer.section(&self.milestones.words)
    }

    pub(crate) fn read(reader: &mut Reader<impl Read>) -> Result<Self, Error> {
        let (backend, [spacing]) = (A::Backend::read(reader)?, reader.fields()?);
        Ok(Self { milestones: Milestones::from_words(spacing, reader.section()?, backend.root().len - 1)?, backend })
    }
}
