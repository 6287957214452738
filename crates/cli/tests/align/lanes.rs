//! Several lanes in one run, and their read groups.

use crate::support::{Folder, Record, assert_same};

/// Two lanes with Illumina's names, of 2,500 and 1,500 pairs, and index reads for the first.
fn two_lanes() -> Folder {
    let folder = Folder::with_pairs(4000);
    folder.ok(r#"mkdir fastq
        lane() { awk -v lane=$1 -v mate=$2 'NR % 4 == 1 { $0 = "@M1:7:HXXCELL:" lane ":1101:" NR ":5 " mate ":N:0:AC" } 1' | gzip -1; }
        for mate in 1 2; do
            head -n 10000 $mate.fq | lane 1 $mate > fastq/me_S1_L001_R${mate}_001.fastq.gz
            tail -n +10001 $mate.fq | lane 2 $mate > fastq/me_S1_L002_R${mate}_001.fastq.gz
        done
        cp fastq/me_S1_L001_{R1,I1}_001.fastq.gz"#);
    folder
}

fn sorted(mut records: Vec<Record>) -> Vec<Record> {
    records.sort();
    records
}

#[test]
fn lanes_give_the_records_of_a_run_for_each() {
    let folder = two_lanes();
    let ran = folder.ok("astern-align --sample 'Anna B' ref.fa fastq/*");
    let line = |lane| format!("@RG\tID:HXXCELL.{lane}.Anna%20B\tSM:Anna B\tLB:Anna B\tPL:ILLUMINA\tPU:HXXCELL.{lane}");
    assert_eq!(ran.read_groups(), [line(1), line(2)]);
    assert!(ran.stderr.contains("left out: fastq/me_S1_L001_I1"), "{}", ran.stderr);
    let alone = [1, 2].map(|lane| folder.align(&format!("-R '{}' ref.fa fastq/*L00{lane}_R*", line(lane))));
    assert_same(&sorted(ran.records()), &sorted(alone.concat()), "lanes");
    assert_same(&folder.align("--sample 'Anna B' -t 7 ref.fa $(ls -r fastq/*)"), &ran.records(), "another order");
    let shards = [1, 2, 3].map(|shard| folder.align(&format!("--sample 'Anna B' --shard {shard}/3 ref.fa fastq/*")));
    assert_same(&sorted(shards.concat()), &sorted(ran.records()), "shards");
}

#[test]
fn read_groups_come_from_options_read_names_or_file_names() {
    let folder = two_lanes();
    folder.ok(r"head -n 8 1.fq > 'a b_1.fq'; head -n 8 2.fq > 'a b_2.fq'
        printf '@HWI-ST3:4:1101:12:34#ACGT/1\nACGT\n+\nIIII\n' > old.fq");
    let cases: [(&str, &[&str]); 6] = [
        ("ref.fa a*.fq", &[]),
        (r"--sample 'x\ty' --library é ref.fa a*.fq", &["@RG\tID:a_b.x\\ty.%C3%A9\tSM:x\\ty\tLB:é"]),
        ("--sample x ref.fa - < 1.fq", &["@RG\tID:lane.x\tSM:x\tLB:x"]),
        ("--sample x ref.fa old.fq", &["@RG\tID:HWI-ST3.4.x\tSM:x\tLB:x\tPL:ILLUMINA\tPU:HWI-ST3.4"]),
        (r"-R '@RG\tID:all' ref.fa fastq/*", &["@RG\tID:all"]),
        ("ref.fa fastq/*L001*", &["@RG\tID:HXXCELL.1.me\tSM:me\tLB:me\tPL:ILLUMINA\tPU:HXXCELL.1"]),
    ];
    for (arguments, expected) in cases {
        assert_eq!(folder.ok(&format!("astern-align {arguments}")).read_groups(), expected, "{arguments}");
    }
    for options in [r"--sample $'a\tb' ref.fa 1.fq", r"--sample a -R '@RG\tID:b' ref.fa 1.fq", "--lanes l ref.fa 1.fq"]
    {
        assert_eq!(folder.run(&format!("astern-align {options}")).code, Some(2), "{options}");
    }
}

#[test]
fn more_lanes_than_are_open_at_once() {
    let folder = Folder::new();
    folder.ok("for mate in 1 2; do split -l 240 -d --additional-suffix _$mate.fq $mate.fq part; done; gzip part1*");
    let ran = folder.ok("astern-align --sample me ref.fa part*");
    assert_eq!(ran.read_groups().len(), 20);
    let primaries = ran.records().into_iter().filter(|record| record.flag() & 0x900 == 0);
    let seen: Vec<_> = primaries.map(|record| format!("{} {}", record.name(), record.tag("RG").unwrap())).collect();
    assert_eq!(seen, (0..2400).map(|read| format!("pair{:04} part{:02}.me", read / 2, read / 120)).collect::<Vec<_>>());
}

#[test]
fn what_is_ambiguous_is_refused_with_the_guess() {
    let folder = Folder::with_pairs(100);
    folder.ok("for mate in 1 2; do head -n 200 $mate.fq > a_R$mate.fq; tail -n 200 $mate.fq > b_R$mate.fq; done
        cp a_R1.fq left.fq; cp a_R2.fq right.fq; cp b_R1.fq c_R1.fq; cp a_R2.fq c_R2.fq; ln -s a_R1.fq d_R1.fq; ln -s a_R2.fq d_R2.fq");
    let cases: [(&str, &[&str]); 5] = [
        ("a_R* b_R1.fq", &["b_R1.fq has no mate", "a_R1.fq + a_R2.fq, b_R1.fq"]),
        ("b_R* c_R*", &["c_R1.fq, record 1", "names disagree", "c_R1.fq + c_R2.fq"]),
        ("left.fq right.fq b_R1.fq", &["right.fq", "named as a mate", "left.fq"]),
        ("-p a_R* b_R*", &["a_R2.fq", "named as a mate"]),
        ("a_R* d_R*", &["a_R1.fq", "twice", "d_R1.fq"]),
    ];
    for (files, words) in cases {
        folder.refused(&format!("astern-align -o out.bam ref.fa {files}"), &[words, &["--lanes"]].concat());
    }
}

#[test]
fn a_list_says_it_all() {
    let folder = Folder::with_pairs(100);
    folder.ok("mkdir run; head -n 200 1.fq > 'run/x y'; head -n 200 2.fq > run/z; tail -n 200 1.fq > 'the rest'");
    let expected = [r"-R '@RG\tID:a' ref.fa 'run/x y' run/z", r"-R '@RG\tID:b' ref.fa 'the rest'"];
    let expected = expected.map(|arguments| folder.align(arguments)).concat();
    for list in [
        "run/x y\trun/z\t@RG\\tID:a\\tSM:m e\nthe rest\t@RG\\tID:b\n",
        "\u{FEFF}# lanes\r\n\r\n'x y'  z @RG\tID:a\tSM:m e\r\nthe rest\t\t@RG\tID:b\t\r\n",
        "\"x y\" \"z\" '@RG\\tID:a\\tSM:m e'\n\"the rest\" @RG\\tID:b",
    ] {
        folder.write("run/lanes.txt", list);
        let ran = folder.ok("astern-align --lanes run/lanes.txt ref.fa");
        assert_eq!(ran.read_groups(), ["@RG\tID:a\tSM:m e", "@RG\tID:b"], "{list}");
        assert_same(&ran.records(), &expected, list);
    }
    let cases: [(&str, &[&str]); 5] = [
        ("1.fq 2.fq\n", &["list, line 1", "a read group"]),
        ("\n1.fq 3.fq @RG\\tID:a\n", &["list, line 2", "3.fq", "No such file"]),
        ("1.fq @RG\\tSM:a\n", &["list, line 1", "ID:"]),
        ("1.fq @RG\\tID:a\\tLB:x\nrun/z @RG\\tID:a\\tLB:y\n", &["1.fq and run/z", "ID 'a'"]),
        ("# nothing\n", &["list", "no lane"]),
    ];
    for (list, words) in cases {
        folder.write("list", list);
        folder.refused("astern-align -o out.bam --lanes list ref.fa", words);
    }
}
