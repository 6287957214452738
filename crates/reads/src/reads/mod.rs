//! Reads from FASTQ, FASTA or BAM, in batches of templates.

mod batch;
mod blocks;
mod chunk;
mod fastx;
mod names;
mod unaligned_bam;

use std::collections::{HashSet, VecDeque};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use astern_mapper::internal::Template;
use astern_record::flag;
use astern_record::quoted;
use batch::Entry;
pub use batch::{Batch, Dialect};
use blocks::{BLOCK_LENGTH, Blocks};
use chunk::{Chunk, Cutter, Format};

use crate::error::{Error, Place};
use crate::input::{self, Coordination};

/// Pairing interleaved reads looks this many records ahead.
const LOOK_AHEAD: usize = 2;
/// Enough templates that writing them is cheap for the kernel, and few enough to stay in the cache.
const BATCH_SIZE: usize = 1024;

/// One of several runs that share an input. They take its batches in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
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
    /// The part of the input to take.
    pub shard: Shard,
    /// Templates in a batch. All shards must use the same number.
    pub batch_size: usize,
    /// The number of workers, from which that of the threads that inflate or cut a file follows.
    pub threads: usize,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            interleaved: false,
            keep_comments: false,
            shard: Shard { index: 0, count: 1 },
            batch_size: BATCH_SIZE,
            threads: 1,
        }
    }
}

/// The reads of a run.
///
/// ```
/// use astern_reads::{ReadOptions, Reads};
///
/// let mut options = ReadOptions::default();
/// options.interleaved = true;
/// let mut reads = Reads::from_stream("reads.fq", &b"@r/1\nacgu\n+\nIIII\n@r/2\nGG\n+\nII\n"[..], &options)?;
/// let pair = reads.sample(1)?[0];
/// assert_eq!((pair.name, pair.first.bases), (&b"r"[..], &b"ACGT"[..]));
/// assert_eq!(pair.second.unwrap().bases, b"GG");
/// # Ok::<(), astern_reads::Error>(())
/// ```
pub struct Reads {
    first: Cutter,
    second: Option<Cutter>,
    options: ReadOptions,
    dialect: Dialect,
    coordination: Arc<Coordination>,
    /// Batches that were read for the sample.
    ahead: VecDeque<Batch>,
    batches_passed: u64,
    templates_taken: u64,
    position: Arc<AtomicU64>,
    length: Option<u64>,
}

impl Reads {
    /// Opens one file, or one for each mate. `-` is standard input.
    pub fn open(first: &Path, second: Option<&Path>, options: &ReadOptions) -> Result<Self, Error> {
        if second.is_some_and(|second| input::are_one(first, second)) {
            return Err(Error::new(&input::name_of(first), Place::File, SAME_FILE));
        }
        let (coordination, position) = (Arc::<Coordination>::default(), Arc::<AtomicU64>::default());
        let open = |path: &Path, position| {
            let file = input::name_of(path);
            match input::open_in_background(path, options.threads, position, coordination.clone()) {
                Ok((stream, plain)) => Ok((file, stream, plain)),
                Err(cause) => Err(Error::new(&file, Place::File, cause)),
            }
        };
        let cutter = |(file, stream, plain): (_, _, Option<_>)| {
            let in_parallel = plain.filter(|_| options.threads > 1);
            Cutter::new(file, stream, || in_parallel.map(|plain| Blocks::new(plain, options.threads, BLOCK_LENGTH)))
        };
        // Both are opened before either is read: one writer may be serving two FIFOs.
        let opened = open(first, position.clone())?;
        let second = second.map(|path| open(path, Arc::default())).transpose()?;
        let (cutter, second) = (cutter(opened)?, second.map(cutter).transpose()?);
        let length = std::fs::metadata(first).ok().filter(|about| about.is_file()).map(|about| about.len());
        Ok(Self { coordination, position, length, ..Self::new(cutter, second, options) })
    }

    /// Reads from `stream`, which messages call `file`.
    pub fn from_stream(file: &str, stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, Error> {
        let stream = input::decompress(Box::new(stream), options.threads);
        let stream = stream.map_err(|cause| Error::new(file, Place::File, cause))?;
        Ok(Self::new(Cutter::new(file.to_owned(), stream, || None)?, None, options))
    }

    fn new(first: Cutter, second: Option<Cutter>, options: &ReadOptions) -> Self {
        let files = [first.file.clone(), second.as_ref().unwrap_or(&first).file.clone()];
        Self {
            first,
            second,
            options: options.clone(),
            dialect: Dialect { files, is_phred_64: [false; 2], keeps_comments: options.keep_comments },
            coordination: Arc::default(),
            ahead: VecDeque::new(),
            batches_passed: 0,
            templates_taken: 0,
            position: Arc::default(),
            length: None,
        }
    }

    /// The first `count` templates of the input, whatever the shard. They also decide the quality encoding, so
    /// call this once, before aligning.
    pub fn sample(&mut self, count: usize) -> Result<Vec<Template<'_>>, Error> {
        let mut taken = 0;
        while taken < count {
            let mut batch = Batch::default();
            self.cut(&mut batch)?;
            if batch.len() == 0 {
                break;
            }
            batch.gather();
            taken += batch.len();
            self.ahead.push_back(batch);
        }
        if self.ahead.front().is_some_and(holds_one_file_twice) {
            return Err(Error::new(
                &self.first.file,
                Place::File,
                format!("{SAME_FILE}: {} is a copy", self.dialect.files[1]),
            ));
        }
        self.dialect.is_phred_64 = [0, 1].map(|side| is_phred_64(self.ahead.iter().map(|batch| &batch.chunks[side])));
        self.ahead.iter_mut().try_for_each(|batch| batch.check(&self.dialect))?;
        Ok(self.ahead.iter().flat_map(Batch::templates).take(count).collect())
    }

    /// The files whose sample showed Phred+64 qualities, which are converted.
    pub fn phred_64_files(&self) -> impl Iterator<Item = &str> {
        self.dialect.files.iter().zip(self.dialect.is_phred_64).filter(|file| file.1).map(|file| file.0.as_str())
    }

    /// What [`Batch::check`] needs to know.
    pub fn dialect(&self) -> Dialect {
        self.dialect.clone()
    }

    /// Setting this flag ends all waiting for input.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        self.coordination.stop.clone()
    }

    /// The header lines of BAM input.
    pub fn header(&self) -> &str {
        &self.first.header
    }

    /// Tells how much of the first file has been read, from 0 to 1, unless it is a stream.
    pub fn gauge(&self) -> impl Fn() -> Option<f64> + use<> {
        let (position, length) = (self.position.clone(), self.length);
        move || Some(position.load(Relaxed) as f64 / length?.max(1) as f64)
    }

    /// Fills `batch` with the shard's next templates, unchecked. Returns `false` at the end.
    pub fn next_batch(&mut self, batch: &mut Batch) -> Result<bool, Error> {
        loop {
            match self.ahead.pop_front() {
                Some(ready) => *batch = ready,
                None => self.cut(batch)?,
            }
            let is_ours = self.batches_passed % self.options.shard.count == self.options.shard.index;
            self.batches_passed += 1;
            if is_ours || batch.len() == 0 {
                batch.templates_before = self.templates_taken;
                self.templates_taken += batch.len() as u64;
                return Ok(batch.len() > 0);
            }
        }
    }

    fn cut(&mut self, batch: &mut Batch) -> Result<(), Error> {
        let (size, [chunk, mates]) = (self.options.batch_size.max(1), &mut batch.chunks);
        batch.entries.clear();
        (batch.is_checked, batch.mate_chunk) = (false, usize::from(self.second.is_some()));
        if self.second.is_none() && (self.options.interleaved || self.first.is_bam()) {
            self.first.cut(chunk, 2 * size + LOOK_AHEAD)?;
            chunk.gather();
            let used = pair_adjacent(chunk, 2 * size, &mut batch.entries, &self.first.file)?;
            self.first.hand_back(chunk, used);
            return Ok(());
        }
        self.first.cut(chunk, size)?;
        let count = chunk.len();
        self.first.hand_back(chunk, count);
        if let Some(second) = &mut self.second {
            second.cut(mates, size)?;
            if mates.len() != count {
                let both = [&self.first.file, &second.file];
                let [short, long] = if count < mates.len() { both } else { [both[1], both[0]] };
                let cause = format!(
                    "the mate files hold different numbers of reads: this one ends here, and {long} goes on; if \
                     neither is cut off, repair them with 'seqkit pair' or BBMap's 'repair.sh'"
                );
                return Err(Error::new(short, chunk.place(count.min(mates.len())), cause));
            }
            second.hand_back(mates, count);
        }
        let is_paired = self.second.is_some();
        batch.entries.extend((0..count).map(|i| Entry { first: i, second: is_paired.then_some(i), name: 0..0 }));
        Ok(())
    }
}

const SAME_FILE: &str = "the same file is given as both mates";

/// Makes templates of the records that start before `limit`, and returns how many records they take.
fn pair_adjacent(chunk: &Chunk, limit: usize, entries: &mut Vec<Entry>, file: &str) -> Result<usize, Error> {
    let name = |index: usize| (index < chunk.spans.len()).then(|| chunk.name(index));
    let end_of = |index: usize| chunk.spans[index].flag & (flag::FIRST | flag::LAST);
    let mut next = 0;
    while let Some(first) = name(next).filter(|_| next < limit) {
        let (first, second) = if chunk.format != Format::Bam {
            let is_pair = name(next + 1).is_some_and(|second| names::start_with_pair(first, second, name(next + 2)));
            (next, is_pair.then_some(next + 1))
        } else if chunk.spans[next].flag & flag::PAIRED == 0 {
            (next, None)
        } else {
            match (name(next + 1) == Some(first)).then(|| (end_of(next), end_of(next + 1))) {
                Some((flag::FIRST, flag::LAST)) => (next, Some(next + 1)),
                Some((flag::LAST, flag::FIRST)) => (next + 1, Some(next)),
                _ => {
                    let cause = "its mate does not follow it; group the reads by name with 'samtools collate'";
                    return Err(Error::new(file, chunk.place(next), format!("read {}: {cause}", quoted(first))));
                }
            }
        };
        entries.push(Entry { first, second, name: 0..0 });
        next += 1 + usize::from(second.is_some());
    }
    Ok(next)
}

/// Whether both mates' text is the same, for too many different reads to be chance.
fn holds_one_file_twice(batch: &Batch) -> bool {
    const ENOUGH_READS: usize = 16;
    let [chunk, mates] = &batch.chunks;
    chunk.text[..chunk.filled] == mates.text[..mates.filled]
        && chunk.spans.iter().map(|span| &chunk.text[span.bases.clone()]).collect::<HashSet<_>>().len() >= ENOUGH_READS
}

/// Whether the qualities can only be Phred+64: all fit its range of 0 to 42, and as Phred+33 none would be below 31
/// and some above 60, which no instrument writes.
fn is_phred_64<'a>(chunks: impl Iterator<Item = &'a Chunk>) -> bool {
    let mut highest = 0;
    for chunk in chunks.filter(|chunk| chunk.format == Format::Fastq) {
        for &quality in chunk.spans.iter().flat_map(|span| &chunk.text[span.qualities.clone()]) {
            if !(64..=64 + 42).contains(&quality) {
                return false;
            }
            highest = highest.max(quality);
        }
    }
    highest > 33 + 60
}
