//! Brings mates together, by sorting all reads by their read group and a hash of their name.
//!
//! So a block is a fair sample of one read group, not of one place in the genome, and the order owes nothing to the
//! memory at hand.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use astern_record::bam::Unaligned;
use astern_sort::{Keyed, Merge, Sorter};
use astern_threads::Workers;
use astern_threads::ordered::{self, Done, Stages};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::header;
use crate::input;
use crate::parse::chunk::Chunk;
use crate::parse::cutter::Cutter;

/// Few enough records to stay in the cache.
const RECORDS_AT_ONCE: usize = 512;
/// Two words of read group and hash, and the record's number in the file.
const KEY_WORDS: usize = 3;
/// One part in this many of the memory is left for the threads' buffers.
const BUFFER_SHARE: usize = 3;
/// With less memory, the sorter would spill each chunk of records alone.
const MIN_MEMORY: usize = 1 << 20;

/// What a sort may use.
pub(crate) struct Collation {
    pub memory: usize,
    pub folder: PathBuf,
    pub threads: usize,
}

/// Equal for mates. It is wide enough that no two other reads share it by chance. Names may recur in another group.
pub(crate) fn template_hash(name: &[u8], read_group: Option<&[u8]>) -> u128 {
    xxh3_128_with_seed(name, read_group.map_or(0, xxh3_64))
}

/// The reads of `cutter`, in their new order. No work is done before the first is asked for.
pub(crate) fn collate(cutter: Cutter, header: &str, collation: Collation) -> Cutter {
    let (file, order) = (cutter.file.clone(), Order::new(header));
    let stream = input::deferred(move || {
        let merge = Arc::new(sort(cutter, &order, &collation)?);
        input::relayed("collate", collation.threads, || {
            let merge = merge.clone();
            move |number, out: &mut Vec<u8>| {
                if number < merge.section_count() {
                    merge.section(number)?.visit(|_, record| out.extend_from_slice(record))?;
                }
                Ok(number + 1 < merge.section_count())
            }
        })
    });
    Cutter::of_bam(file, stream, true)
}

/// The number of a read's group takes the highest bits of its key, and its hash the others.
struct Order {
    group_numbers: HashMap<Vec<u8>, u128>,
    group_bits: u32,
}

impl Order {
    fn new(header: &str) -> Self {
        let ids = header::lines(header, "@RG").filter_map(|line| header::value(line, "ID:"));
        let ids: Vec<_> = ids.map(|id| id.as_bytes().to_vec()).collect();
        Self { group_bits: ids.len().next_power_of_two().ilog2(), group_numbers: ids.into_iter().zip(0..).collect() }
    }

    fn key(&self, name: &[u8], group: Option<&[u8]>, record_number: u64) -> [u64; KEY_WORDS] {
        let number = group.and_then(|id| self.group_numbers.get(id)).unwrap_or(&0);
        let key = number.rotate_right(self.group_bits) | template_hash(name, group) >> self.group_bits;
        [(key >> u64::BITS) as u64, key as u64, record_number]
    }
}

#[derive(Default)]
struct Worker {
    chunk: Chunk,
    records_before: u64,
    keyed: Keyed<KEY_WORDS>,
}

fn sort(mut cutter: Cutter, order: &Order, collation: &Collation) -> io::Result<Merge<KEY_WORDS>> {
    let Collation { memory, ref folder, threads } = *collation;
    let (sorter, mut taken) = (Sorter::new((memory - memory / BUFFER_SHARE).max(MIN_MEMORY), folder, threads), 0);
    let stages = Stages {
        take: move |Worker { chunk, records_before, .. }: &mut Worker| {
            cutter.cut(chunk, RECORDS_AT_ONCE).map_err(io::Error::other)?;
            cutter.hand_back(chunk, chunk.len());
            (*records_before, taken) = (taken, taken + chunk.len() as u64);
            Ok(chunk.len() > 0)
        },
        work: |Worker { chunk, records_before, keyed }: &mut Worker, (): &mut ()| {
            keyed.clear();
            for (index, span) in chunk.spans.iter().enumerate() {
                let [name, packed_bases, qualities, tags] =
                    [&span.title, &span.bases, &span.qualities, &span.tags].map(|field| &chunk.text[field.clone()]);
                Unaligned { name, flags: span.flags, packed_bases, qualities, tags }.append_to(&mut keyed.bytes);
                let key = order.key(chunk.name(index), chunk.read_group(index), *records_before + index as u64);
                keyed.push(key, keyed.bytes.len());
            }
            sorter.add(keyed).map(|()| Done::All)
        },
        hand_on: |(): &mut ()| Ok(()),
    };
    ordered::run(threads, &AtomicBool::new(false), Worker::default, stages)?;
    sorter.finish(&mut Workers::new(threads), KEY_WORDS)
}
