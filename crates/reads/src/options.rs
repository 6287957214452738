//! How reads are taken from their files.

use std::path::PathBuf;

/// The mapper learns insert sizes and error rates from each block, and this many templates tell them well.
const BLOCK_SIZE: usize = 2048;

/// One of several runs that share an input. They take its blocks in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// How many runs share the input.
    pub fn count(self) -> u64 {
        self.count
    }

    pub(crate) fn takes(self, block: u64) -> bool {
        block % self.count == self.index
    }
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    /// Parses `I/N`, with I from 1.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse::<u64>(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self { index: number - 1, count }),
            _ => Err("expected I/N with I from 1 to N, such as 1/4"),
        }
    }
}

/// How reads are taken from their files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Adjacent reads of one file that are named as mates form a pair.
    pub interleaved: bool,
    /// Turn comments into SAM tags.
    pub keep_comments: bool,
    /// Whether FASTQ qualities are Phred+64. By default the first reads of each file tell.
    pub is_phred_64: Option<bool>,
    /// Read one lane after the other, where they would take turns.
    pub lanes_in_order: bool,
    /// The part of the input to take.
    pub shard: Shard,
    /// Templates in a block. All shards must use the same number.
    pub block_size: usize,
    /// The number of workers, from which that of the threads that inflate or cut a file follows.
    pub threads: usize,
    /// The FASTA file that CRAM input was written with.
    pub cram_reference: Option<PathBuf>,
    /// The bytes of memory for bringing the mates of sorted input together.
    pub collation_memory: usize,
    /// The folder for what exceeds them, and for a copy of `cram_reference`.
    pub temporary_folder: PathBuf,
    /// Gets a warning that cannot wait for the next block, because a pipe is overdue.
    pub on_long_wait: fn(&str),
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            interleaved: false,
            keep_comments: false,
            is_phred_64: None,
            lanes_in_order: false,
            shard: Shard { index: 0, count: 1 },
            block_size: BLOCK_SIZE,
            threads: 1,
            cram_reference: None,
            collation_memory: 1 << 30,
            temporary_folder: std::env::temp_dir(),
            on_long_wait: |_| (),
        }
    }
}
