//! The reads of a run: the blocks of its lanes, in turn.

use std::collections::VecDeque;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::Error;
use crate::input;
use crate::lane::{Block, Lane, Records, Setup, Source};
use crate::lane_files::{Basis, LaneFiles, Verdict, judge};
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
    /// How far each file has been read, with two entries for each lane that was asked for.
    positions: Vec<Arc<AtomicU64>>,
    /// The length of all those files, if their positions tell the progress.
    length: Option<u64>,
    blocks_passed: u64,
    templates_taken: u64,
    /// The shard's blocks that [`Reads::look_ahead`] has read.
    held: VecDeque<Block>,
}

enum Waiting {
    Open(Box<Lane>),
    /// Closed after its survey, so that hundreds of lanes take no more memory than a few.
    Closed(usize),
}

type Sources = (Source, Option<Source>);
type OpenFiles = (LaneFiles, Records, Option<Records>);

fn lanes_at_once(options: &ReadOptions) -> usize {
    if options.lanes_in_order { 1 } else { LANES_AT_ONCE }
}

fn is_regular(lane: &LaneFiles) -> bool {
    lane.paths().all(input::is_regular_file)
}

fn file_length(path: &Path) -> Option<u64> {
    Some(path.metadata().ok().filter(|about| about.is_file())?.len())
}

impl Reads {
    /// Opens the lanes, and checks the first reads of each. `-` is standard input. The only two files of a run may turn
    /// out to be two lanes: [`Reads::lanes`] tells.
    pub fn open(lanes: &[LaneFiles], options: &ReadOptions) -> Result<Self, Error> {
        survey::check_files_are_distinct(lanes)?;
        let mut reads = Self::new(options, lanes.len());
        // All pipes are opened before any is read: one writer may be serving them all.
        let early = |(number, lane)| (!is_regular(lane)).then(|| reads.sources(number, lane)).transpose();
        let opened: Vec<_> = lanes.iter().enumerate().map(early).collect::<Result<_, _>>()?;
        for (number, (files, opened)) in lanes.iter().zip(opened).enumerate() {
            let sources = opened.map_or_else(|| reads.sources(number, files), Ok)?;
            for (files, first, second) in reads.lanes_in(files, sources)? {
                reads.add_lane(files, first, second)?;
            }
        }
        survey::compare_first_reads(&reads.surveys, &reads.setup.warnings)?;
        let lengths = reads.surveys.iter().flat_map(|survey| survey.files.paths()).map(file_length);
        reads.length = lengths.sum::<Option<u64>>().filter(|_| !reads.is_collated());
        Ok(reads)
    }

    /// Reads one lane from `stream`, which messages call `file`.
    pub fn from_stream(file: &str, stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, Error> {
        let mut reads = Self::new(options, 1);
        let records = Source::of_stream(file, Box::new(stream), &reads.setup)?.records(&reads.setup)?;
        reads.add_lane(LaneFiles::default(), records, None)?;
        Ok(reads)
    }

    /// The lane that `files` are, or the two.
    fn lanes_in(&mut self, files: &LaneFiles, (first, second): Sources) -> Result<Vec<OpenFiles>, Error> {
        let mut first = first.records(&self.setup)?;
        let Some((second, second_path)) = second.zip(files.second.clone()) else {
            return Ok(vec![(files.clone(), first, None)]);
        };
        let mut second = second.records(&self.setup)?;
        let alone = |path, basis| LaneFiles { first: path, second: None, basis };
        Ok(match judge(files, [&mut first.cutter, &mut second.cutter], self.setup.options.interleaved)? {
            Verdict::Mates => vec![(files.clone(), first, Some(second))],
            Verdict::SwappedMates => vec![(files.clone(), second, Some(first))],
            Verdict::MateFileIgnored => {
                self.setup
                    .warnings
                    .add(format!("with -p, the mate file is ignored, as by bwa: {}", second.cutter.file));
                vec![(alone(files.first.clone(), Basis::Stated), first, None)]
            }
            Verdict::TwoLanes => {
                self.setup.lanes_at_once = 2;
                let [one, other] = [files.first.clone(), second_path].map(|path| alone(path, Basis::Names));
                vec![(one, first, None), (other, second, None)]
            }
        })
    }

    fn add_lane(&mut self, files: LaneFiles, first: Records, second: Option<Records>) -> Result<(), Error> {
        let bam_bytes = (files.paths().filter_map(file_length).sum::<u64>() as f64 * first.bam_ratio) as u64;
        let number = self.surveys.len();
        let (lane, survey) = Lane::open(number, first, second, &self.setup)?;
        self.waiting.push_back(match number >= lanes_at_once(&self.setup.options) && is_regular(&files) {
            true => Waiting::Closed(number),
            false => Waiting::Open(Box::new(lane)),
        });
        self.surveys.push(Survey { files, bam_bytes, ..survey });
        Ok(())
    }

    fn new(options: &ReadOptions, lane_count: usize) -> Self {
        Self {
            setup: Setup::new(options, lane_count.min(lanes_at_once(options))),
            surveys: Vec::new(),
            active: VecDeque::new(),
            waiting: VecDeque::new(),
            positions: (0..2 * lane_count).map(|_| Arc::default()).collect(),
            length: None,
            blocks_passed: 0,
            templates_taken: 0,
            held: VecDeque::new(),
        }
    }

    fn sources(&self, number: usize, files: &LaneFiles) -> Result<Sources, Error> {
        let open = |path, end: usize| {
            self.positions[2 * number + end].store(0, Relaxed);
            Source::open(path, self.positions[2 * number + end].clone(), number, &self.setup)
        };
        Ok((open(&files.first, 0)?, files.second.as_ref().map(|path| open(path, 1)).transpose()?))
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

    /// Shows `wants_more` the first blocks of the input, checked and whatever their shard, until it says no. Those of
    /// this shard are kept for [`Reads::next_block`].
    pub fn look_ahead(&mut self, mut wants_more: impl FnMut(&Block) -> bool) -> Result<(), Error> {
        let mut block = Block::default();
        while let Some(is_ours) = self.next_of_any_shard(&mut block)? {
            block.check()?;
            let goes_on = wants_more(&block);
            self.held.extend(is_ours.then(|| std::mem::take(&mut block)));
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    /// Fills `block` with the shard's next templates, which may be unchecked. Returns `false` at the end.
    pub fn next_block(&mut self, block: &mut Block) -> Result<bool, Error> {
        if let Some(held) = self.held.pop_front() {
            *block = held;
            return Ok(true);
        }
        while let Some(is_ours) = self.next_of_any_shard(block)? {
            if is_ours {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fills `block`, and tells whether it is of this shard. Returns nothing at the end.
    fn next_of_any_shard(&mut self, block: &mut Block) -> Result<Option<bool>, Error> {
        while let Some(mut lane) = self.next_lane()? {
            if !lane.next_block(block)? {
                continue;
            }
            self.active.push_back(lane);
            let is_ours = self.setup.options.shard.takes(self.blocks_passed);
            self.blocks_passed += 1;
            if is_ours {
                block.templates_before = self.templates_taken;
                self.templates_taken += block.len() as u64;
            }
            return Ok(Some(is_ours));
        }
        Ok(None)
    }

    fn next_lane(&mut self) -> Result<Option<Lane>, Error> {
        while self.active.len() < lanes_at_once(&self.setup.options)
            && let Some(waiting) = self.waiting.pop_front()
        {
            let mut lane = match waiting {
                Waiting::Open(lane) => *lane,
                Waiting::Closed(number) => {
                    let files = self.surveys[number].files.clone();
                    let (_, first, second) = self.lanes_in(&files, self.sources(number, &files)?)?.remove(0);
                    Lane::open(number, first, second, &self.setup)?.0
                }
            };
            lane.start();
            self.active.push_back(lane);
        }
        Ok(self.active.pop_front())
    }
}
