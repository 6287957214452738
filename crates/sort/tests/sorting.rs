//! The sorter against the standard library's sort.

use astern_sort::{Key, Keyed, Sorter};
use astern_threads::Workers;

type Record = (Key<2>, Vec<u8>);

/// The ranges of `records`, which `threads` add a few hundred at a time.
fn sorted(records: &[Record], memory: usize, threads: usize) -> Vec<Vec<Record>> {
    let (sorter, mut workers) = (Sorter::new(memory, &std::env::temp_dir(), threads), Workers::new(threads));
    let parts: Vec<_> = records.chunks(300).collect();
    let add = |keyed: &mut Keyed<2>, part: usize, (): &mut ()| {
        keyed.clear();
        for (key, bytes) in parts[part] {
            keyed.bytes.extend_from_slice(bytes);
            keyed.push(*key, keyed.bytes.len());
        }
        sorter.add(keyed)
    };
    workers.run(parts.len(), Keyed::default, add, |()| Ok(())).unwrap();
    let (merge, mut all) = (sorter.finish(&mut workers, 1).unwrap(), Vec::new());
    let visit = |(): &mut (), number, ranges: &mut Vec<Vec<Record>>| {
        let (mut section, mut range) = (merge.section(number)?, Vec::new());
        while section.visit_range(|key, bytes| range.push((*key, bytes.to_vec())))? {
            ranges.push(std::mem::take(&mut range));
        }
        std::io::Result::Ok(())
    };
    let gather = |ranges: &mut Vec<_>| {
        all.append(ranges);
        Ok(())
    };
    workers.run(merge.section_count(), || (), visit, gather).unwrap();
    all
}

#[test]
fn the_ranges_are_sorted_keep_groups_whole_and_do_not_depend_on_memory_or_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut record = |number: u64| {
        let group = if number.is_multiple_of(3) { 500 } else { random.u64(..1000) };
        ([group, number], vec![random.u8(..); random.usize(..600)])
    };
    let records: Vec<_> = (0..40_000).map(&mut record).collect();
    let (ranges, mut expected) = (sorted(&records, 1 << 30, 1), records.clone());
    expected.sort();
    assert!(ranges.concat() == expected);
    let filled: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).collect();
    assert!(filled.len() > 5 && filled.windows(2).all(|two| two[0].last().unwrap().0[0] < two[1][0].0[0]));
    // 100 KiB takes several passes, and 700 KiB on one thread gives sections of several ranges.
    for (memory, threads) in [(100 << 10, 1), (100 << 10, 7), (700 << 10, 1), (1 << 20, 3), (5 << 20, 64)] {
        assert!(sorted(&records, memory, threads) == ranges, "{memory} bytes, {threads} threads");
    }
    assert_eq!(sorted(&[], 1 << 20, 2), [[]]);
}
