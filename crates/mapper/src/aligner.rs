//! The mapper as other programs call it.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use astern_cpu::Level;
use astern_record::{self as read, Alignments, Template};

use crate::api::error::Error;
use crate::api::index::Index;
use crate::api::mapping::{self, Mapping, PairMappings};
use crate::api::read::Read;
use crate::mapper::Mapper;
use crate::model::context::Context;
use crate::model::options::Options;
use crate::model::pilot::Pilot;
use crate::report::statistics::Statistics;

/// Maps reads to an [`Index`]. It holds working memory, so give each thread its own, and keep it.
///
/// What a call returns depends on its reads and the options, not on earlier calls or the CPU.
pub struct Aligner<'i> {
    index: IndexHandle<'i>,
    options: Options,
    level: Level,
    mapper: Mapper,
    alignments: Alignments,
    /// The reads of a call in upper case, end to end.
    letters: Vec<u8>,
}

enum IndexHandle<'i> {
    Borrowed(&'i Index),
    Shared(Arc<Index>),
}

impl Deref for IndexHandle<'_> {
    type Target = Index;

    fn deref(&self) -> &Index {
        match self {
            Self::Borrowed(index) => index,
            Self::Shared(index) => index,
        }
    }
}

impl Aligner<'static> {
    /// An aligner that keeps its index alive, and so borrows nothing.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use astern_mapper::{Aligner, Index, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// let mut aligner = Aligner::shared(Arc::new(Index::from_sequences([("chr1", contig)])?), &Options::default())?;
    /// let mappings = std::thread::spawn(move || aligner.map(&contig[10..60])).join().unwrap()?;
    /// assert_eq!(mappings[0].md, "50");
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn shared(index: Arc<Index>, options: &Options) -> Result<Self, Error> {
        options.check(&index.genome)?;
        Ok(Self::unchecked(IndexHandle::Shared(index), options.clone()))
    }
}

impl<'i> Aligner<'i> {
    /// An aligner with the default options.
    ///
    /// ```
    /// use astern_mapper::Aligner;
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let index = &index;
    /// std::thread::scope(|threads| {
    ///     for start in [0, 20] {
    ///         threads.spawn(move || {
    ///             let mappings = Aligner::new(index).map(&contig[start..start + 40]).unwrap();
    ///             assert_eq!(mappings[0].start, start as u64);
    ///         });
    ///     }
    /// });
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn new(index: &'i Index) -> Self {
        Self::unchecked(IndexHandle::Borrowed(index), Options::default())
    }

    /// An aligner with other options, if they are within their ranges.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Error, Options};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// assert!(Aligner::with_options(&index, &Options::default().min_score(20)).is_ok());
    /// let no_reward = Aligner::with_options(&index, &Options::default().scores(0, 4));
    /// assert!(matches!(no_reward, Err(Error::Options { name: "scores", .. })));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn with_options(index: &'i Index, options: &Options) -> Result<Self, Error> {
        options.check(&index.genome)?;
        Ok(Self::unchecked(IndexHandle::Borrowed(index), options.clone()))
    }

    fn unchecked(index: IndexHandle<'i>, options: Options) -> Self {
        let level = Level::current();
        let mapper = Mapper::new(&Context::new(&index.genome, &options, level));
        Self { index, options, level, mapper, alignments: Alignments::default(), letters: Vec::new() }
    }

    /// The mappings of one read: the primary one, then any further parts. None if it is unmapped.
    ///
    /// ```
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let mut aligner = astern_mapper::Aligner::new(&index);
    /// assert_eq!(aligner.map("TTAACGTCCATGCAAGTCTGGACAAGCTTACGGATCCGTA")?[0].edit_distance, 1);
    /// assert!(aligner.map("CCCCCCCCCCAAAAAAAAAACCCCCCCCCCAAAAAAAAAA")?.is_empty());
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn map<'r>(&mut self, read: impl Into<Read<'r>>) -> Result<Vec<Mapping>, Error> {
        Ok(self.map_batch([read])?.remove(0))
    }

    /// The mappings of two mates, each as sequenced.
    ///
    /// ```
    /// use astern_mapper::{Aligner, Strand};
    ///
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let pair = Aligner::new(&index).map_pair(&contig[..33], "TACCGATTGCAACGAGCTTTACGGATCCGTAAG")?;
    /// assert!(pair.is_proper);
    /// assert_eq!((pair.second[0].end, pair.second[0].strand), (69, Strand::Reverse));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn map_pair<'r>(
        &mut self,
        first: impl Into<Read<'r>>,
        second: impl Into<Read<'r>>,
    ) -> Result<PairMappings, Error> {
        Ok(self.map_pair_batch([(first, second)])?.remove(0))
    }

    /// The mappings of each of many reads of one library, whose error rates are learnt from them. A few thousand are
    /// best.
    ///
    /// ```
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let mappings = astern_mapper::Aligner::new(&index).map_batch(contig.windows(40))?;
    /// assert!(mappings.iter().zip(0..).all(|(read, start)| read[0].start == start));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn map_batch<'r>(
        &mut self,
        reads: impl IntoIterator<Item = impl Into<Read<'r>>>,
    ) -> Result<Vec<Vec<Mapping>>, Error> {
        let reads: Vec<_> = reads.into_iter().map(|read| (read.into(), None)).collect();
        Ok(self.map_templates(&reads)?.map(|found| found.first).collect())
    }

    /// The mappings of each of many pairs of one library, whose insert sizes and error rates are learnt from them.
    /// `astern-align` takes 2,048 at a time.
    ///
    /// ```
    /// # let contig = b"GATTACAGGCTTAACGTCCATGCAAGTCTGGACTAGCTTACGGATCCGTAAAGCTCGTTGCAATCGGTA";
    /// # let index = astern_mapper::Index::from_sequences([("chr1", contig)])?;
    /// let pairs = [(&contig[..33], "TACCGATTGCAACGAGCTTTACGGATCCGTAAG"), (&contig[5..40], "NNNN")];
    /// let found = astern_mapper::Aligner::new(&index).map_pair_batch(pairs)?;
    /// assert!(found[0].is_proper && found[1].second.is_empty());
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn map_pair_batch<'r>(
        &mut self,
        pairs: impl IntoIterator<Item = (impl Into<Read<'r>>, impl Into<Read<'r>>)>,
    ) -> Result<Vec<PairMappings>, Error> {
        let pairs: Vec<_> = pairs.into_iter().map(|(first, second)| (first.into(), Some(second.into()))).collect();
        Ok(self.map_templates(&pairs)?.collect())
    }

    /// Replaces the contents of `out` with the alignments of a block of templates. It is what `astern-align` calls:
    /// nothing is copied or allocated for a read, and each read group is learnt apart. See [`block`](crate::block).
    pub fn map_block(&mut self, block: &[Template<'_>], out: &mut Alignments) {
        self.mapper.map(block, &mut Context::new(&self.index.genome, &self.options, self.level), out);
    }

    /// Adds the insert sizes of a block to `pilot`, for [`Options::pilot`]. Returns whether it is complete.
    #[doc(hidden)]
    pub fn add_to_pilot(&mut self, block: &[Template<'_>], pilot: &mut Pilot) -> bool {
        self.mapper.add_to_pilot(block, &Context::new(&self.index.genome, &self.options, self.level), pilot)
    }

    /// The figures of all calls so far.
    pub fn statistics(&self) -> &Statistics {
        self.mapper.statistics()
    }

    /// How the templates that [`Options::explain`] names were placed since the last call, in words for people.
    pub fn take_explanation(&mut self) -> String {
        self.mapper.take_explanation()
    }

    fn map_templates(
        &mut self,
        given: &[(Read<'_>, Option<Read<'_>>)],
    ) -> Result<impl Iterator<Item = PairMappings>, Error> {
        self.letters.clear();
        for (index, (first, second)) in given.iter().enumerate() {
            for read in std::iter::once(first).chain(second) {
                check(read, index)?;
                let upper = read.bases.iter().map(u8::to_ascii_uppercase);
                self.letters.extend(upper.map(|letter| if letter == b'U' { b'T' } else { letter }));
            }
        }
        let mut rest = &self.letters[..];
        let mut templates = Vec::with_capacity(given.len());
        for (first, second) in given {
            let (name, first) = (first.name, in_upper_case(first, &mut rest));
            let second = second.as_ref().map(|read| in_upper_case(read, &mut rest));
            templates.push(Template { name, first, second, read_group: 0 });
        }
        let mut context = Context::new(&self.index.genome, &self.options, self.level);
        context.breaks_ties_by_name = true;
        self.mapper.map(&templates, &mut context, &mut self.alignments);
        Ok(self.alignments.templates().map(|found| {
            let [first, second] = found.reads.map(|read| mapping::of_read(read, &self.alignments, &self.index));
            PairMappings { first, second, is_proper: found.proper_pair }
        }))
    }
}

/// The read with its bases taken from the start of `letters`.
fn in_upper_case<'a>(read: &Read<'a>, letters: &mut &'a [u8]) -> read::Read<'a> {
    let bases = letters.split_off(..read.bases.len()).unwrap_or_default();
    read::Read { bases, qualities: read.qualities.unwrap_or_default() }
}

fn check(read: &Read<'_>, index: usize) -> Result<(), Error> {
    let bases = read.bases.len();
    match read.qualities.map(<[u8]>::len) {
        _ if bases > Read::MAX_LENGTH => Err(Error::ReadTooLong { index, length: bases }),
        Some(qualities) if qualities != bases => Err(Error::QualityLength { index, bases, qualities }),
        _ => Ok(()),
    }
}

impl fmt::Debug for Aligner<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Aligner").field("index", &*self.index).finish_non_exhaustive()
    }
}
