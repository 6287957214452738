//! A genome that reads can be mapped to.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use astern_genome::{BuildError, BuildOptions, Genome, GenomeBuilder, Loading, OpenError, Source};

use crate::api::error::Error;

/// An indexed genome. Threads share one, by reference or in an [`Arc`].
pub struct Index {
    pub(crate) genome: Genome,
    pub(crate) names: Vec<Arc<str>>,
}

impl Index {
    /// Opens an index that `astern-index` wrote, by its own path, its prefix or the path of its FASTA file.
    ///
    /// ```
    /// use astern_mapper::{Error, Index};
    ///
    /// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../..")).unwrap();
    /// let index = Index::open("test-data/format-v1/default")?;
    /// assert!(index.contigs().len() > 0);
    /// assert!(matches!(Index::open("missing.fa"), Err(Error::Open { .. })));
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let failed = |error: OpenError| Error::Open { path: error.path, cause: error.fault.to_string() };
        match astern_genome::find(path.as_ref()).map_err(failed)? {
            Source::Index { path, .. } => Genome::open(path, Loading::Auto).map(Self::new).map_err(failed),
            Source::Fasta(path) => {
                Err(Error::Open { path, cause: "it has no index; build one with `astern-index REF.fa`".to_owned() })
            }
        }
    }

    /// Indexes named sequences in memory, on the current `rayon` pool. Letters may be of either case. Empty sequences
    /// are left out.
    ///
    /// ```
    /// let index = astern_mapper::Index::from_sequences([("plasmid", "GATTACA"), ("insert", "acgtnnacgt")])?;
    /// assert_eq!(index.contigs().len(), 2);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn from_sequences<N, S>(sequences: impl IntoIterator<Item = (N, S)>) -> Result<Self, Error>
    where
        N: AsRef<str>,
        S: AsRef<[u8]>,
    {
        let failed = |error: BuildError| Error::Sequences { cause: error.to_string() };
        let mut builder = GenomeBuilder::new(BuildOptions::default());
        for (name, letters) in sequences {
            builder.start_contig(name.as_ref().as_bytes()).map_err(failed)?;
            builder.push_letters(letters.as_ref()).map_err(failed)?;
        }
        builder.build().map(Self::new).map_err(failed)
    }

    /// The name and length of each contig, in the order that [`Mapping::contig_index`](crate::Mapping) counts.
    ///
    /// ```
    /// let index = astern_mapper::Index::from_sequences([("plasmid", "GATTACA")])?;
    /// assert_eq!(index.contigs().collect::<Vec<_>>(), [("plasmid", 7)]);
    /// # Ok::<(), astern_mapper::Error>(())
    /// ```
    pub fn contigs(&self) -> impl ExactSizeIterator<Item = (&str, u64)> {
        self.genome.contigs().iter().map(|contig| (contig.name(), contig.len().into()))
    }

    /// For astern's own programs, which write the genome's header and reference.
    #[doc(hidden)]
    pub fn genome(&self) -> &Genome {
        &self.genome
    }

    /// For astern's own programs, which have more ways to load a genome.
    #[doc(hidden)]
    pub fn new(genome: Genome) -> Self {
        Self { names: genome.contigs().iter().map(|contig| contig.name().into()).collect(), genome }
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Index").field("contigs", &self.names.len()).finish_non_exhaustive()
    }
}
