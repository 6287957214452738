//! Sorts all suffixes in passes, each of which gathers as many buckets as memory holds, and hands them on in order.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use astern_cpu::Level;
use rayon::prelude::*;

use super::buckets::Buckets;
use super::cover::Cover;
use super::plan::{MAX_PASS_BUCKETS, Plan};
use super::radix;
use super::suffix::{Packing, Prefix};
use super::text::Text;
use super::ties::{PARALLEL_LEN, TieBreaker};
use crate::words::WordBuffer;

/// Takes the next sorted suffixes. They start with the prefix, and their keys hold the bases after it.
pub(super) type Output<'a> = dyn FnMut(&[u64], Prefix) -> io::Result<()> + Send + 'a;

pub(super) fn sort_suffixes(text: &Text, packing: Packing, plan: &Plan, output: &mut Output<'_>) -> io::Result<()> {
    let buckets = Buckets::count(text, packing, plan);
    let mut buffer = WordBuffer::zeroed(plan.capacity(buckets.sizes.iter().copied().max().unwrap_or(0)))?;
    let cover = Cover::new(text, packing, &mut buffer);
    let mut spares = WordBuffer::zeroed(plan.threads * plan.spare_words)?;
    let sorter = Sorter { text, packing, cover, buckets, spare_words: plan.spare_words };

    let mut next = 0;
    while next < sorter.buckets.sizes.len() {
        let mut total = 0;
        let fits = |size: &&usize| {
            total += **size;
            total <= buffer.len()
        };
        match sorter.buckets.sizes[next..].iter().take(MAX_PASS_BUCKETS).take_while(fits).count() {
            0 => {
                sorter.sort_in_slices(next, &mut buffer, &mut spares, output)?;
                next += 1;
            }
            count => {
                sorter.sort_pass(next..next + count, &mut buffer, &mut spares, output)?;
                next += count;
            }
        }
    }
    Ok(())
}

struct Sorter<'a> {
    text: &'a Text,
    packing: Packing,
    cover: Cover,
    buckets: Buckets<'a>,
    spare_words: usize,
}

/// A panic on another thread reaches the caller through `rayon` in any case.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Sorter<'_> {
    fn sort_pass(
        &self,
        buckets: Range<usize>,
        mut buffer: &mut [u64],
        spares: &mut [u64],
        output: &mut Output<'_>,
    ) -> io::Result<()> {
        self.buckets.gather(buckets.clone(), buffer);
        let unsorted = buckets.clone().map_while(|b| Some((b, buffer.split_off_mut(..self.buckets.sizes[b])?)));
        let (unsorted, sorted) = (Mutex::new(unsorted), Mutex::new(BTreeMap::new()));
        let outlet = Mutex::new((buckets.start, output));
        // Whichever thread finds the outlet free passes on the buckets that are due, while they are in the cache.
        let pass_on = || {
            let Ok(mut outlet) = outlet.try_lock() else { return Ok(()) };
            let (due, output) = &mut *outlet;
            loop {
                let Some(suffixes) = lock(&sorted).remove(due) else { return Ok(()) };
                output(suffixes, self.buckets.prefix(*due))?;
                *due += 1;
            }
        };
        spares.par_chunks_mut(self.spare_words).try_for_each(|spare| {
            loop {
                let Some((bucket, suffixes)) = lock(&unsorted).next() else { return io::Result::Ok(()) };
                self.sort_bucket(bucket, suffixes, spare);
                lock(&sorted).insert(bucket, &*suffixes);
                pass_on().inspect_err(|_| lock(&unsorted).by_ref().for_each(drop))?;
            }
        })?;
        pass_on()
    }

    fn sort_bucket(&self, bucket: usize, suffixes: &mut [u64], spare: &mut [u64]) {
        let Self { text, packing, cover, .. } = self;
        let order = |a: &u64, b: &u64| cover.order_tie(text, packing.position(*a), packing.position(*b));
        let by_cover = |tie: &mut [u64]| {
            if tie.len() < PARALLEL_LEN { tie.sort_unstable_by(order) } else { tie.par_sort_unstable_by(order) }
        };
        let depth = u64::from(self.buckets.prefix(bucket).bases) + packing.key_bases();
        Level::current().run(
            #[inline(always)]
            || {
                radix::sort_by_key(suffixes, spare, packing.key_bits());
                TieBreaker { text, packing: *packing, unresolved: by_cover }.finish(suffixes, depth);
            },
        );
    }

    /// Sorts a bucket that is larger than the buffer, which only a text that is largely one short repeat has. Each
    /// scan keeps the smallest suffixes that are still to come, dropping the larger part whenever the buffer is full.
    fn sort_in_slices(
        &self,
        bucket: usize,
        buffer: &mut [u64],
        spares: &mut [u64],
        output: &mut Output<'_>,
    ) -> io::Result<()> {
        let order = |a: &u64, b: &u64| match self.packing.same_key(*a, *b) {
            true => self.cover.order(self.text, self.packing.position(*a), self.packing.position(*b)),
            false => a.cmp(b),
        };
        let (mut last_done, mut left) = (None, self.buckets.sizes[bucket]);
        while left > 0 {
            let (mut first_dropped, mut len) = (None, 0);
            self.buckets.for_each_in(bucket, |suffix| {
                if last_done.is_none_or(|done| order(&done, &suffix).is_lt())
                    && first_dropped.is_none_or(|dropped| order(&suffix, &dropped).is_lt())
                {
                    buffer[len] = suffix;
                    len += 1;
                    if len == buffer.len() {
                        len /= 2;
                        first_dropped = Some(*buffer.select_nth_unstable_by(len, order).1);
                    }
                }
            });
            self.sort_bucket(bucket, &mut buffer[..len], &mut spares[..self.spare_words]);
            output(&buffer[..len], self.buckets.prefix(bucket))?;
            (last_done, left) = (Some(buffer[len - 1]), left - len);
        }
        Ok(())
    }
}
