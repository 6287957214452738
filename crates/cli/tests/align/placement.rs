//! What decides a read's place beyond its own block, and how a user asks about it.

use crate::support::*;

#[test]
fn a_library_with_few_mapped_pairs_in_each_block_gets_its_insert_sizes_in_every_shard() {
    let folder = Folder::new();
    let contig = random_bases(1, 100_000);
    folder.write("g.fa", format!(">g\n{contig}\n"));
    let mates = |number: usize| {
        let (start, junk) = (10 * number, random_bases(2 + number as u64, 100));
        match number {
            8000.. => ("deletion", contig[start..start + 1200].to_owned()),
            _ if number.is_multiple_of(160) => ("usual", contig[start..start + 270 + number % 61].to_owned()),
            _ => ("junk", junk),
        }
    };
    for (file, is_second) in [("a.fq", false), ("b.fq", true)] {
        let read = |number| {
            let (kind, fragment) = mates(number);
            let strand = if is_second { reverse_complement(&fragment) } else { fragment };
            record(&format!("{kind}{number}"), &strand[..50], &"I".repeat(50))
        };
        folder.write(file, (0..8010).map(read).collect::<String>());
    }
    let mut whole = folder.align("g.fa a.fq b.fq");
    let proper = |kind| whole.iter().filter(|record| record.name().starts_with(kind) && record.flag() & 2 != 0).count();
    assert_eq!((proper("usual"), proper("deletion")), (100, 0));
    let mut shards: Vec<_> =
        (1..=3).flat_map(|shard| folder.align(&format!("--shard {shard}/3 g.fa <(cat a.fq) b.fq"))).collect();
    [&mut whole, &mut shards].into_iter().for_each(|records| records.sort_by(|a, b| a.0.cmp(&b.0)));
    assert_same(&shards, &whole, "shards");
}

#[test]
fn copies_of_a_pair_with_a_tied_mate_are_duplicates() {
    let folder = Folder::new();
    let (unique, repeat) = (random_bases(1, 2000), random_bases(2, 300));
    let copies: String = (3..13).map(|seed| random_bases(seed, 1000) + &repeat).collect();
    folder.write("g.fa", format!(">unique\n{unique}\n>copies\n{copies}\n"));
    for (file, bases) in [("a.fq", &unique[500..650]), ("b.fq", &repeat[50..200])] {
        folder.write(file, (0..10).map(|copy| fastq(&[(&format!("copy{copy}"), bases)])).collect::<String>());
    }
    let records = folder.align("--mark-duplicates g.fa a.fq b.fq");
    assert_eq!(records.iter().filter(|record| record.flag() & 0x400 != 0).count(), 18);
}

#[test]
fn explain_tells_of_one_template_and_changes_no_record() {
    let folder = Folder::new();
    let plain = folder.align("ref.fa 1.fq 2.fq");
    let asked = &plain[700];
    let ran = folder.ok(&format!("astern-align -v 1 --explain '{}' ref.fa 1.fq 2.fq", asked.name()));
    assert_same(&ran.records(), &plain, "explained");
    let (contig, position, cigar) = asked.place();
    let result = ran.stderr.lines().find(|line| line.starts_with("result for read 1")).unwrap();
    assert!(
        result.contains(&format!("{contig}:{position}")) && result.contains(&format!("{cigar} MAPQ {}", asked.mapq()))
    );
    assert_eq!(ran.stderr.matches("explaining").count(), 1);
    folder.ok("astern-align --explain nobody ref.fa 1.fq").assert_warns(&["no read is named 'nobody'"]);
}
