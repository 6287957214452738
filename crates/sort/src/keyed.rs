//! Records with their keys, in memory.

use std::array::from_fn;

/// No two records of a sorter may have the same key.
pub type Key<const N: usize> = [u64; N];

const CACHE_LINE: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Entry<const N: usize> {
    pub key: Key<N>,
    start: u32,
    length: u32,
}

impl<const N: usize> Entry<N> {
    /// The memory that it takes with its record.
    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.length as usize
    }
}

/// Records with their keys.
#[derive(Default)]
pub struct Keyed<const N: usize> {
    pub(crate) entries: Vec<Entry<N>>,
    /// The records, in the order in which they came.
    pub bytes: Vec<u8>,
}

fn narrow(offset: usize) -> u32 {
    offset.try_into().expect("blocks and chunks are far smaller than 4 GB")
}

impl<const N: usize> Keyed<N> {
    /// An entry as [`Keyed::flatten`] writes it: its key and the length of its record.
    const FLAT_ENTRY: usize = 8 * N + 4;

    /// Removes all records, and keeps the memory.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
    }

    /// Gives `key` to the bytes from the end of the last record up to `end`.
    #[inline(always)]
    pub fn push(&mut self, key: Key<N>, end: usize) {
        let start = self.entries.last().map_or(0, |entry| entry.start + entry.length);
        self.entries.push(Entry { key, start, length: narrow(end) - start });
    }

    pub(crate) fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.entries[..])
    }

    /// Appends `other`. If room is needed, enough is reserved to reach `memory`, since doubling would overshoot it.
    pub(crate) fn append(&mut self, other: &Self, memory: usize) {
        let times = (memory.saturating_sub(self.memory()) / other.memory().max(1)).max(1);
        reserve(&mut self.entries, other.entries.len(), times);
        reserve(&mut self.bytes, other.bytes.len(), times);
        let before = narrow(self.bytes.len() + other.bytes.len()) - narrow(other.bytes.len());
        self.entries.extend(other.entries.iter().map(|entry| Entry { start: before + entry.start, ..*entry }));
        self.bytes.extend_from_slice(&other.bytes);
    }

    pub(crate) fn sort(&mut self) {
        self.entries.sort_unstable_by_key(|entry| entry.key);
    }

    #[inline(always)]
    pub(crate) fn record(&self, index: usize) -> &[u8] {
        let Entry { start, length, .. } = self.entries[index];
        &self.bytes[start as usize..][..length as usize]
    }

    /// Starts to load a record. Sorting moves only the entries, so consecutive records lie far apart.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        let record = self.record(index);
        (0..record.len()).step_by(CACHE_LINE).for_each(|at| astern_cpu::prefetch(record, at));
    }

    /// Moves the entries, which must not have been reordered, to the end of the bytes. Returns how many they were.
    ///
    /// They are stored by columns: the first byte of all entries, then the second. Sorted keys then give long runs of
    /// one value, which compress well.
    pub(crate) fn flatten(&mut self) -> usize {
        let (count, start) = (self.entries.len(), self.bytes.len());
        self.bytes.resize(start + count * Self::FLAT_ENTRY, 0);
        for (column, bytes) in self.bytes[start..].chunks_exact_mut(count.max(1)).enumerate() {
            let (word, shift) = (column / 8, column % 8 * 8);
            for (byte, entry) in bytes.iter_mut().zip(&self.entries) {
                *byte = (entry.key.get(word).copied().unwrap_or(entry.length.into()) >> shift) as u8;
            }
        }
        self.entries.clear();
        count
    }

    /// Undoes [`Keyed::flatten`].
    pub(crate) fn from_flat(bytes: Vec<u8>, count: usize) -> Self {
        let (columns, mut start) = (&bytes[bytes.len() - count * Self::FLAT_ENTRY..], 0);
        let entry = |row: usize| {
            let byte = |column: usize| columns[column * count + row];
            let key = from_fn(|word| u64::from_le_bytes(from_fn(|i| byte(8 * word + i))));
            let length = u32::from_le_bytes(from_fn(|i| byte(8 * N + i)));
            start += length;
            Entry { key, start: start - length, length }
        };
        Self { entries: (0..count).map(entry).collect(), bytes }
    }
}

fn reserve<T>(items: &mut Vec<T>, more: usize, times: usize) {
    if items.capacity() - items.len() < more {
        items.reserve_exact(more * times);
    }
}
