//! A sorted list of records.

use std::sync::Arc;

use crate::keyed::{Entry, Key, Keyed};
use crate::store::Location;

/// On average, one record is a sample in this many bytes.
const SAMPLE_SPACING: u64 = 128 << 10;
/// 2^64 over the golden ratio, which spreads regular keys.
const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

pub(crate) enum Content<const N: usize> {
    InMemory(Arc<Keyed<N>>),
    OnDisk(Location),
}

/// Consecutive records of a run; at least one.
pub(crate) struct Frame<const N: usize> {
    pub first: Key<N>,
    pub last: Key<N>,
    pub content: Content<N>,
}

pub(crate) struct Run<const N: usize> {
    pub frames: Vec<Frame<N>>,
    pub samples: Vec<Key<N>>,
}

impl<const N: usize> Run<N> {
    /// Sorts `records`, and keeps them in memory.
    pub fn of(mut records: Keyed<N>) -> Self {
        records.sort();
        let samples = records.entries.iter().filter(|entry| is_sample(entry)).map(|entry| entry.key).collect();
        let frame =
            key_span(&records).map(|(first, last)| Frame { first, last, content: Content::InMemory(records.into()) });
        Self { frames: frame.into_iter().collect(), samples }
    }
}

/// The first and the last key.
pub(crate) fn key_span<const N: usize>(records: &Keyed<N>) -> Option<(Key<N>, Key<N>)> {
    Some((records.entries.first()?.key, records.entries.last()?.key))
}

fn is_sample<const N: usize>(entry: &Entry<N>) -> bool {
    let mix = |hash: u64, &word: &u64| (hash ^ word).wrapping_mul(HASH_FACTOR).rotate_left(32);
    mix(entry.key.iter().fold(0, mix), &0) % SAMPLE_SPACING < entry.memory() as u64
}
