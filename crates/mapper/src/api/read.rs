//! A read as a caller has it.

use astern_record::MAX_READ_LENGTH;

/// A read as sequenced. A slice or string of bases converts to one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Read<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) bases: &'a [u8],
    pub(crate) qualities: Option<&'a [u8]>,
}

impl<'a> Read<'a> {
    /// The most bases in a read.
    pub const MAX_LENGTH: usize = MAX_READ_LENGTH;

    /// A read of these letters, in either case. U is T, and any other letter but A, C, G and T is unknown.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Read};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let read = Read::new(b"ttaacgtccatgcaagtctggactagcttacggatccgta");
    /// assert_eq!(Aligner::new(&index).map(read)?[0].start, 10);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn new(bases: &'a [u8]) -> Self {
        Self { name: &[], bases, qualities: None }
    }

    /// Adds Phred+33 qualities, one for each base. They weigh the mismatches when places are compared.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Error, Read};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let (mut aligner, read) = (Aligner::new(&index), Read::new(&contig[10..50]));
    /// assert_eq!(aligner.map(read.with_qualities(&[b'I'; 40]))?.len(), 1);
    /// assert!(matches!(aligner.map(read.with_qualities(b"II")), Err(Error::QualityLength { .. })));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn with_qualities(self, qualities: &'a [u8]) -> Self {
        Self { qualities: Some(qualities), ..self }
    }

    /// Adds a name, whose hash chooses among equally good places. Of a pair, the first read's counts. Without a
    /// name, copies of one molecule choose the same place, as in `astern-align`.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Index, Read};
    ///
    /// let repeat = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTA";
    /// let index = Index::from_sequences([("a", repeat), ("b", repeat)])?;
    /// let (mut aligner, mut depths) = (Aligner::new(&index), [0, 0]);
    /// for name in 0..100u8 {
    ///     depths[aligner.map(Read::new(repeat).with_name(&[name]))?[0].contig_index] += 1;
    /// }
    /// assert!(depths[0] > 25 && depths[1] > 25);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    #[must_use]
    pub fn with_name(self, name: &'a [u8]) -> Self {
        Self { name, ..self }
    }
}

impl<'a, T: AsRef<[u8]> + ?Sized> From<&'a T> for Read<'a> {
    fn from(bases: &'a T) -> Self {
        Self::new(bases.as_ref())
    }
}
