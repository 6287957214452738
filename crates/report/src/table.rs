//! Tables of counts that grow as needed.

/// Adds `part` to `total`, and leaves it empty.
pub(crate) fn add_histogram(total: &mut Vec<u64>, part: &mut Vec<u64>) {
    total.resize(total.len().max(part.len()), 0);
    total.iter_mut().zip(part.drain(..)).for_each(|(count, more)| *count += more);
}

/// Adds `part` to `total`, and leaves it at 0.
pub(crate) fn add_counts(total: &mut [u64], part: &mut [u64]) {
    total.iter_mut().zip(part).for_each(|(count, more)| *count += std::mem::take(more));
}

/// An entry of a table that grows as needed.
#[inline(always)]
pub fn entry<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if table.len() <= index {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}

/// The last entry of a list if it is of this contig, or else a new one. Sorted records make few entries.
#[inline(always)]
pub(crate) fn of_contig<T: Default>(list: &mut Vec<(u32, T)>, contig: u32) -> &mut T {
    if list.last().is_none_or(|last| last.0 != contig) {
        list.push((contig, T::default()));
    }
    let last = list.len() - 1;
    &mut list[last].1
}

/// 0 if `whole` is.
pub(crate) fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

/// With at most so many decimals, and no zeros at their end.
pub(crate) fn short_decimal(value: f64, decimals: usize) -> String {
    let mut text = format!("{value:.decimals$}");
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    text
}
