//! Sorts BAM records by keys that are spread evenly, in bounded memory.
//!
//! Such keys need no merge. Each record goes into the bucket for its key's first bits, and each bucket is then sorted
//! alone, or divided again if it is too large. A bucket that fills its share of the memory is spilled as a compressed
//! *frame*, into a file without a name.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use astern_record::bam_layout::FixedFields;
use zstd::bulk::{Compressor, Decompressor};

use crate::input::{Outlet, Relay};

/// Shorter frames compress badly and are slow to read back.
const MIN_FRAME_LENGTH: usize = 32 << 10;
const MAX_FRAME_LENGTH: usize = 4 << 20;
/// From 4 to 1,024 buckets. With 1,024, those of a 30-fold human genome take 200 MB each.
const BUCKET_BITS: [u32; 2] = [2, 10];
/// One of zstd's fast levels: a frame is read only once.
const SPILL_LEVEL: i32 = -1;
const KEY_LENGTH: usize = size_of::<u128>();

/// What a sort may use.
pub(crate) struct Collation {
    pub memory: usize,
    pub folder: PathBuf,
    pub threads: usize,
}

impl Collation {
    /// The memory for all buckets while they fill, and for one while it is sorted.
    fn working_memory(&self) -> usize {
        self.memory / 2
    }

    /// The memory for sorted records, which keep the workers busy while the next bucket is loaded.
    pub(super) fn lead(&self) -> usize {
        self.memory / 4
    }
}

#[derive(Clone, Copy)]
struct Frame {
    offset: u64,
    length: usize,
    content_length: usize,
}

/// Its content is, for each record, the key and the record: first those in `frames`, then those `held`.
#[derive(Clone, Default)]
struct Bucket {
    frames: Vec<Frame>,
    held: Vec<u8>,
    count: usize,
    /// The lowest key and the highest.
    keys: Option<[u128; 2]>,
}

pub(super) struct Buckets<'a> {
    collation: &'a Collation,
    buckets: Vec<Bucket>,
    lowest_key: u128,
    shift: u32,
    frame_length: usize,
    spill: Option<Spill>,
}

impl<'a> Buckets<'a> {
    pub fn new(collation: &'a Collation) -> Self {
        Self::for_keys([0, u128::MAX], collation)
    }

    fn for_keys([lowest_key, highest_key]: [u128; 2], collation: &'a Collation) -> Self {
        let memory = collation.working_memory();
        let bits = (memory / MIN_FRAME_LENGTH).max(1).ilog2().clamp(BUCKET_BITS[0], BUCKET_BITS[1]);
        let shift = (u128::BITS - (highest_key - lowest_key).leading_zeros()).saturating_sub(bits);
        let frame_length = (memory >> bits).clamp(MIN_FRAME_LENGTH, MAX_FRAME_LENGTH);
        Self { collation, buckets: vec![Bucket::default(); 1 << bits], lowest_key, shift, frame_length, spill: None }
    }

    pub fn add(&mut self, key: u128, record: &[u8]) -> io::Result<()> {
        let number = ((key - self.lowest_key) >> self.shift) as usize;
        if self.buckets[number].held.len() + KEY_LENGTH + record.len() > self.frame_length {
            self.spill_bucket(number).map_err(|cause| spill_error(&self.collation.folder, cause))?;
        }
        let Bucket { held, count, keys, .. } = &mut self.buckets[number];
        held.reserve_exact(self.frame_length.saturating_sub(held.len()));
        held.extend_from_slice(&key.to_le_bytes());
        held.extend_from_slice(record);
        *count += 1;
        *keys = Some(keys.map_or([key; 2], |[lowest, highest]| [lowest.min(key), highest.max(key)]));
        Ok(())
    }

    fn spill_bucket(&mut self, number: usize) -> io::Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(Spill::new(self.collation)?),
        };
        let mut job =
            if spill.relay.has_room() { None } else { spill.store_next(&mut self.buckets)? }.unwrap_or_default();
        job.content.clear();
        std::mem::swap(&mut job.content, &mut self.buckets[number].held);
        spill.relay.send(Job { task: Task::Pack(number), ..job });
        Ok(())
    }

    /// Frees the buckets' memory for their sorting.
    fn spill_all(&mut self) -> io::Result<()> {
        for number in 0..self.buckets.len() {
            self.spill_bucket(number)?;
            self.buckets[number].held = Vec::new();
        }
        while self.spill.as_mut().map(|spill| spill.store_next(&mut self.buckets)).transpose()?.flatten().is_some() {}
        Ok(())
    }

    /// Writes all records in order. Those with one key keep the order in which they were added.
    pub fn drain(mut self, outlet: &mut Outlet) -> io::Result<()> {
        let collation = self.collation;
        if self.spill.is_some() {
            self.spill_all().map_err(|cause| spill_error(&collation.folder, cause))?;
        }
        let (mut content, mut order) = (Vec::new(), Vec::<(u128, usize)>::new());
        for bucket in std::mem::take(&mut self.buckets) {
            let Some(keys) = bucket.keys else { continue };
            let length = bucket.held.len() + bucket.frames.iter().map(|frame| frame.content_length).sum::<usize>();
            if keys[0] == keys[1] {
                self.read(bucket, |part| records(part).try_for_each(|(_, _, record)| write(outlet, record)))?;
            } else if length + bucket.count * size_of::<(u128, usize)>()
                > collation.working_memory().max(self.frame_length)
            {
                (content, order) = Default::default();
                let mut finer = Self::for_keys(keys, collation);
                self.read(bucket, |part| records(part).try_for_each(|(key, _, record)| finer.add(key, record)))?;
                finer.drain(outlet)?;
            } else {
                content.clear();
                content.reserve_exact(length);
                order.clear();
                order.reserve_exact(bucket.count);
                self.read(bucket, |part| content.write_all(part))?;
                order.extend(records(&content).map(|(key, start, _)| (key, start)));
                order.sort_unstable();
                let mut sorted = order.iter().filter_map(|&(_, start)| records(&content[start..]).next());
                sorted.try_for_each(|(_, _, record)| write(outlet, record))?;
            }
        }
        Ok(())
    }

    /// Gives the content of `bucket` to `take`, in parts of whole records.
    fn read(&mut self, bucket: Bucket, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let (mut frames, mut spent) = (bucket.frames.into_iter(), None);
        while let Some(Spill { relay, .. }) = &mut self.spill {
            while relay.has_room()
                && let Some(frame) = frames.next()
            {
                relay.send(Job { task: Task::Unpack(frame), ..spent.take().unwrap_or_default() });
            }
            let Some(job) = relay.receive().map_err(|cause| spill_error(&self.collation.folder, cause))? else { break };
            take(&job.content)?;
            spent = Some(job);
        }
        take(&bucket.held)
    }
}

/// For each record of a bucket's content: its key, where that starts, and the record.
fn records(content: &[u8]) -> impl Iterator<Item = (u128, usize, &[u8])> {
    let mut rest = content;
    std::iter::from_fn(move || {
        let (start, (key, after)) = (content.len() - rest.len(), rest.split_first_chunk()?);
        let record;
        (record, rest) = after.split_at_checked(FixedFields::read(after)?.length)?;
        Some((u128::from_le_bytes(*key), start, record))
    })
}

fn write(outlet: &mut Outlet, record: &[u8]) -> io::Result<()> {
    outlet.write(|out| out.extend_from_slice(record))
}

pub(super) fn spill_error(folder: &Path, cause: io::Error) -> io::Error {
    io::Error::other(format!("cannot use a temporary file in {} (see --temp-dir): {cause}", folder.display()))
}

#[derive(Clone, Copy)]
enum Task {
    /// Compress `content`, for the bucket with this number.
    Pack(usize),
    Unpack(Frame),
}

impl Default for Task {
    fn default() -> Self {
        Self::Pack(0)
    }
}

#[derive(Default)]
struct Job {
    task: Task,
    content: Vec<u8>,
    packed: Vec<u8>,
}

/// The temporary file, and the threads that compress its frames and inflate them again.
struct Spill {
    file: Arc<File>,
    length: u64,
    relay: Relay<Job>,
}

impl Spill {
    fn new(collation: &Collation) -> io::Result<Self> {
        let file = Arc::new(tempfile::tempfile_in(&collation.folder)?);
        let relay = Relay::spawn("spill", collation.threads, || {
            let (file, mut packer, mut unpacker) = (file.clone(), Compressor::default(), Decompressor::default());
            move |Job { task, content, packed }: &mut Job| match *task {
                Task::Pack(_) => {
                    packed.clear();
                    packed.reserve(zstd::zstd_safe::compress_bound(content.len()));
                    packer.set_compression_level(SPILL_LEVEL)?;
                    packer.compress_to_buffer(content, packed).map(drop)
                }
                Task::Unpack(frame) => {
                    packed.resize(frame.length, 0);
                    file.read_exact_at(packed, frame.offset)?;
                    content.clear();
                    content.reserve(frame.content_length);
                    unpacker.decompress_to_buffer(packed, content).map(drop)
                }
            }
        })?;
        Ok(Self { file, length: 0, relay })
    }

    /// Writes the oldest frame that is being packed, if there is one, and returns its buffers.
    fn store_next(&mut self, buckets: &mut [Bucket]) -> io::Result<Option<Job>> {
        let job = self.relay.receive()?;
        if let Some(Job { task: Task::Pack(number), content, packed }) = &job {
            self.file.write_all_at(packed, self.length)?;
            buckets[*number].frames.push(Frame {
                offset: self.length,
                length: packed.len(),
                content_length: content.len(),
            });
            self.length += packed.len() as u64;
        }
        Ok(job)
    }
}
