//! Finds out whether a mapped file is as quick to search as a copy in memory would be.

use std::fs;
use std::hint::black_box;

use crate::header::CHUNK_WORDS;

/// The pages of a mapping that are looked at.
const PROBES: usize = 32;
/// With this many of them huge, the rest cost less than a copy.
const ENOUGH_HUGE: usize = 24;
const HUGE_PAGE_KIB: usize = CHUNK_WORDS * 8 / 1024;

/// Whether this process can have huge pages for the asking.
pub(crate) fn are_available() -> bool {
    fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").is_ok_and(|modes| !modes.contains("[never]"))
}

/// Whether a file that has just been mapped, and is still untouched, lies mostly in huge pages. That depends on the
/// kernel, on the file system and on how the file came into the page cache.
pub(crate) fn hold(mapping: &[u64]) -> bool {
    let pages = mapping.len() / CHUNK_WORDS;
    let probes = pages.min(PROBES);
    for probe in 0..probes {
        black_box(mapping[probe * pages / probes * CHUNK_WORDS]);
    }
    let listing = fs::read("/proc/self/smaps").unwrap_or_default();
    let huge = huge_kib(&String::from_utf8_lossy(&listing), mapping.as_ptr().addr()).unwrap_or(0) / HUGE_PAGE_KIB;
    huge > 0 && huge * PROBES >= probes * ENOUGH_HUGE
}

/// How much of the mapping at `address` is in huge pages, according to the text of `smaps`.
fn huge_kib(listing: &str, address: usize) -> Option<usize> {
    let title = format!("{address:08x}-");
    let entry = listing.lines().skip_while(|line| !line.starts_with(&title));
    let sizes = entry.take_while(|line| !line.starts_with("VmFlags:")).filter_map(|line| line.split_once("PmdMapped:"));
    sizes.map(|(_, size)| size.trim().strip_suffix(" kB")?.parse::<usize>().ok()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_mapping_itself_counts() {
        let entry = |range: &str, shared: u32, file: u32| {
            format!(
                "{range} r--s 0 fe:00 12 /a\nRss: 9 kB\nShmemPmdMapped:  {shared} kB\nFilePmdMapped:  {file} kB\nVmFlags: rd\n"
            )
        };
        let listing = entry("7f0000000000-7f0000800000", 0, 8192) + &entry("7f0000800000-7f0001000000", 2048, 0);
        assert_eq!(huge_kib(&listing, 0x7f00_0000_0000), Some(8192));
        assert_eq!(huge_kib(&listing, 0x7f00_0080_0000), Some(2048));
        assert_eq!(huge_kib(&listing, 0x7f00_0100_0000), Some(0));
    }
}
