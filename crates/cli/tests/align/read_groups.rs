//! The read groups and programs of the header, and which group each read gets.

use std::collections::HashSet;

use crate::support::{Folder, fastq, sam_line};

fn field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split('\t').find_map(|field| field.strip_prefix(name))
}

#[test]
fn samples_and_libraries_of_one_lane_get_different_ids() {
    let folder = Folder::with_pairs(0);
    for name in ["A1:7:HFLOWCELL:1:1101:1000:2000", "read"] {
        folder.write("r.fq", fastq(&[(name, "ACGT")]));
        let id = |options| {
            let ran = folder.ok(&format!("astern-align --sample {options} ref.fa r.fq"));
            field(ran.read_groups()[0], "ID:").unwrap().to_owned()
        };
        assert_eq!(HashSet::from(["tumour", "normal", "normal --library two", "Müller", "Möller"].map(id)).len(), 5);
    }
}

#[test]
fn the_platform_is_named_only_if_the_read_names_tell_it() {
    let folder = Folder::with_pairs(0);
    for (name, platform) in [
        ("A00257:13:HCJFCDMXX:1:1101:1416:1000", Some("ILLUMINA")),
        ("AV230801:trial-b:2321456789:1:10102:0381:0052", Some("ELEMENT")),
        ("X9:trial:FC:1:1101:1416:1000", None),
    ] {
        folder.write("r.fq", fastq(&[(name, "ACGT")]));
        let ran = folder.ok("astern-align --sample me ref.fa r.fq");
        assert_eq!(field(ran.read_groups()[0], "PL:"), platform, "{name}");
    }
}

#[test]
fn with_a_sample_every_read_of_an_archive_gets_a_group() {
    let folder = Folder::with_pairs(0);
    let reads = ["", "\tRG:Z:x", "\tRG:Z:undeclared"].map(|tags| sam_line("r", 4, "ACGT", tags)).concat();
    let (one, two) = ("@RG\tID:x\tSM:old\n", "@RG\tID:x\tSM:old\n@RG\tID:y\tSM:other\n");
    for (header, expected) in [(one, ["x", "x", "x"]), (two, ["in.me", "x", "in.me"])] {
        folder.write("in.sam", [header, &reads].concat());
        let ran = folder.ok("astern-align --sample me ref.fa in.sam");
        assert_eq!(ran.records().iter().map(|record| record.tag("RG").unwrap()).collect::<Vec<_>>(), expected);
        assert!(ran.read_groups().iter().all(|line| field(line, "SM:") == Some("me")));
    }
    folder.ok("astern-align --sample me ref.fa in.sam").assert_warns(&["several samples", "old", "other"]);
    folder.ok("astern-align ref.fa in.sam").assert_warns(&["2 reads", "read groups"]);
}

#[test]
fn each_of_thousands_of_groups_keeps_its_reads() {
    let folder = Folder::with_pairs(0);
    let header = (0..5000).map(|cell| format!("@RG\tID:c{cell}\tLB:c{cell}\n"));
    let reads = (0..5000).rev().map(|cell| sam_line(&format!("c{cell}"), 4, "ACGT", &format!("\tRG:Z:c{cell}")));
    folder.write("in.sam", header.chain(reads).collect::<String>());
    let ran = folder.ok("astern-align ref.fa in.sam");
    assert_eq!(ran.records().iter().filter(|record| record.tag("RG") == Some(record.name())).count(), 5000);
    assert!(!ran.stderr.contains("read groups"), "{}", ran.stderr);
}

#[test]
fn programs_that_share_an_id_keep_their_own_histories() {
    let folder = Folder::with_pairs(0);
    for (lane, version) in [("a", 1), ("b", 2), ("c", 1)] {
        let header = format!("@RG\tID:{lane}\tPG:tag\n@PG\tID:tag\tPP:trim\n@PG\tID:trim\tVN:{version}\n");
        folder.write(&format!("{lane}.sam"), header + &sam_line(lane, 4, "ACGT", &format!("\tRG:Z:{lane}\tPG:Z:tag")));
    }
    let ran = folder.ok("astern-align ref.fa ?.sam");
    let programs: Vec<_> = ran.header().into_iter().filter(|line| line.starts_with("@PG")).collect();
    let expected = ["@PG\tID:trim\tVN:1", "@PG\tID:tag\tPP:trim", "@PG\tID:trim.1\tVN:2", "@PG\tID:tag.1\tPP:trim.1"];
    assert_eq!((&programs[..4], programs.len()), (&expected[..], 5));
    assert_eq!(ran.read_groups(), ["@RG\tID:a\tPG:tag", "@RG\tID:b\tPG:tag.1", "@RG\tID:c\tPG:tag"]);
    assert!(ran.records().iter().all(|record| record.tag("PG").is_none()));
}
