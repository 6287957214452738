//! The reads of a run: the blocks of its lanes, in turn.

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::Error;
use crate::input;
use crate::lane::{Block, Lane, Setup, Source};
use crate::lane_files::LaneFiles;
use crate::options::ReadOptions;
use crate::survey::{self, Survey};
use crate::warnings::Warnings;

/// So many lanes take turns, and are inflated side by side. It sets the order of the blocks, so it must not follow
/// the number of threads.
const LANES_AT_ONCE: usize = 8;

/// The reads of a run.
///
/// ```
/// use astern_reads::{Block, ReadOptions, Reads};
///
/// let (mut options, mut block) = (ReadOptions::default(), Block::default());
/// options.interleaved = true;
/// let mut reads = Reads::from_stream("reads.fq", &b"@r/1\nacgu\n+\nIIII\n@r/2\nGG\n+\nII\n"[..], &options)?;
/// assert!(reads.next_block(&mut block)?);
/// block.check()?;
/// let pair = block.template(0);
/// assert_eq!((pair.name, pair.first.bases), (&b"r"[..], &b"ACGT"[..]));
/// assert_eq!(pair.second.unwrap().bases, b"GG");
/// # Ok::<(), astern_reads::Error>(())
/// ```
pub struct Reads {
    setup: Setup,
    surveys: Vec<Survey>,
    /// The lanes that take turns; the first is next.
    active: VecDeque<Lane>,
    waiting: VecDeque<Waiting>,
    /// For each lane, how far its first file has been read.
    positions: Vec<Arc<AtomicU64>>,
    /// The length of all those files, if their positions tell the progress.
    length: Option<u64>,
    blocks_passed: u64,
    templates_taken: u64,
}

enum Waiting {
    Open(Box<Lane>),
    /// Closed after its survey, so that hundreds of lanes take no more memory than a few.
    Closed(usize, LaneFiles),
}

impl Reads {
    /// Opens the lanes, and checks the first reads of each. `-` is standard input.
    pub fn open(lanes: &[LaneFiles], options: &ReadOptions) -> Result<Self, Error> {
        survey::check_files_are_distinct(lanes)?;
        let mut reads = Self::new(options, lanes.len());
        // All pipes are opened before any is read: one writer may be serving them all.
        let is_regular = |lane: &LaneFiles| lane.paths().all(input::is_regular_file);
        let early = |(number, lane)| (!is_regular(lane)).then(|| reads.sources(number, lane)).transpose();
        let opened: Vec<_> = lanes.iter().enumerate().map(early).collect::<Result<_, _>>()?;
        for (number, (files, opened)) in lanes.iter().zip(opened).enumerate() {
            let (first, second) = opened.map_or_else(|| reads.sources(number, files), Ok)?;
            let (lane, survey) = Lane::open(number, first, second, &reads.setup)?;
            reads.surveys.push(survey);
            reads.waiting.push_back(match number >= LANES_AT_ONCE && is_regular(files) {
                true => Waiting::Closed(number, files.clone()),
                false => Waiting::Open(Box::new(lane)),
            });
        }
        survey::compare_first_reads(lanes, &reads.surveys, &reads.setup.warnings)?;
        let length = |lane: &LaneFiles| Some(lane.first.metadata().ok().filter(|about| about.is_file())?.len());
        reads.length = lanes.iter().map(length).sum::<Option<u64>>().filter(|_| !reads.is_collated());
        Ok(reads)
    }

    /// Reads one lane from `stream`, which messages call `file`.
    pub fn from_stream(file: &str, stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, Error> {
        let mut reads = Self::new(options, 1);
        let (lane, survey) =
            Lane::open(0, Source::of_stream(file, Box::new(stream), &reads.setup)?, None, &reads.setup)?;
        reads.surveys.push(survey);
        reads.waiting.push_back(Waiting::Open(Box::new(lane)));
        Ok(reads)
    }

    fn new(options: &ReadOptions, lane_count: usize) -> Self {
        Self {
            setup: Setup::new(options, lane_count.min(LANES_AT_ONCE)),
            surveys: Vec::new(),
            active: VecDeque::new(),
            waiting: VecDeque::new(),
            positions: (0..lane_count).map(|_| Arc::default()).collect(),
            length: None,
            blocks_passed: 0,
            templates_taken: 0,
        }
    }

    fn sources(&self, number: usize, files: &LaneFiles) -> Result<(Source, Option<Source>), Error> {
        self.positions[number].store(0, Relaxed);
        let first = Source::open(&files.first, self.positions[number].clone(), &self.setup)?;
        Ok((first, files.second.as_ref().map(|path| Source::open(path, Arc::default(), &self.setup)).transpose()?))
    }

    /// What the start of each lane shows.
    pub fn lanes(&self) -> &[Survey] {
        &self.surveys
    }

    /// Whether [`ReadOptions::collation_memory`] will be used.
    pub fn is_collated(&self) -> bool {
        self.surveys.iter().any(|survey| survey.is_collated)
    }

    /// Where the warnings gather, until the last block is checked.
    pub fn warnings(&self) -> Warnings {
        self.setup.warnings.clone()
    }

    /// Setting this flag ends all waiting for a pipe.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        self.setup.coordination.stop.clone()
    }

    /// Tells how much of the input has been read, from 0 to 1, if that can be known.
    pub fn gauge(&self) -> impl Fn() -> Option<f64> + use<> {
        let (positions, length) = (self.positions.clone(), self.length);
        move || {
            Some(positions.iter().map(|position| position.load(Relaxed)).sum::<u64>() as f64 / length?.max(1) as f64)
        }
    }

    /// Fills `block` with the shard's next templates, unchecked. Returns `false` at the end.
    pub fn next_block(&mut self, block: &mut Block) -> Result<bool, Error> {
        while let Some(mut lane) = self.next_lane()? {
            if !lane.next_block(block)? {
                continue;
            }
            self.active.push_back(lane);
            self.blocks_passed += 1;
            if self.setup.options.shard.takes(self.blocks_passed - 1) {
                block.templates_before = self.templates_taken;
                self.templates_taken += block.len() as u64;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_lane(&mut self) -> Result<Option<Lane>, Error> {
        while self.active.len() < LANES_AT_ONCE
            && let Some(waiting) = self.waiting.pop_front()
        {
            let mut lane = match waiting {
                Waiting::Open(lane) => *lane,
                Waiting::Closed(number, files) => {
                    let (first, second) = self.sources(number, &files)?;
                    Lane::open(number, first, second, &self.setup)?.0
                }
            };
            lane.start();
            self.active.push_back(lane);
        }
        Ok(self.active.pop_front())
    }
}
