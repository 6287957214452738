//! Bowtie 2's command lines: those that `astern-bowtie2` runs or refuses, and those that `astern-align` sends on to it.

use crate::support::{Folder, assert_same};

const MATES: &str = "-x ref.fa -1 1.fq -2 2.fq";

#[test]
fn the_lines_of_pipelines_give_sound_files_on_any_number_of_threads() {
    let folder = Folder::with_pairs(5000);
    for options in [
        "-k 5 -X2000 --mm",
        "--end-to-end --very-sensitive --no-mixed --no-discordant --phred33 --minins 10 --maxins 700 --dovetail",
        "--local --very-sensitive-local -I 10 -X 700 -q -N 1 -L 20 -D 20 -R 3 -i S,1,0.50 --seed 1 --reorder",
    ] {
        let one = folder.ok(&format!("astern-bowtie2 {MATES} {options}"));
        let three = folder.ok(&format!("astern-bowtie2 {MATES} {options} --threads 3 -S o.sam; samtools view o.sam"));
        assert_same(&three.records(), &one.records(), options);
        assert_eq!(one.stderr, three.stderr);
        let kept: usize = folder.ok("samtools view -c -F 256 -f 2 -q 30 o.sam").stdout.trim().parse().unwrap();
        let reads = folder.read("1.fq").lines().count() / 2;
        assert!(kept > reads * 8 / 10, "{options}: {kept} of {reads}");
    }
}

#[test]
fn lists_of_files_come_out_in_their_order() {
    let folder = Folder::with_pairs(5000);
    folder.ok("for m in 1 2; do head -8400 $m.fq > a$m; tail -n +8401 $m.fq | gzip > b$m; done
        paste <(paste - - - - < 1.fq) <(paste - - - - < 2.fq) | tr '\\t' '\\n' > both");
    let names = |reads: &str| {
        let records = folder.ok(&format!("astern-bowtie2 -p 2 -x ref.fa {reads}")).records();
        records.iter().map(|record| (record.name().to_owned(), record.flag() & 0xc1)).collect::<Vec<_>>()
    };
    for reads in ["-1 a1,b1 -2 a2,b2", "-1 a1 -2 a2 -1 b1 -2 b2", "--interleaved both", "--interleaved - < both"] {
        assert!(names(reads) == names("-1 1.fq -2 2.fq"), "{reads}");
    }
    assert!(names("-U a1,a2").iter().all(|(_, flags)| *flags == 0));
}

#[test]
fn the_header_and_the_qualities_follow_their_options() {
    let folder = Folder::with_pairs(10);
    let ran = folder.ok(&format!(r"astern-bowtie2 {MATES} --rg-id 'a\tb' --rg SM:me --rg 'LB:x y' --no-sq --quiet"));
    assert_eq!((ran.read_groups(), &*ran.stderr), (vec!["@RG\tID:a\\tb\tSM:me\tLB:x y"], ""));
    assert!(ran.records().iter().all(|record| record.tag("RG") == Some(r"a\tb")));
    assert!(!ran.stdout.contains("@SQ") && ran.stdout.contains("PN:astern-bowtie2"));
    assert!(folder.ok(&format!("astern-bowtie2 {MATES} --no-head")).header().is_empty());
    folder.ok(&format!("astern-bowtie2 {MATES} --rg SM:me")).assert_warns(&["--rg-id"]);
    folder.write("q.fq", "@r\nACGT\n+\nhhhh\n");
    for (option, qualities) in [("--phred33", "hhhh"), ("--phred64", "IIII")] {
        assert_eq!(
            folder.ok(&format!("astern-bowtie2 -x ref.fa -U q.fq {option}")).records()[0].qualities(),
            qualities
        );
    }
}

#[test]
fn what_cannot_be_given_is_refused() {
    let folder = Folder::with_pairs(10);
    for (options, word) in [
        ("--norc", "--norc is not supported"),
        ("--mp 4,2", "--mp is not supported"),
        ("-u 100", "-u is not supported"),
        ("--un-conc-bz2 x", "-gz"),
        ("--score-min L,0,-2", "below the default"),
        ("--score-min G,20,8", "--local"),
        ("-I 600", "-X 500"),
        ("-1 ref.fa", "-1 names 2 files"),
        ("--rg-id a --rg me", "XX:value"),
    ] {
        let ran = folder.run(&format!("astern-bowtie2 {MATES} {options}"));
        assert!(ran.code == Some(2) && ran.stdout.is_empty() && ran.stderr.contains(word), "{options}: {}", ran.stderr);
    }
    folder.ok("touch theirs.1.bt2; head -38 2.fq > cut.fq");
    folder.refused("astern-bowtie2 -x theirs -U 1.fq -S o.sam", &["astern-bowtie2:", "astern-index -p theirs"]);
    folder.refused("astern-bowtie2 -x ref.fa -1 1.fq -2 cut.fq -S o.sam --un-conc u", &["cut.fq"]);
    folder.refused(&format!("astern-bowtie2 {MATES} --un-conc %.fq"), &["1.fq", "also an input"]);
}

#[test]
fn astern_align_names_the_other_program_and_still_takes_bwas_lines() {
    let folder = Folder::with_pairs(10);
    for line in [
        MATES,
        "-x ref.fa -U 1.fq",
        "-p 4 -x ref.fa -U 1.fq -S o.sam",
        "-I 10 -X 700 ref.fa 1.fq 2.fq",
        "-k 5 -X2000 ref.fa 1.fq 2.fq",
        "--very-sensitive ref.fa 1.fq",
    ] {
        let ran = folder.run(&format!("astern-align {line}"));
        assert!(ran.code == Some(2) && ran.stderr.contains("astern-bowtie2"), "{line}: {}", ran.stderr);
    }
    assert_eq!(folder.align("-1 -X 0.5 -x intractg -U 9 -S ref.fa 1.fq 2.fq").len(), 20);
    assert!(!folder.run("astern-align --srot ref.fa 1.fq").stderr.contains("bowtie2"));
}
