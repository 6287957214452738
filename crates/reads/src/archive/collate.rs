//! Brings mates together, by sorting all reads by their read group and a hash of their name.
//!
//! So a batch is a fair sample of one read group, not of one place in the genome, and the order owes nothing to the
//! memory at hand.

use std::collections::HashMap;
use std::io;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::buckets::{Buckets, Collation};
use super::header;
use crate::input;
use crate::parse::bam;
use crate::parse::chunk::Chunk;
use crate::parse::cutter::Cutter;

/// Few enough records to stay in the cache.
const RECORDS_AT_ONCE: usize = 512;

/// Equal for mates. It is wide enough that no two other reads share it by chance. Names may recur in another group.
pub(crate) fn template_hash(name: &[u8], read_group: Option<&[u8]>) -> u128 {
    xxh3_128_with_seed(name, read_group.map_or(0, xxh3_64))
}

/// The reads of `cutter`, in their new order. No work is done before the first is asked for.
pub(crate) fn collate(mut cutter: Cutter, header: &str, collation: Collation) -> Cutter {
    let ids = header::lines(header, "@RG").filter_map(|line| header::value(line, "ID:"));
    let groups: Vec<_> = ids.map(|id| id.as_bytes().to_vec()).collect();
    let group_bits = groups.len().next_power_of_two().ilog2();
    let numbers: HashMap<_, u128> = groups.into_iter().zip(0..).collect();
    let file = cutter.file.clone();
    let stream = input::produce("collate", collation.lead(), move |outlet| {
        let (mut buckets, mut chunk, mut record) = (Buckets::new(&collation), Chunk::default(), Vec::new());
        loop {
            cutter.cut(&mut chunk, RECORDS_AT_ONCE).map_err(io::Error::other)?;
            if chunk.spans.is_empty() {
                drop(cutter);
                return buckets.drain(outlet);
            }
            for (index, span) in chunk.spans.iter().enumerate() {
                let group = chunk.read_group(index);
                let number = group.and_then(|id| numbers.get(id)).unwrap_or(&0);
                let key = number.rotate_right(group_bits) | template_hash(chunk.name(index), group) >> group_bits;
                let fields = [&span.bases, &span.qualities, &span.tags].map(|field| &chunk.text[field.clone()]);
                record.clear();
                bam::append_record(&mut record, chunk.title(index), span.flag, fields);
                buckets.add(key, &record)?;
            }
            let count = chunk.len();
            cutter.hand_back(&mut chunk, count);
        }
    });
    Cutter::of_bam(file, stream, true)
}
