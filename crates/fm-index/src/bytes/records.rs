//! An index of many texts.

use std::collections::BTreeSet;
use std::io::{Read, Write};

use super::{Bytes, BytesConfig};
use crate::error::Error;
use crate::index::{FmIndex, Reader, Writer};

const TAG: [u8; 8] = *b"records ";

/// A set of records, each of any bytes, that finds those that hold a pattern and gives a record back.
///
/// No byte is reserved as a separator, and no match runs from one record into the next.
///
/// ```
/// use astern_fm_index::{BytesConfig, RecordSet};
///
/// let words = RecordSet::new(["banana", "nab", "cabana"], &BytesConfig::default())?;
/// assert_eq!(words.containing(b"ana"), [0, 2]);
/// assert!(words.containing(b"abc").is_empty());
/// assert_eq!(words.get(1).unwrap(), b"nab");
/// # Ok::<(), astern_fm_index::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RecordSet {
    index: FmIndex<Bytes>,
    /// Where each record starts in the text, and where the last one ends.
    edges: Vec<u64>,
}

impl RecordSet {
    /// Indexes the records, which are numbered from 0.
    ///
    /// # Errors
    /// As [`FmIndex::from_bytes`].
    pub fn new(records: impl IntoIterator<Item: AsRef<[u8]>>, config: &BytesConfig) -> Result<Self, Error> {
        let (mut text, mut edges) = (Vec::new(), vec![0]);
        for record in records {
            text.extend_from_slice(record.as_ref());
            edges.push(text.len() as u64);
        }
        Ok(Self { index: FmIndex::from_bytes(&text, config)?, edges })
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.edges.len() - 1
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The text of a record, or `None` if there is no such record.
    pub fn get(&self, record: usize) -> Option<Vec<u8>> {
        self.index.extract(*self.edges.get(record)?..*self.edges.get(record + 1)?)
    }

    /// The numbers of the records that hold `pattern`, each once, rising. It locates every occurrence.
    pub fn containing(&self, pattern: impl AsRef<[u8]>) -> Vec<usize> {
        let len = pattern.as_ref().len() as u64;
        if len == 0 {
            return (0..self.len()).collect();
        }
        let mut records = BTreeSet::new();
        self.index.locate_all([((), self.index.rows(pattern))], |(), start| {
            let next = self.edges.partition_point(|&edge| edge <= start.0);
            records.extend(self.edges.get(next).filter(|&&end| start.0 + len <= end).map(|_| next - 1));
        });
        records.into_iter().collect()
    }

    /// Like [`FmIndex::save`].
    ///
    /// # Errors
    /// If writing fails.
    pub fn save(&self, sink: impl Write) -> Result<(), Error> {
        let mut writer = Writer::start(sink, TAG)?;
        self.index.write(&mut writer)?;
        writer.section(&self.edges)?;
        Ok(writer.finish()?)
    }

    /// Reads what [`Self::save`] wrote.
    ///
    /// # Errors
    /// As [`FmIndex::load`].
    pub fn load(source: impl Read) -> Result<Self, Error> {
        let mut reader = Reader::start(source, TAG)?;
        let (index, edges) = (FmIndex::read(&mut reader)?, reader.section()?.to_vec());
        if edges.first() != Some(&0) || edges.last() != Some(&index.text_len()) || !edges.is_sorted() {
            return Err(Error::Malformed("the records do not fit the index's text"));
        }
        Ok(Self { index, edges })
    }
}
